"""`check_rule` passes sound rules, and names what is wrong with others."""

from dataclasses import dataclass

import numpy as np
import pytest
from rule_support import Emissions, Handling, Parking

import dcsp
from dcsp.plugins import Rule, Terms, Usage
from dcsp.testing import check_rule

TINY = dcsp.Instance(prices=[1, 2, 3], deadline=3, least=[1, 2], ports=2, switch_limit=1)


def test_a_sound_rule_passes_on_made_up_days():
    assert check_rule(Handling(most=[3, 2], wage=[0.5, 0])) is None


def test_a_rule_that_does_not_say_what_its_author_means():
    def holds(instance, schedule):
        return schedule.draws(instance).sum(axis=0) @ [3, 2, 1] <= 6

    check_rule(Emissions([3, 2, 1], cap=6), TINY, holds=holds)
    with pytest.raises(AssertionError, match="but `holds` says otherwise"):
        check_rule(Emissions([1, 2, 3], cap=6), TINY, holds=holds)


def test_a_rule_that_no_move_uses():
    with pytest.raises(AssertionError, match="nothing was tested"):
        check_rule(Emissions([0, 0, 0], cap=6), TINY)


@dataclass
class Share(Rule):
    def usage(self, moves):
        return Usage(amount=moves.draw / max(1, moves.draw.sum()))

    def terms(self, instance):
        return Terms(limit=1)


def test_a_usage_that_looks_at_other_moves():
    with pytest.raises(AssertionError, match="depends on the other moves"):
        check_rule(Share(), TINY)


@dataclass
class Doubling(Rule):
    cap: float

    def __post_init__(self):
        self.cap *= 2

    def usage(self, moves):
        return Usage(amount=moves.draw)

    def terms(self, instance):
        return Terms(limit=self.cap)


def test_settings_that_would_not_come_back_from_a_file():
    with pytest.raises(AssertionError, match="made from its stored settings"):
        check_rule(Doubling(cap=2), TINY)


def test_a_rule_that_suits_no_made_up_day():
    with pytest.raises(AssertionError, match="give check_rule tiny days that suit it"):
        check_rule(Parking(fee=[1, 2, 3]))


def test_a_day_too_large_for_brute_force():
    with pytest.raises(dcsp.InputError, match="too large for brute force"):
        check_rule(Parking(fee=np.ones(24)), dcsp.load_instance("b100"))
