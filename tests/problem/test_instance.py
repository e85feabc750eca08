import math

import pytest

from dcsp.errors import InputError
from dcsp.problem.instance import Instance, check_size

DEPOT = Instance(
    prices=[0, -2, 5], deadline=[3, 2, 3], least=[1, 1, 1], ports=2, switch_limit=[1, 2]
)


def test_the_switch_weight_uses_the_smallest_price_that_is_not_zero():
    assert DEPOT.switch_weight == 2 / 4
    assert DEPOT.replace(prices=[0, 0, 0]).switch_weight == 1 / 4


def test_like_batteries_share_a_class():
    assert DEPOT.classes.of.tolist() == [1, 0, 1]
    assert DEPOT.replace(most=[3, 1, math.inf]).classes.size.tolist() == [1, 2]
    assert DEPOT.replace(most=[2, 1, math.inf]).classes.size.tolist() == [1, 1, 1]


def test_the_fingerprint_follows_the_numbers_and_not_the_names():
    assert DEPOT.replace(name="x", ids="abc").fingerprint == DEPOT.fingerprint
    changes = [{"ports": 3}, {"prices": [0, -2, 6]}, {"switch_limit": 2}, {"most": 2}]
    assert len({DEPOT.fingerprint, *(DEPOT.replace(**c).fingerprint for c in changes)}) == 5


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"prices": [1, math.nan, 2]}, "prices: entry 2"),
        ({"prices": []}, "prices: give one"),
        ({"prices": ["dear"] * 3}, "prices: must be numbers"),
        ({"deadline": [3, 4, 3]}, "deadline: entry 2 must be a whole number from 0 to 3, not 4"),
        ({"deadline": [3, 3]}, "deadline: give one number or a list of 3, not 2"),
        ({"least": [1, 1.5, 1]}, "least: entry 2"),
        ({"most": [1, 0, 1]}, "most: entry 2"),
        ({"ports": 0}, "ports"),
        ({"switch_limit": -1}, "switch_limit"),
        ({"ids": "aba"}, "'a' stands 2 times"),
    ],
)
def test_bad_values_are_named(change, words):
    with pytest.raises(InputError, match=words):
        DEPOT.replace(**change)


@pytest.mark.parametrize("size", [(3_000_000, 2), (2, 401), (2_000_000, 96)])
def test_sizes_past_the_limits_are_refused(size):
    with pytest.raises(InputError, match="past the limit"):
        check_size(*size)
