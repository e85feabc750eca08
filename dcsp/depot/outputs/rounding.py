"""Rounded figures that still add up."""

from collections.abc import Sequence
from decimal import Decimal

_NOISE_DECIMALS = 9  # what lies beyond is an error of floating point


def rounded(value: float, decimals: int) -> Decimal:
    """Never -0."""
    return round(_exact(value), decimals) + 0


def rounded_parts(parts: Sequence[float], total: Decimal, decimals: int) -> list[Decimal]:
    """The parts, rounded so that they sum to `total`, which is their sum as it is shown.

    Those that are nearest to rounding the other way do so. A part of 0 stays 0.
    """
    unit = Decimal(1).scaleb(-decimals)
    shown = [rounded(part, decimals) for part in parts]
    missing = int((total - sum(shown)) / unit)
    step = unit if missing > 0 else -unit
    movable = [at for at, part in enumerate(parts) if _exact(part)] or list(range(len(parts)))
    movable.sort(key=lambda at: (shown[at] - _exact(parts[at])) / step)
    for count in range(abs(missing)):
        shown[movable[count % len(movable)]] += step
    return shown


def _exact(value: float) -> Decimal:
    return Decimal(f"{value:.{_NOISE_DECIMALS}f}")
