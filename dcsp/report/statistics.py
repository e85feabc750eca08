"""The report's arithmetic. Grids are configurations × cases; NaN is not run, ±inf found nothing."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


class RegressionLine(NamedTuple):
    """A least-squares line and its R²."""

    slope: float
    intercept: float
    determination: float


def percent(difference: Any, reference: Any) -> Any:
    """Of |reference|. No difference is 0% even of zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 100 * difference / (abs(reference) + (difference == 0))


def behind_best(grid: pd.DataFrame) -> pd.DataFrame:
    """How far each value lies above its case's least, in percent."""
    best = grid.min()
    return percent(grid - best, best).mask(np.isinf(grid), np.inf)


def ratio_to_best(grid: pd.DataFrame) -> pd.DataFrame:
    """Each value as a multiple of its case's least."""
    return 1 + behind_best(grid) / 100


def summary(grid: pd.DataFrame) -> pd.DataFrame:
    """Each configuration's mean and median over the same cases, and on how many it has a value.

    Those are the cases of the largest complete block, and a configuration outside it gets none.
    """
    block = complete_block(grid)
    totals = {
        "mean": block.mean(axis=1),
        "median": block.median(axis=1),
        "count": np.isfinite(block).sum(axis=1),
    }
    return pd.DataFrame(totals, dtype=float).reindex(grid.index)


def complete_block(grid: pd.DataFrame, least_cases: int = 1) -> pd.DataFrame:
    """Two or more configurations and the cases that all of them ran, with as many cells as can be.

    The candidates are the sets of configurations that met on some case.
    """
    blocks = (block for block in _blocks(grid) if block.shape[1] >= least_cases)
    return next(blocks, grid.iloc[:0, :0])


def covering_blocks(grid: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The largest complete block, and then each that has a configuration which none before had."""
    covered: set[str] = set()
    for block in _blocks(grid):
        if not covered.issuperset(block.index):
            covered.update(block.index)
            yield block


def _blocks(grid: pd.DataFrame) -> list[pd.DataFrame]:
    """The largest first."""
    ran = grid.notna()
    blocks = [grid[ran[case]].dropna(axis=1) for case in grid if ran[case].sum() > 1]
    return sorted(blocks, key=lambda block: -block.size)


def profile(ratios: pd.Series, factors: np.ndarray) -> np.ndarray:
    """Dolan and Moré's profile: the share of cases within each factor of the best."""
    return (ratios.to_numpy()[:, None] <= factors).mean(axis=0)


def seconds_to_gap(trace: pd.DataFrame, gap: float) -> float:
    """When the certified gap first fell to this fraction; inf if it never did."""
    upper = trace.upper_bound
    reached = trace.seconds[upper - trace.lower_bound <= gap * upper.abs()]
    return float(reached.iloc[0]) if len(reached) else np.inf


def fit_line(x: pd.Series, y: pd.Series) -> RegressionLine:
    """A flat line where x does not vary; R² has no value where y does not."""
    dx, dy = x - x.mean(), y - y.mean()
    slope = dx @ dy / (dx @ dx) if x.nunique() > 1 else 0.0
    explained = slope * (dx @ dy) / (dy @ dy) if y.nunique() > 1 else np.nan
    return RegressionLine(slope, y.mean() - slope * x.mean(), explained)
