"""Who falls short, and by how much."""

import numpy as np

from dcsp.problem.instance import Instance


def lacking(
    instance: Instance, charged: np.ndarray, needs: list[float], period_kwh: float
) -> dict[int, float]:
    """The batteries that get less than they need, with the kWh that each lacks, the worst first."""
    lack = needs - instance.draws.total(np.arange(instance.batteries), charged) * period_kwh
    rounding = 0.0005 * period_kwh * charged + 1e-9  # draws are whole watts
    short = np.flatnonzero(lack > rounding)
    return {
        int(j): round(float(lack[j]), 6) for j in short[np.argsort(-lack[short], kind="stable")]
    }


def kwh(energy: float) -> str:
    return f"{energy:,.{1 if energy >= 10 else 2 if energy >= 0.1 else 3}f} kWh"
