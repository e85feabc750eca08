"""Who falls short, and by how much."""

import numpy as np

from dcsp.problem.instance import Instance

_HALF_A_WATT = 0.0005  # in kW: the most by which a draw is rounded
_FLOAT_ERROR = 1e-9  # in kWh


def delivered_kwh(instance: Instance, charged: np.ndarray, period_kwh: float) -> np.ndarray:
    """By battery, given the periods that each charges and the energy of a draw of 1 in one."""
    return instance.draws.total(np.arange(instance.batteries), charged) * period_kwh


def lacking(
    instance: Instance, charged: np.ndarray, needs: list[float], period_kwh: float
) -> dict[int, float]:
    """The batteries that get less than they need, with the kWh that each lacks, the worst first."""
    lack = np.array(needs) - delivered_kwh(instance, charged, period_kwh)
    # Draws are whole watts. What is lost by that rounding is no shortfall.
    rounding = _HALF_A_WATT * period_kwh * charged + _FLOAT_ERROR
    short = np.flatnonzero(lack > rounding).tolist()
    worst_first = sorted(short, key=lambda j: -lack[j])
    return {j: round(float(lack[j]), 6) for j in worst_first}


def kwh(energy: float) -> str:
    """In words, with more decimals the less it is."""
    if energy >= 10:
        return f"{energy:,.1f} kWh"
    if energy >= 0.1:
        return f"{energy:.2f} kWh"
    return f"{energy:,.3f} kWh"
