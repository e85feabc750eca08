"""How far a difference between two configurations can be trusted. The unit is the case.

Runs on one case are not independent, so seeds and pairs are first reduced to one value a case.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from scipy import stats

K = TypeVar("K")

LEVEL = 0.05
LEAST_CASES = 6  # with five, the least p that the test can give is 0.0625
_TIE = 1e-9


class Evidence(NamedTuple):
    """A median over cases with its 95% interval, and a corrected p. NaN with too few cases."""

    cases: int
    median: float
    low: float = np.nan
    high: float = np.nan
    p: float = np.nan

    @property
    def cells(self) -> dict[str, float | str]:
        """As columns of a table."""
        p = ("too few cases" if self.cases else "no pair") if np.isnan(self.p) else self.p
        return {
            "Cases": self.cases,
            "Median": self.median,
            "From": self.low,
            "To": self.high,
            "p": p,
        }


def weigh(
    differences: Mapping[K, pd.Series], tested: Mapping[K, pd.Series] = {}
) -> dict[K, Evidence]:
    """The evidence of each comparison, from its difference on each case.

    `tested` replaces differences that would change in size if the two sides were swapped, since
    Wilcoxon's test assumes that they do not.
    """
    found = {key: _weigh(each, tested.get(key, each)) for key, each in differences.items()}
    keys = [key for key in found if not np.isnan(found[key].p)]
    if keys:  # Benjamini and Yekutieli's correction holds however the tests depend on each other
        corrected = stats.false_discovery_control([found[key].p for key in keys], method="by")
        found |= {key: found[key]._replace(p=p) for key, p in zip(keys, corrected, strict=True)}
    return found


def _weigh(differences: pd.Series, tested: pd.Series) -> Evidence:
    known = np.isfinite(differences)
    values, signs = differences[known].to_numpy(float), tested[known].to_numpy(float)
    median = float(np.median(values)) if len(values) else np.nan
    if len(values) < LEAST_CASES:
        return Evidence(len(values), median)
    seeded = np.random.default_rng(0)
    resampled = stats.bootstrap((values,), np.median, method="percentile", random_state=seeded)
    unequal = signs[abs(signs) > _TIE]
    p = stats.wilcoxon(unequal).pvalue if len(unequal) > 1 else 1.0
    low, high = resampled.confidence_interval
    return Evidence(len(values), median, low, high, p)
