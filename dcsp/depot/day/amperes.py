"""The limits that a charger takes: whole watts, or tenths of an ampere."""

import math
from fractions import Fraction
from typing import NamedTuple

from dcsp.depot.day import values
from dcsp.depot.options import Options
from dcsp.errors import require

LEAST_AMPERES = 6  # below this, a charger under IEC 61851 pauses
_USUAL_VOLTS = 230
_MOST_ON_ONE_PHASE = 32 * 240  # in watts
_VOLTS_TO_NEUTRAL = (100, 300)
_ROUNDING = 1e-6  # of a step, in a power that comes from a solver


class LimitUnit(NamedTuple):
    """Without `volts`, limits are in watts."""

    volts: Fraction | None = None
    phases: int = 1

    @property
    def step(self) -> Fraction:
        """The watts between one limit and the next."""
        return self.volts * self.phases / 10 if self.volts else Fraction(1)

    def down(self, watts: Fraction | float) -> Fraction:
        """The highest limit that gives no more."""
        return math.floor(watts / self.step + _ROUNDING) * self.step

    def up(self, watts: Fraction | float) -> Fraction:
        """The lowest limit that gives as much."""
        return math.ceil(watts / self.step - _ROUNDING) * self.step

    def pauses_below(self, port_watts: Fraction) -> Fraction:
        """The watts of the least current. Without `volts`, the port's power tells its phases."""
        if self.volts:
            return LEAST_AMPERES * self.volts * self.phases
        phases = 3 if port_watts > _MOST_ON_ONE_PHASE else 1
        least = Fraction(LEAST_AMPERES * _USUAL_VOLTS * phases)
        return least if least <= port_watts else Fraction(0)  # then it is no charger for cars


def read_limit_unit(options: Options, weakest_port: Fraction) -> LimitUnit:
    if "volts" not in options and "phases" not in options:
        return LimitUnit()
    require(
        "volts" in options and "phases" in options,
        "--volts and --phases: give both, as in --volts 230 --phases 3",
    )
    volts = values.parse("--volts", options["volts"].lower().removesuffix("v"), values.amount)
    lowest, highest = _VOLTS_TO_NEUTRAL
    require(
        lowest <= volts <= highest,
        f"--volts: must be from {lowest} to {highest}, not {options['volts']}; give the voltage "
        "from one phase to neutral, which is 230 on a 400 V grid",
    )
    phases = values.parse("--phases", options["phases"], values.whole_number)
    require(1 <= phases <= 3, f"--phases: must be 1, 2 or 3, not {phases}")
    unit = LimitUnit(volts, phases)
    least = unit.pauses_below(weakest_port)
    require(
        least <= weakest_port,
        f"--phases: {LEAST_AMPERES} A, the least that a charger gives, would be {float(least):,g} "
        f"W, but a port has {float(weakest_port):,g} W; check this and --charger-watts",
    )
    return unit
