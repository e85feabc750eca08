"""The keys of conf/config.yaml that belong to no slot."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from dcsp.errors import require
from dcsp.runtime.stop import Stop

Gap = float | Literal["auto"] | None


@dataclass(frozen=True)
class Limits:
    """`stop` as configured: a gap of `auto` is 0.1%, but `exact` runs to a proof.

    A stall of `auto` is the solver's `usual_stall`, unless a number of iterations is asked for.
    """

    time_limit: float | None
    gap: Gap
    iterations: int | None
    stall: int | Literal["auto"] | None = "auto"

    def for_solver(self, name: object, solver: object) -> Stop:
        usual = None if name == "exact" else 0.001
        stall = None if self.iterations else getattr(solver, "usual_stall", None)
        return Stop(
            self.time_limit,
            usual if self.gap == "auto" else self.gap,
            self.iterations,
            stall if self.stall == "auto" else self.stall,
        )


@dataclass(frozen=True)
class Tracking:
    uri: str | None
    experiment: str
    artifacts: str | None = None

    def __post_init__(self) -> None:
        require(self.experiment.strip(), "tracking.experiment: needs a name")
        require(
            self.artifacts is None or Path(self.artifacts).is_absolute(),
            "tracking.artifacts: give the absolute path of a folder that all machines share, not "
            f"{self.artifacts!r}",
        )


@dataclass(frozen=True)
class Solving:
    """What any solver is told."""

    objective: Literal["weighted", "lexicographic"]
    stop: Limits
    seed: int
    threads: int | None

    def __post_init__(self) -> None:
        require(0 <= self.seed < 2**31, f"seed: must be from 0 to {2**31 - 1}, not {self.seed}")
        enough = self.threads is None or self.threads >= 1
        require(enough, f"threads: must be 1 or more, not {self.threads}")


@dataclass(frozen=True)
class Settings(Solving):
    """The same, with what the harness needs."""

    tracking: Tracking
    rerun: bool
    grids: list[dict[str, Any]]
