"""A dcsp plugin: a cap on the carbon that a day's charging emits."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import Instance, Moves, Rule, Terms, Usage, require


@dataclass(frozen=True)
class Carbon(Rule):
    """The sum over the periods of `intensity` × the fleet's draw is at most `cap`."""

    intensity: list[float]
    cap: float

    limit_name = "cap"

    def usage(self, moves: Moves) -> Usage:
        intensity = np.array(self.intensity)
        return Usage(amount=intensity[moves.period] * moves.draw)

    def terms(self, instance: Instance) -> Terms:
        require(
            len(self.intensity) == instance.periods,
            f"rule.intensity: give one for each of the instance's {instance.periods} periods, "
            f"not {len(self.intensity)}",
        )
        require(min(self.intensity) >= 0, "rule.intensity: each must be 0 or more")
        return Terms(limit=self.cap)
