"""What a solver found."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from dcsp.problem.instance import Instance
from dcsp.problem.remedies import Diagnosis
from dcsp.problem.schedule import Schedule
from dcsp.problem.score import Score

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, float | None]
Status = Literal["optimal", "feasible", "infeasible", "no_schedule"]
FOUND_BY = "found_by_"  # with a component's name: the trace's column of the schedules it found
_GAP_OF_MONEY = "{:.3%} (of money alone, at this shortfall)"


class Finds(NamedTuple):
    """The iterations in which a component found a better schedule, what those saved in all, and
    the best one's objective. The very first schedule saves nothing."""

    times: int
    saving: float
    objective: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A checked schedule and a valid bound; None stands wherever there is no value.

    `optimal` and `infeasible` mean proven. `stop_reason` is `proven`, `gap`, `iterations`,
    `time_limit`, `stalled`, `interrupted`, `backend_error`, or `finished` when a solver had no
    more to try. Under the lexicographic objective, `objective` and `lower_bound` are of
    money alone: electricity, `peak_charge` and the `rule_charges` of plugins' rules. Those two and
    `shortfall` are None without their rules.
    Under best effort, no schedule falls less short than `shortfall_bound`, and `lower_bound` and
    `gap` are of money alone, among the schedules that fall no further short than this one.
    `trace` has a row per iteration, and `tables` holds whatever else the solver recorded.
    """

    instance: Instance
    status: Status
    stop_reason: str
    schedule: Schedule | None = None
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    electricity: float | None = None
    switches: int | None = None
    primal_dual_integral: float | None = None
    gap_integral: float | None = None
    seconds: float = 0.0
    iterations: int = 0
    explanation: str | None = None
    trace: list[Row] = field(default_factory=list)
    tables: dict[str, list[Row]] = field(default_factory=dict)
    peak_charge: float | None = None
    shortfall: float | None = None
    rule_charges: float | None = None
    shortfall_bound: float | None = None
    diagnosis: Diagnosis | None = None  # for the planner: not stored, and not promised

    @property
    def shortfall_is_least(self) -> bool:
        """Whether it is proven that no schedule falls less short."""
        return (
            not self.shortfall or self.status == "optimal" or self.shortfall == self.shortfall_bound
        )

    @property
    def found_by(self) -> dict[str, Finds]:
        """What each component added to the upper bound. The best schedule's finder comes last."""
        finds = [
            (at, -objective, key.removeprefix(FOUND_BY))
            for at, row in enumerate(self.trace)
            for key, objective in row.items()
            if objective is not None and key.startswith(FOUND_BY)
        ]
        summed: dict[str, Finds] = {}
        before = None
        for _, negated, name in sorted(finds):
            objective = -negated
            times, saving, _ = summed.pop(name, Finds(0, 0.0, 0.0))
            if before is not None:
                saving += max(0.0, before - objective)  # less shortfall can cost more
            summed[name] = Finds(times + 1, saving, objective)
            before = objective
        return summed

    def summary(self) -> str:
        """The figures, a line each."""
        finders = ", then ".join(
            f"{name} ({times}×, saving {saving:.2f})" if saving else f"{name} ({objective:.2f})"
            for name, (times, saving, objective) in self.found_by.items()
        )
        if self.shortfall:  # a better schedule may then cost more, so savings say nothing
            finders = ", then ".join(
                f"{name} ({one.times}×)" for name, one in self.found_by.items()
            )
        recoveries = max((row.get("recoveries") or 0 for row in self.trace), default=0)
        figures = [
            ("status", self.status, f"{{}} (stop: {self.stop_reason})"),
            ("why", self.explanation, "{}"),
            ("shortfall", self.shortfall_words, "{}"),
            ("objective", self.objective, "{:.4f} (schedule checked)"),
            ("lower bound", self.lower_bound, "{:.4f}"),
            ("gap", self.gap, "{:.3%}" if self.shortfall_is_least else _GAP_OF_MONEY),
            ("electricity", self.electricity, "{:.4f}"),
            ("peak charge", self.peak_charge, "{:.4f}"),
            ("rule charges", self.rule_charges or None, "{:.4f}"),
            ("switches", self.switches, "{}"),
            ("found by", finders or None, "{}"),
            ("diverged", recoveries or None, "{:.0f}×, and went on from the best multipliers"),
            ("iterations", self.iterations, "{}"),
            ("seconds", self.seconds, "{:.2f}"),
        ]
        return "\n".join(
            f"{label:<12} {form.format(value)}"
            for label, value, form in figures
            if value is not None
        )

    @property
    def shortfall_words(self) -> str | None:
        """The shortfall, with what is proven of it."""
        if self.shortfall is None:
            return None
        words = f"{self.shortfall:.6g}"
        if self.shortfall_is_least:
            return f"{words} (the least there can be)" if self.shortfall else words
        if self.shortfall_bound is None:
            return f"{words} (not proven least)"
        return f"{words} (not proven least: the bound is {self.shortfall_bound:.6g})"

    def to_frame(self) -> "pd.DataFrame":
        """The schedule as `battery, port, start, end`, a row per stay. Ports count from 1."""
        import pandas as pd  # slow to import, and solvers never need it

        stays = self.schedule or Schedule(*np.zeros((4, 0), int))
        names = np.array(self.instance.ids, dtype=object)[stays.battery]
        return pd.DataFrame(
            {"battery": names, "port": stays.port + 1, "start": stays.start, "end": stays.end}
        )

    def __repr__(self) -> str:
        return self.summary()


def figures_of(instance: Instance, score: Score) -> dict[str, Any]:
    """The fields of a result that come from its schedule's score."""
    return {
        "electricity": score.electricity,
        "switches": score.switches,
        "peak_charge": score.peak_charge if instance.peak_price else None,
        "shortfall": score.shortfall if instance.best_effort else None,
        "rule_charges": score.rule_charges if instance.rule else None,
    }
