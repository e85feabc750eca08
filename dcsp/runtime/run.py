"""The books of one run: solvers hand in schedules and bounds, and are told when to stop."""

import copy
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

from dcsp.errors import SolverError
from dcsp.problem.battery import unavoidable_shortfall
from dcsp.problem.bounds import greatest_income, relative_gap
from dcsp.problem.checker import check
from dcsp.problem.energy import PRECISION
from dcsp.problem.instance import Instance
from dcsp.problem.remedies import Diagnosis
from dcsp.problem.result import FOUND_BY, Result, Row, Status, figures_of
from dcsp.problem.schedule import Schedule
from dcsp.problem.score import Score
from dcsp.runtime.clock import Clock
from dcsp.runtime.integral import Integral
from dcsp.runtime.stop import Stop
from dcsp.runtime.trace import Trace, finite

Observer = Callable[[Row], None]

_TOLERANCE = 1e-7  # of the sums involved: what a bound may exceed a schedule by
_GAIN = 1e-6  # of a bound: the least change that ends a stall
_NOMINAL_BUDGET = 20_000  # iterations, for a run that has no limit
_NOT_FOUND = "no schedule was found, yet one may exist: solver=exact, given time, settles it"


class _Rounding(NamedTuple):
    """The shares by which two schedules can differ that are equally good on paper."""

    shortfall: float
    money: float


_SAME_IN_PERIODS = _Rounding(shortfall=1e-9, money=1e-14)  # sums of the same draws
_SAME_IN_ENERGY = _Rounding(shortfall=10 * PRECISION, money=PRECISION)  # a programme's solutions


