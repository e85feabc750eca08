"""A run's rows, and the figures that wait for the next one."""

import math

from dcsp.errors import InputError, require
from dcsp.problem.result import FOUND_BY, Row

_FULL = 20_000  # iterations that all keep their row; of each further stretch, fewer do
_OURS = (
    *("iteration", "seconds", "dual_value", "lower_bound", "upper_bound", "gap"),
    *("primal_dual_integral", "gap_integral"),
)


class Trace:
    """A row per iteration, thinned on very long runs: an hour can make ten million."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.figures: Row = {}
        self._last_stays = True

    def note(self, **figures: float | None) -> None:
        """Hold a component's figures for the next row."""
        for name, value in figures.items():
            require(name not in _OURS, f"a component's figure cannot be called {name!r}")
            try:
                self.figures[name] = finite(value)
            except TypeError:
                raise InputError(f"the figure {name!r} must be a number, not {value!r}") from None

    def add(self, iteration: int, row: Row) -> None:
        """The newest row is always kept, and so is any in which a schedule was found."""
        if not self._last_stays:
            self.rows.pop()
        self.rows.append(row)
        on_stride = iteration % (1 + iteration // _FULL) == 0
        self._last_stays = on_stride or any(key.startswith(FOUND_BY) for key in self.figures)
        self.figures = {}


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
