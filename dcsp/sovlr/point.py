"""What one evaluation of a dual function gives."""

from typing import Any, NamedTuple


class Point(NamedTuple):
    """The dual function at some μ: a proven bound, and the subproblems' solutions.

    `x` and `s` have the space's shape, averaged within groups, and μ prices x - s. `y` is for
    `PrimalRecovery.fix`: under `layering`, the switches as ports × inner boundaries.
    """

    value: float
    x: Any
    s: Any
    y: Any
    x_seconds: float
    ys_seconds: float
