"""Which of a run's parameters are its limits, and which its configuration."""

from collections.abc import Mapping
from typing import NamedTuple

from dcsp.harness.config.companions import has_usual_step
from dcsp.sovlr.settings import LAYERING_SETTINGS, LAYERING_SLOTS, RESOURCES_SLOTS

SLOTS = (
    "solver",
    "policy",
    "relaxation",
    "method",
    "update",
    "heuristic",
    "local",
    "formulation",
    "init",
    "step",
    "repair",
    "polish",
    "backend",
)
VARIED = ("method", "update", "heuristic", "local")  # the slots that a variation fixes
BASELINES = ("exact", "milp", "cpsat", "greedy")

Configuration = tuple[tuple[str, str], ...]


class RunConditions(NamedTuple):
    """What runs must share to be compared. None is no limit."""

    objective: str
    seconds: float | None
    gap: float | None
    iterations: float | None
    threads: float | None
    are_played: bool = False

    def __str__(self) -> str:
        if self.are_played:
            limit = f"{self.seconds:g} s" if self.seconds else "no time limit"
            return f"Policies, with {limit} for a decision"
        parts = [
            f"{self.seconds:g} s" if self.seconds else "No time limit",
            self.iterations and counted(int(self.iterations), "iteration"),
            self.gap and f"stop at a gap of {100 * self.gap:g}%",
            self.threads and counted(int(self.threads), "thread"),
            f"{self.objective} objective",
        ]
        return ", ".join(part for part in parts if isinstance(part, str))


def limits(params: Mapping[str, str]) -> RunConditions:
    if "policy" in params:  # which uses one thread, whatever it is given
        seconds = _number(params.get("stop.time_limit"))
        return RunConditions("", seconds, None, None, None, are_played=True)
    return RunConditions(
        objective=params.get("objective", "weighted"),
        seconds=_number(params.get("stop.time_limit")),
        gap=_number(params.get("stop.gap")),
        iterations=_number(params.get("stop.iterations")),
        threads=_number(params.get("threads")),
    )


def configuration(params: Mapping[str, str], tags: Mapping[str, str]) -> Configuration:
    """Each slot's option, settings and code, in the order of the slots; then the library's code."""
    sources = {f"{slot}.code": _code(tags, slot) for slot in SLOTS}
    items = sorted([*params.items(), *(item for item in sources.items() if item[1])])
    ordered = (item for slot in SLOTS for item in items if slot_of(item[0]) == slot)
    # A stall is no limit that all must share: the default configuration has one, its rivals none.
    stall = [item for item in items if item[0] == "stop.stall" and item[1] != "None"]
    return (*ordered, *stall, ("code", tags.get("dcsp.code", "unknown")[:8]))


def without(settings: Configuration, slot: str) -> Configuration:
    """What two runs share if they differ in this slot alone."""
    dropped = {slot}
    if slot in (*VARIED, "relaxation"):  # the usual stall follows these slots
        dropped.add("stop")
    if slot == "relaxation":  # and each relaxation has slots and settings of its own
        dropped |= {*LAYERING_SLOTS, *RESOURCES_SLOTS}
        dropped |= {f"solver.{key}" for key in LAYERING_SETTINGS}
    return tuple(
        (key, value)
        for key, value in settings
        if key == "solver" or not {key, slot_of(key)} & dropped
    )


def as_chosen(settings: Configuration) -> Configuration:
    """With `step=auto` in the place of the step rule that it gives these components."""
    if not has_usual_step(dict(settings)):
        return settings
    return tuple(
        (key, "auto" if key == "step" else value)
        for key, value in settings
        if not key.startswith("step.")
    )


def slot_of(key: str) -> str:
    return key.partition(".")[0]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _code(tags: Mapping[str, str], slot: str) -> str:
    source, helpers = (tags.get(f"dcsp.{kind}.{slot}", "") for kind in ("source", "helpers"))
    return f"{source[:4]}{helpers[:4]}" if helpers else source[:8]


def _number(text: str | None) -> float | None:
    return None if text in (None, "", "None", "null") else float(text or 0) or None
