"""What every family of a model's rows builds on: a draw for each battery and period."""

import numpy as np

from dcsp.energy.resources import EnergyResources
from dcsp.mip.model import Builder


class Cells:
    """A *cell* is a period in which a battery may be in a port. They are in order of both.

    Attributes:
        battery, period, visit: per cell.
        draw: per cell, the variable of its draw. A model counts draws and levels in `unit`s.
        full_draw: per cell, the most that it can be.
        is_first: per cell, whether it is its battery's first.
    """

    def __init__(self, builder: Builder, resources: EnergyResources, table: np.ndarray) -> None:
        self.builder = builder
        self.instance = resources.instance
        self.energy = energy = resources.instance.energy
        self.unit = resources.unit
        self.battery, self.period = np.nonzero(table)
        self.visit = energy.visit_at[table]
        self.full_draw = energy.full_draw[self.battery] / self.unit
        self.draw = builder.variables(0, upper=self.full_draw, integer=False)
        self.is_first = np.diff(self.battery, prepend=-1) > 0

    def __len__(self) -> int:
        return len(self.battery)

    def table(self, by_cell: np.ndarray, elsewhere: float = 0) -> np.ndarray:
        """As batteries × periods."""
        table = np.full((self.instance.batteries, self.instance.periods), elsewhere, by_cell.dtype)
        table[self.battery, self.period] = by_cell
        return table
