"""The primal-dual integral (Θ)."""

from dcsp.problem.bounds import trivial_bounds
from dcsp.problem.instance import Instance


class Integral:
    """The area between the bounds over time, and the same for the relative gap.

    Both start from the instance's trivial bounds, so that any two runs on it compare.
    """

    def __init__(self, instance: Instance) -> None:
        self.floor, self.ceiling = trivial_bounds(instance)
        self.absolute = self.relative = self._until = 0.0

    def advance(self, seconds: float, lower: float, upper: float) -> None:
        """Add the time since the last call, during which these bounds stood."""
        lower, upper = max(lower, self.floor), min(upper, self.ceiling)
        width, span = upper - lower, seconds - self._until
        if width > 0:
            self.absolute += span * width
            self.relative += span * width / max(width, abs(upper))  # a gap counts as 100% at most
        self._until = seconds
