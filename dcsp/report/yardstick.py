"""The best of all on a case: of every run in the store, under any limits, and of our record."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dcsp.known.best import BestKnown
from dcsp.known.standing import is_refuted

SAME_SHORTFALL = 1e-9  # the share by which two sums of the same draws can differ

Figures = Mapping[str, Any]


class Yardstick:
    """From the figures of all runs on one case under one objective."""

    def __init__(self, runs: Iterable[Figures], record: BestKnown | None) -> None:
        found = list(runs)
        if record:
            found.append(vars(record) | {"status": "optimal" if record.is_optimal else "feasible"})
        scheduled = [each for each in found if each.get("objective") is not None]
        self._best = min(scheduled, key=_rank, default=None)
        self._scheduled = scheduled
        self._sound = [each for each in found if not self.refutes(each)]

    def refutes(self, run: Figures) -> bool:
        """Whether a checked schedule disproves the run's bound, or its claim that there is none."""
        return bool(self._best and is_refuted(run, self._best["objective"], _shortfall(self._best)))

    @property
    def optimum(self) -> float:
        """NaN unless it is proven."""
        proofs = (each["objective"] for each in self._sound if each["status"] == "optimal")
        return next(proofs, np.nan)

    def upper(self, shortfall: float) -> float:
        """The least objective among the schedules that fall this short."""
        alike = (each for each in self._scheduled if _same(_shortfall(each), shortfall))
        return min((each["objective"] for each in alike), default=np.inf)

    def lower(self, shortfall: float) -> float:
        """The highest bound on those. A run's holds for all that fall no further short than it."""
        bounds = (
            each["lower_bound"]
            for each in self._sound
            if each.get("lower_bound") is not None
            and (_shortfall(each) > shortfall or _same(_shortfall(each), shortfall))
        )
        return max(bounds, default=-np.inf)


def _shortfall(figures: Figures) -> float:
    return figures.get("shortfall") or 0.0


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=SAME_SHORTFALL)


def _rank(figures: Figures) -> tuple[float, float]:
    return round(_shortfall(figures), 6), figures["objective"]
