"""The best of all on a case: of the runs under any limits, and of dcsp's record."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dcsp.known.best import BestKnown
from dcsp.known.standing import exceeds, is_refuted
from dcsp.report.statistics import percent

Figures = Mapping[str, Any]


class Yardstick:
    """From the figures of all runs on one case under one objective. Distances are in percent."""

    def __init__(self, runs: Iterable[Figures], known: BestKnown | None) -> None:
        found = list(runs)
        if known:
            found.append(vars(known) | {"status": "optimal" if known.is_optimal else "feasible"})
        self._cheapest: dict[float, float] = {}  # the least objective at each shortfall
        for run in found:
            if (objective := run.get("objective")) is not None:
                shortfall = _shortfall(run)
                self._cheapest[shortfall] = min(objective, self._cheapest.get(shortfall, np.inf))
        self._least_shortfall = min(self._cheapest, default=0.0)
        self._sound = [run for run in found if not self.refutes(run)]

    def refutes(self, run: Figures) -> bool:
        """Whether a checked schedule disproves the run's bound, or its claim that there is none."""
        schedules = self._cheapest.items()
        return any(is_refuted(run, objective, shortfall) for shortfall, objective in schedules)

    @property
    def optimum(self) -> float:
        """NaN unless it is proven."""
        proofs = (run["objective"] for run in self._sound if run["status"] == "optimal")
        return next(proofs, np.nan)

    def above_best(self, run: Figures) -> float:
        """Of its schedule: in shortfall if the best has less, and else in money."""
        if run.get("objective") is None:
            return np.inf
        least = self._least_shortfall
        if exceeds(_shortfall(run), least):
            return _distance(_shortfall(run), best=least)
        alike = (cost for short, cost in self._cheapest.items() if not exceeds(short, least))
        return _distance(run["objective"], best=min(alike))

    def below_best(self, run: Figures) -> float:
        """Of its bound: in shortfall if the best is higher there, and else in money."""
        if run.get("lower_bound") is None or self.refutes(run):
            return np.inf
        highest = max(other.get("shortfall_bound") or 0.0 for other in self._sound)
        if exceeds(highest, run.get("shortfall_bound")):
            return _distance(run["shortfall_bound"], best=highest)
        # A bound on money holds for the schedules that fall no further short than its run's.
        bounds = (
            other["lower_bound"]
            for other in self._sound
            if other.get("lower_bound") is not None
            and not exceeds(_shortfall(run), _shortfall(other))
        )
        return _distance(run["lower_bound"], best=max(bounds))


def _shortfall(run: Figures) -> float:
    return run.get("shortfall") or 0.0


def _distance(value: float, best: float) -> float:
    return float(percent(np.abs(value - best), best))
