"""Solvers' tolerances are absolute, so costs reach them in a unit that suits the prices."""

from typing import NamedTuple

from dcsp.problem.instance import Instance

TOLERANCE = 1e-3  # in units: a thousand times what solvers overlook in one variable
_DRIFT = 1e-7  # in units: the reduced cost that they overlook, once for each battery and period


class Scale(NamedTuple):
    """A model counts money in `unit`s. A solver's bound is trusted to within `margin` of money."""

    unit: float
    margin: float

    @classmethod
    def of(cls, instance: Instance) -> "Scale":
        unit = 1e-6 * max(float(abs(instance.prices).max()), instance.switch_weight)
        return cls(unit, unit * (TOLERANCE + _DRIFT * instance.batteries * instance.periods))

    def bound(self, value: float) -> float:
        """A solver's bound as money, on the safe side."""
        return value * self.unit - self.margin
