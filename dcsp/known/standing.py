"""How a run stands against its instance's record, and so what is left to win."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from dcsp.known.best import BestKnown

_TOLERANCE = 1e-6  # the share within which two figures are the same


class Standing(NamedTuple):
    """Shares of the record's schedule: of its shortfall if it has one, and else of its objective.

    The three add up to the distance between the run's bounds. Each is None where the run lacks
    the schedule, the bound or the relaxation that it needs.

    Attributes:
        above_best: what a better schedule is known to win.
        ceiling_gap: from the relaxation's ceiling to the record's schedule. No ascent wins this.
        below_ceiling: what a better ascent can win.
        ceiling: that relaxation's name.
    """

    above_best: float | None
    ceiling_gap: float | None
    below_ceiling: float | None
    ceiling: str | None
    of_shortfall: bool
    beats_schedule: bool
    beats_bound: bool
    is_refuted: bool
    passes_ceiling: bool

    @property
    def alarm(self) -> str | None:
        """A plugin may pass the ceiling by right, with stronger subproblems or by branching."""
        if self.is_refuted:
            return "its bound is wrong: a checked schedule beats it"
        if self.passes_ceiling:
            return f"its bound passes the ceiling of {self.ceiling}: wrong, unless proven otherwise"
        return None

    @property
    def news(self) -> str | None:
        """What a reader must not miss."""
        if self.alarm:
            return self.alarm
        beaten = {"schedule": self.beats_schedule, "bound": self.beats_bound}
        words = " and ".join(name for name, beats in beaten.items() if beats)
        return f"beats the best known {words}" if words else None

    def lines(self) -> Iterator[tuple[str, str]]:
        """For a run's summary, each with its label."""
        schedule, bound = "this schedule", "this bound"
        if self.of_shortfall:
            schedule, bound = "this shortfall", "its bound"
        if self.above_best is not None:
            side = "below" if self.above_best < -_TOLERANCE else "above"
            yield "best known", f"{schedule} is {abs(self.above_best):.3%} {side} it"
        if self.below_ceiling is not None and self.ceiling_gap is not None:
            yield (
                "ceiling",
                f"{bound} is {self.below_ceiling:z.3%} below the most that "
                f"{self.ceiling} can give, which is {self.ceiling_gap:z.3%} below the best known",
            )


def standing(known: BestKnown, figures: Mapping[str, Any], params: Mapping[str, Any]) -> Standing:
    """`figures` are a result's fields, with its `status`."""
    bound, schedule = _goal(known, figures)
    best_bound, best_schedule = known.goal
    name = _ceiling_of(params)
    ceiling = known.ceilings.get(name or "")

    def share(higher: float | None, lower: float | None) -> float | None:
        if higher is None or lower is None or not best_schedule:
            return None
        return (higher - lower) / abs(best_schedule)

    refuted = is_refuted(figures, known.objective, known.shortfall or 0.0)
    passes_ceiling = exceeds(bound, ceiling)
    return Standing(
        above_best=share(schedule, best_schedule),
        ceiling_gap=share(best_schedule, ceiling),
        below_ceiling=None if refuted or passes_ceiling else share(ceiling, bound),
        ceiling=None if ceiling is None else name,
        of_shortfall=bool(known.shortfall),
        beats_schedule=_is_better(figures, known),
        beats_bound=not refuted and exceeds(bound, best_bound),
        is_refuted=refuted,
        passes_ceiling=passes_ceiling,
    )


def is_refuted(figures: Mapping[str, Any], objective: float, shortfall: float) -> bool:
    """Whether a checked schedule with this objective and shortfall disproves a run's bounds."""
    if figures.get("status") == "infeasible" or exceeds(figures.get("shortfall_bound"), shortfall):
        return True
    # A bound on money says nothing of schedules that fall further short than the run's own.
    is_covered = not exceeds(shortfall, figures.get("shortfall") or 0.0)
    return is_covered and exceeds(figures.get("lower_bound"), objective)


def _goal(known: BestKnown, figures: Mapping[str, Any]) -> tuple[float | None, float | None]:
    """A run's bound and its schedule's value, on what the record is first of all about."""
    if known.shortfall:
        return figures.get("shortfall_bound"), figures.get("shortfall")
    if figures.get("shortfall"):  # its money is of less charging
        return None, None
    return figures.get("lower_bound"), figures.get("objective")


def _is_better(figures: Mapping[str, Any], known: BestKnown) -> bool:
    if figures.get("objective") is None:
        return False
    own, theirs = figures.get("shortfall") or 0.0, known.shortfall or 0.0
    if exceeds(own, theirs):
        return False
    return exceeds(theirs, own) or exceeds(known.objective, figures["objective"])


def _ceiling_of(params: Mapping[str, Any]) -> str | None:
    """Older runs name no relaxation, and had the paper's."""
    if params.get("update") == "reg":
        return "reg"
    return params.get("relaxation", "layering" if "update" in params else None)


def exceeds(value: float | None, limit: float | None) -> bool:
    """By more than rounding. False if either is missing."""
    if value is None or limit is None:
        return False
    return value > limit and not math.isclose(value, limit, rel_tol=_TOLERANCE, abs_tol=1e-9)