class Run:
    """Holds the best checked schedule and the best bound. Safe to call from several threads."""

    def __init__(
        self,
        instance: Instance,
        stop: Stop,
        *,
        lexicographic: bool = False,
        seed: int = 0,
        threads: int = 1,
        observer: Observer | None = None,
    ) -> None:
        self.clock = Clock(stop.time_limit)
        self.instance, self.stop, self.lexicographic = instance, stop, lexicographic
        self.seed, self.threads = seed, threads
        self.schedule: Schedule | None = None
        self.score: Score | None = None
        self.lower_bound, self.upper_bound = -math.inf, math.inf
        self.iterations = 0
        self.shortfall_bound = unavoidable_shortfall(instance) if instance.best_effort else 0.0
        self.tables: dict[str, list[Row]] = {}
        self._observer = observer
        self._trace = Trace()
        # The iteration, and the bounds after it.
        self._last_gain: tuple[int, float, float, Row] = (0, -math.inf, math.inf, {})
        self._failure: str | None = None
        self._integral = Integral(instance)
        self._income = greatest_income(instance)
        self._same = _SAME_IN_ENERGY if instance.in_energy else _SAME_IN_PERIODS
        self._proven: Status | None = None
        self._explanation: str | Diagnosis | None = None
        self._interrupted = False
        self._lock = threading.RLock()

    def offer(self, schedule: Schedule | None, by: str | None = None) -> bool:
        """Check a schedule, and keep it unless it is worse. True if it is strictly better.

        `by` names the component that found it, for the trace.
        """
        if schedule is None or schedule is self.schedule:
            return False
        score = check(self.instance, schedule)
        if not score.feasible:
            raise SolverError(f"a solver's schedule breaks a rule: {score.violations[0].message}")
        with self._lock:
            saving = self._saving(score)
            if saving >= 0:
                self._advance()
                self.schedule, self.score = schedule, score
                self.upper_bound = score.money if self.lexicographic else score.objective
                self._reconcile()
            if saving > 0 and by:
                self._trace.figures[FOUND_BY + by] = self.upper_bound
            return saving > 0

    def bound(self, value: float) -> None:
        """Hand in a proven lower bound: on money alone if the run is lexicographic.

        Under best effort, it is for the schedules that fall no further short than the best so far.
        """
        if math.isnan(value):
            raise SolverError("a solver's lower bound is not a number")
        with self._lock:
            self._advance()
            self.lower_bound = max(self.lower_bound, float(value))
            self._reconcile()

    def bound_shortfall(self, value: float) -> None:
        """Hand in a proven lower bound on the shortfall, under best effort."""
        if math.isnan(value):
            raise SolverError("a solver's bound on the shortfall is not a number")
        with self._lock:
            self.shortfall_bound = max(self.shortfall_bound, float(value))
            self._reconcile()

    def prove_optimal(self) -> None:
        """Declare that the best schedule so far is optimal."""
        with self._lock:
            if self.score is None:
                raise SolverError("a solver claims the optimum, but gave no schedule")
            self.bound_shortfall(self.score.shortfall)
            self.bound(self.upper_bound)
            self._proven = "optimal"

    def prove_infeasible(self, explanation: str | Diagnosis) -> None:
        """Declare that no schedule exists. A later call replaces the explanation."""
        with self._lock:
            self._proven, self._explanation = "infeasible", explanation
            self._reconcile()

    def record(self, dual_value: float | None = None, **figures: float | None) -> None:
        """End an iteration: add its row to the trace, with any further figures."""
        with self._lock:
            self._add_row(dual_value, figures)
            self.iterations += 1
            _, lower, upper, shortfalls = self._last_gain
            if (
                self.lower_bound > lower + _GAIN * abs(self.lower_bound)
                or self.upper_bound < upper - _GAIN * abs(self.upper_bound)
                or self._shortfalls() != shortfalls
            ):
                bounds = (self.lower_bound, self.upper_bound, self._shortfalls())
                self._last_gain = (self.iterations, *bounds)

    def forget_stall(self) -> None:
        """Count the iterations without a gain from now on, as when a solver turns to a new goal."""
        with self._lock:
            self._last_gain = (self.iterations, *self._last_gain[1:])

    @property
    def spent(self) -> float:
        """The share of the budget that is used: of `stop.iterations` if set, or of the time."""
        if self.stop.time_limit and not self.stop.iterations:
            return min(1.0, self.clock.elapsed / self.stop.time_limit)
        return min(1.0, self.iterations / (self.stop.iterations or _NOMINAL_BUDGET))

    @property
    def gap(self) -> float:
        """(upper - lower) / |upper|, infinite until both exist."""
        if self.schedule is None:
            return math.inf
        return relative_gap(self.lower_bound, self.upper_bound)

    @property
    def stop_reason(self) -> str | None:
        """Why the solver should return now, or None."""
        stop = self.stop
        enough = stop.gap_after(self.clock.elapsed)
        rules = {
            "interrupted": self._interrupted,
            "proven": self._proven is not None,
            "gap": bool(enough and self.gap <= enough and self.shortfall_is_least),
            "time_limit": self.clock.expired,
            "iterations": stop.iterations is not None and self.iterations >= stop.iterations,
            "stalled": bool(stop.stall and self.iterations - self._last_gain[0] >= stop.stall),
            "backend_error": self._failure is not None,
        }
        return next((reason for reason, met in rules.items() if met), None)

    @property
    def shortfall_is_least(self) -> bool:
        """Whether there is a schedule, and none can fall less short."""
        return self.score is not None and self.score.shortfall <= self.shortfall_bound

    @shortfall_is_least.setter
    def shortfall_is_least(self, proven: bool) -> None:
        if proven and self.score is not None:
            self.bound_shortfall(self.score.shortfall)

    def _interrupt(self) -> None:
        self._interrupted = True
        self.clock.cancel()

    def _note(self, **figures: float | None) -> None:
        with self._lock:
            self._trace.note(**figures)

    def _fail(self, error: Exception) -> None:
        self._failure = f"the search ended early: {error}"

    def _close(self) -> Result:
        """The result as it stands. A solver that overruns cannot change it afterwards."""
        with self._lock:
            bounds, rows = self._bounds() | self._shortfalls(), self._trace.rows
            if not rows or any(rows[-1][key] != bounds[key] for key in bounds):
                self._add_row(None, {})
            self._advance()
            self._observer = None
            score, reason = self.score, self.stop_reason or "finished"
            integral = self._final_integral(reason)
            explanation = self._explanation or (self._failure if score else _NOT_FOUND)
            return Result(
                instance=self.instance,
                status=self._proven or ("feasible" if score else "no_schedule"),
                stop_reason=reason,
                schedule=self.schedule,
                objective=bounds["upper_bound"],
                lower_bound=bounds["lower_bound"],
                gap=finite(self.gap),
                **(figures_of(self.instance, score) if score else {}),
                primal_dual_integral=integral.absolute if integral else None,
                gap_integral=integral.relative if integral else None,
                seconds=self.clock.elapsed,
                iterations=self.iterations,
                explanation=None if explanation is None else str(explanation),
                diagnosis=explanation if isinstance(explanation, Diagnosis) else None,
                shortfall_bound=bounds.get("shortfall_bound"),
                trace=list(rows),
                tables={name: list(table) for name, table in list(self.tables.items())},
            )

    def _final_integral(self, reason: str) -> Integral | None:
        """A solver that gives up pays for the rest of its time, or giving up would rank best."""
        if self._proven == "infeasible":
            return None
        integral, limit = copy.copy(self._integral), self.stop.time_limit
        unbounded = math.isinf(self.upper_bound - self.lower_bound)
        if unbounded and limit is None:
            return None
        if limit and (unbounded or reason in ("finished", "stalled", "backend_error")):
            integral.advance(max(limit, self.clock.elapsed), self.lower_bound, self.upper_bound)
        return integral

    def _saving(self, score: Score) -> float:
        if self.score is None:
            return math.inf
        if not math.isclose(self.score.shortfall, score.shortfall, rel_tol=self._same.shortfall):
            return self.score.shortfall - score.shortfall
        money, switches = self.score.money - score.money, self.score.switches - score.switches
        if abs(money) <= self._same.money * self._magnitude(score.money):
            return switches  # the same sum, rounded another way
        return money + (0 if self.lexicographic else self.instance.switch_weight * switches)

    def _magnitude(self, cost: float) -> float:
        """The most that the terms of this cost can add up to, without their signs."""
        return abs(cost) + 2 * self._income

    def _reconcile(self) -> None:
        """Draw what follows from the bounds, and refuse bounds that contradict each other."""
        highest = self._integral.ceiling if self.schedule is None else self.upper_bound
        slack = _TOLERANCE * (self._magnitude(highest) + self.instance.switch_weight)
        if self.score is None:
            if self.lower_bound > highest + slack and not self._proven:
                self.prove_infeasible("the lower bound exceeds what any schedule could cost")
            return
        self._reconcile_shortfall(self.score.shortfall)
        if self._proven == "infeasible" or self.lower_bound > self.upper_bound + slack:
            claim = "infeasibility" if self._proven == "infeasible" else self.lower_bound
            raise SolverError(
                f"a solver's bound is wrong: it claims {claim}, "
                f"but a checked schedule costs {self.upper_bound}"
            )
        self.lower_bound = min(self.lower_bound, self.upper_bound)
        closed = self.upper_bound - self.lower_bound <= 1e-6 * self.instance.switch_weight
        if closed and not self.lexicographic and self.shortfall_is_least:
            self._proven = "optimal"

    def _reconcile_shortfall(self, shortfall: float) -> None:
        slack = self._same.shortfall * max(shortfall, self.instance.draws.largest)
        if self.shortfall_bound > shortfall + slack:
            raise SolverError(
                f"a solver's bound is wrong: it claims a shortfall of {self.shortfall_bound} or "
                f"more, but a checked schedule has {shortfall}"
            )
        if self.shortfall_bound >= shortfall - slack:
            self.shortfall_bound = shortfall

    def _shortfalls(self) -> Row:
        """The trace's columns for best effort."""
        if not self.instance.best_effort or self._proven == "infeasible":
            return {}
        shortfall = self.score.shortfall if self.score else None
        return {"shortfall": shortfall, "shortfall_bound": self.shortfall_bound}

    def _advance(self) -> None:
        self._integral.advance(self.clock.elapsed, self.lower_bound, self.upper_bound)

    def _bounds(self) -> Row:
        lower = None if self._proven == "infeasible" else finite(self.lower_bound)
        return {"lower_bound": lower, "upper_bound": finite(self.upper_bound)}

    def _add_row(self, dual_value: float | None, figures: Row) -> None:
        self._advance()
        row: Row = {
            "iteration": self.iterations,
            "seconds": self.clock.elapsed,
            "dual_value": finite(dual_value),
            **self._bounds(),
            **self._shortfalls(),
            **self._trace.figures,
            **figures,
            "gap": finite(self.gap),
            "primal_dual_integral": self._integral.absolute,
            "gap_integral": self._integral.relative,
        }
        self._trace.add(self.iterations, row)
        if self._observer:
            self._observer(row)
