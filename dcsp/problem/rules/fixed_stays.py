"""Some batteries keep the stays that they were given, as when a day is planned again."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dcsp.errors import require
from dcsp.problem import battery
from dcsp.problem.moves import Moves
from dcsp.problem.rules.base import Assessment, Elapsed, Rule
from dcsp.problem.rules.terms import PortWindows, Terms, Usage
from dcsp.problem.score import Violation
from dcsp.problem.tally import Tally
from dcsp.problem.wording import Wording

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance


@dataclass(frozen=True, eq=False)
class FixedStays(Rule):
    """Each battery that is `kept` is in a port in just the periods that `in_port` gives it.

    `in_port` is batteries × periods. A smart charger is still free to choose when to charge.
    """

    kept: np.ndarray
    in_port: np.ndarray

    def usage(self, moves: Moves) -> list[Usage]:
        return []

    def terms(self, instance: "Instance") -> Terms:
        return Terms()

    def port_windows(self, instance: "Instance") -> PortWindows:
        self._require_possible(instance)
        kept = self.kept[:, None]
        return PortWindows(allowed=self.in_port | ~kept, required=self.in_port & kept)

    def _require_possible(self, instance: "Instance") -> None:
        """The state graph counts on every battery having a way through the day."""
        if instance.in_energy:  # which is searched without that graph
            return
        who = np.flatnonzero(self.kept)
        in_port = self.in_port[who]
        course = battery.Course(in_port, battery.charging_of(instance, who, in_port))
        stuck = who[~battery.keeps_own_rules(instance, who, course)]
        names = ", ".join(instance.ids[one] for one in stuck[:10])
        require(not names, f"fixed stays: those of {names} break their batteries' own rules")

    def assess(self, tally: Tally, wording: Wording) -> Assessment:
        in_port = tally.schedule.in_port(tally.instance)
        moved = self.kept[:, None] & (in_port != self.in_port)
        violations = []
        for one in np.flatnonzero(moved.any(axis=1)):
            first = int(moved[one].argmax())
            name = tally.instance.ids[one]
            message = f"battery {name} departs from its fixed stays at {wording.boundary(first)}"
            violations.append(Violation(self.name, message, first, amount=int(moved[one].sum())))
        return Assessment(violations)

    def limit_words(self, instance: "Instance", wording: Wording) -> str:
        return "these fixed stays"

    def remainder(self, instance: "Instance", elapsed: Elapsed) -> Rule:
        return FixedStays(kept=self.kept, in_port=self.in_port[:, elapsed.now :])

    def free_of_charge(self, instance: "Instance") -> Rule:
        return self
