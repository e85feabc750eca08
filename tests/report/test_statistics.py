"""The report's arithmetic against values worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy import inf, nan
from numpy.testing import assert_allclose
from support import small_instance

from dcsp.baselines.literal import full_model
from dcsp.report import statistics
from dcsp.report.sections.bounds import model_size

GRID = pd.DataFrame(
    {"a": [100, 110, inf], "b": [-50, -40, nan], "c": [0, 0, 1], "d": [inf, inf, nan]},
    index=["x", "y", "z"],
)


def test_distances_hold_for_negative_zero_and_missing_values():
    expected = [[0, 0, 0, inf], [10, 20, 0, inf], [inf, nan, inf, nan]]
    assert_allclose(statistics.behind_best(GRID), expected)
    assert_allclose(statistics.ratio_to_best(GRID).a, [1, 1.1, inf])


def test_a_summary_rests_on_the_same_cases_in_every_row():
    grid = pd.DataFrame([[1, 2, 6, 0, nan], [1, 1, inf, nan, nan], [nan, nan, nan, nan, 0]])
    assert_allclose(statistics.summary(grid), [[3, 2, 3], [inf, 1, 2], [nan, nan, nan]])


def test_a_complete_block_has_no_cell_that_was_not_run():
    block = statistics.complete_block(GRID)
    assert (list(block.index), list(block)) == (["x", "y"], ["a", "b", "c", "d"])
    assert statistics.complete_block(pd.DataFrame([[1, nan], [nan, 1]])).empty


def test_a_profile_never_counts_a_failure():
    shares = statistics.profile(pd.Series([1, 2, 2, inf]), np.array([1, 1.9, 2, 1e9]))
    assert list(shares) == [0.25, 0.25, 0.75, 0.75]


def test_time_to_a_gap_needs_both_bounds():
    trace = pd.DataFrame(
        {"seconds": [1, 2, 3], "lower_bound": [-110, -110, -102], "upper_bound": [nan, -100, -100]}
    )
    assert [statistics.seconds_to_gap(trace, gap) for gap in (0.1, 0.05, 0.01)] == [2, 3, inf]


@pytest.mark.parametrize(
    ("x", "y", "line"),
    [
        ([0, 1, 2], [0, 2, 1], (0.5, 0.5, 0.25)),
        ([1, 1], [0, 2], (0, 1, 0)),
        ([0, 1], [3, 3], (0, 3, nan)),
    ],
)
def test_regression_line(x, y, line):
    assert_allclose(statistics.fit_line(pd.Series(x), pd.Series(y)), line)


@pytest.mark.parametrize("seed", range(25))
def test_counted_size_is_that_of_the_built_model(seed):
    instance = small_instance(seed, batteries=6, ports=3, periods=7)
    matrix = full_model(instance).model.matrix
    assert model_size(instance) == (matrix.shape[1], len(np.unique(matrix.indices)))
