"""Staff can change only so many ports at a boundary."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dcsp.problem.moves import Moves
from dcsp.problem.remedies import Lever
from dcsp.problem.rules.base import Assessment, Elapsed, Rule
from dcsp.problem.rules.terms import Peaks, Terms, Usage
from dcsp.problem.score import Violation
from dcsp.problem.tally import Tally
from dcsp.problem.wording import Wording

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance


@dataclass(frozen=True, eq=False)
class Staff(Rule):
    """The paper's (2f)-(2h). `limit` (γ) is by boundary, and infinite where switches are free.

    A plug and an unplug at one port are one switch. Ports can always be handed out so that they
    pair up, so a kind's switches at a boundary are the greater of its plugs and its unplugs.
    Solvers count that. The checker looks at each port.
    """

    limit: np.ndarray
    account = "switches"
    score_field = "switches"

    def usage(self, moves: Moves) -> Usage:
        """The resources are (plugs, unplugs) × kinds × boundaries."""
        resource = (moves.unplugs.astype(int), moves.kind, moves.boundary)
        return Usage(resource=resource, amount=moves.plugs | moves.unplugs)

    def terms(self, instance: "Instance") -> Terms:
        shape = (2, len(instance.kind_ports), len(self.limit))
        plugs, unplugs = np.arange(np.prod(shape)).reshape(shape)
        is_limited = np.isfinite(self.limit)
        ports_in_use = np.minimum(instance.kind_ports, instance.batteries)
        switches = Peaks(
            over=np.stack([plugs[:, is_limited], unplugs[:, is_limited]], axis=-1),
            price=1.0,
            most=np.minimum(self.limit[is_limited], ports_in_use[:, None]),
            joint_limit=self.limit[is_limited],
        )
        return Terms(limit=np.broadcast_to(self.limit, shape), peaks=switches)

    def arguments(self) -> dict[str, Any]:
        first = int(self.limit[0]) if np.isfinite(self.limit[0]) else None
        return {"first_switch_limit": first, "switch_limit": self.limit[1:-1]}

    def assess(self, tally: Tally, wording: Wording) -> Assessment:
        switches = self._switches(tally)
        violations = []
        for at in np.flatnonzero(switches > self.limit).tolist():
            made, limit = int(switches[at]), int(self.limit[at])
            message = f"{made} ports switch at {wording.boundary(at)}; the limit is {limit}"
            violations.append(Violation("switch_limit", message, at, amount=made - limit))
        return Assessment(violations, cost=int(switches.sum()))

    def limit_words(self, instance: "Instance", wording: Wording) -> str:
        limit = self._common_limit
        return "these switch limits" if limit is None else f"a {wording.switch_limit} of {limit}"

    def levers(self, instance: "Instance") -> list[Lever]:
        return [MoreStaff(limit=self._common_limit, most=instance.batteries)]

    def remainder(self, instance: "Instance", elapsed: Elapsed) -> Rule:
        return Staff(self.limit[elapsed.now :])

    def raised_to_fit_past(self, executed: Tally, now: int) -> Rule:
        limit = self.limit.copy()
        limit[:now] = np.maximum(limit[:now], self._switches(executed)[:now])
        return Staff(limit)

    def free_of_charge(self, instance: "Instance") -> Rule:
        return self

    def _switches(self, tally: Tally) -> np.ndarray:
        """By boundary."""
        _, boundaries = tally.schedule.staff_switches(tally.instance)
        return np.bincount(boundaries, minlength=len(self.limit))

    @property
    def _common_limit(self) -> int | None:
        """The limit at the inner boundaries, if it is the same at all."""
        limits = np.unique(self.limit[1:-1])
        return int(limits[0]) if len(limits) == 1 else None


@dataclass(frozen=True, kw_only=True)
class MoreStaff(Lever):
    """One more switch at every boundary with each step. `limit` is theirs, if all are alike."""

    limit: int | None

    def name(self, wording: Wording) -> str:
        return "a higher switch limit"

    def describe(self, steps: int, wording: Wording) -> str:
        if self.limit is None:
            return f"a {wording.switch_limit} higher by {steps} at {wording.every_boundary}"
        return f"a {wording.switch_limit} of {self.limit + steps}"

    def ease(self, instance: "Instance", steps: int) -> "Instance":
        return with_staff(instance, instance.staff + steps)


def with_staff(instance: "Instance", limit: np.ndarray) -> "Instance":
    """The instance with another switch limit at each of the boundaries 0…T."""
    return instance.with_rules(Staff(limit))
