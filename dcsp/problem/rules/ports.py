"""A port holds one battery at a time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dcsp.problem.moves import Moves
from dcsp.problem.remedies import Lever
from dcsp.problem.rules.base import Assessment, Elapsed, Rule
from dcsp.problem.rules.terms import Terms, Usage
from dcsp.problem.schedule import overlaps
from dcsp.problem.score import Violation
from dcsp.problem.tally import Tally
from dcsp.problem.wording import Wording, counted

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance


@dataclass(frozen=True, eq=False)
class Ports(Rule):
    """The paper's (2d). `counts` has the number of ports of each kind.

    Solvers only count the batteries in ports, since ports of a kind are alike and can be handed
    out afterwards. The checker looks at each port.
    """

    counts: np.ndarray

    def usage(self, moves: Moves) -> Usage:
        return Usage(resource=(moves.kind, moves.period), amount=moves.in_port)

    def terms(self, instance: "Instance") -> Terms:
        return Terms(limit=np.repeat(self.counts[:, None], instance.periods, axis=1))

    def arguments(self) -> dict[str, Any]:
        return {"ports": self.counts}

    def assess(self, tally: Tally, wording: Wording) -> Assessment:
        schedule = tally.schedule
        violations = []
        for stay, periods in overlaps(schedule, owner=schedule.port):
            name = tally.instance.ids[schedule.battery[stay]]
            start = int(schedule.start[stay])
            message = (
                f"port {schedule.port[stay] + 1} is already taken when battery {name} goes in "
                f"at {wording.boundary(start)}"
            )
            violations.append(Violation("port", message, start, amount=periods))
        return Assessment(violations)

    def limit_words(self, instance: "Instance", wording: Wording) -> str:
        if len(self.counts) == 1:
            return counted(self.counts[0], "port")
        return f"{' + '.join(map(str, self.counts))} ports"

    def levers(self, instance: "Instance") -> list[Lever]:
        batteries = np.bincount(instance.kind, minlength=len(self.counts))
        return [
            MorePorts(kind=kind, counts=self.counts, most=int(batteries[kind] - ports))
            for kind, ports in enumerate(self.counts)
        ]

    def remainder(self, instance: "Instance", elapsed: Elapsed) -> Rule:
        return self

    def free_of_charge(self, instance: "Instance") -> Rule:
        return self


@dataclass(frozen=True, kw_only=True)
class MorePorts(Lever):
    """One more port of a kind with each step. `counts` are those before any."""

    kind: int
    counts: np.ndarray

    def name(self, wording: Wording) -> str:
        return f"more ports{self._of_kind(wording)}"

    def describe(self, steps: int, wording: Wording) -> str:
        return counted(self.counts[self.kind] + steps, "port") + self._of_kind(wording)

    def ease(self, instance: "Instance", steps: int) -> "Instance":
        more = np.zeros_like(self.counts)
        more[self.kind] = steps
        return with_more_ports(instance, more)

    def _of_kind(self, wording: Wording) -> str:
        if len(self.counts) == 1:
            return ""
        return f" of {wording.kind} {wording.kind_name(self.kind)}"


def with_more_ports(instance: "Instance", more: ArrayLike) -> "Instance":
    """The instance with so many more ports of each kind."""
    added = np.broadcast_to(more, instance.kind_ports.shape)
    # Ports count kind after kind, so more of one kind renumber those of the later kinds.
    added_before = added.cumsum() - added
    renumbered = instance.plugged + added_before[instance.kind]
    plugged = np.where(instance.plugged < 0, -1, renumbered)
    return instance.replace(ports=instance.kind_ports + added, plugged=plugged)
