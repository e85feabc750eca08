"""The bin-packing heuristic, model (16)."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import (
    Builder,
    Context,
    InputError,
    Packing,
    Schedule,
    assign_ports,
    require_fraction,
    require_positive,
)


@dataclass
class BinPacking:
    """Model (16): fill each battery with the blocks that y cuts the ports into."""

    gap: float = 1e-3
    nodes: int = 20
    supported_rules = ("arrival",)

    def __post_init__(self) -> None:
        require_fraction("heuristic.gap", self.gap)
        require_positive("heuristic.nodes", self.nodes)

    def schedule(self, y: np.ndarray, context: Context) -> Schedule | None:
        cuts = np.nonzero(np.pad(y, ((0, 0), (1, 1)), constant_values=True))[1]
        start, end = (at[cuts[:-1] < cuts[1:]] for at in (cuts[:-1], cuts[1:]))
        charging = (self._aggregated if context.aggregate else self._as_printed)(
            start, end, context
        )
        return None if charging is None else assign_ports(charging)

    def _aggregated(
        self, start: np.ndarray, end: np.ndarray, context: Context
    ) -> np.ndarray | None:
        """Ports that offer the same block are alike for it, so only their number counts."""
        offered = np.zeros((context.instance.periods + 1,) * 2, int)
        np.add.at(offered, (start, end), 1)
        try:
            packing = Packing(context.instance, context, blocks=offered, variables=1_000_000)
        except InputError:  # too large a model for this y; the run goes on without it
            return None
        return packing.cheapest(context.upper_bound, self.gap, self.nodes)

    def _as_printed(
        self, start: np.ndarray, end: np.ndarray, context: Context
    ) -> np.ndarray | None:
        """A variable κ for each battery and each port's block."""
        instance, builder = context.instance, Builder()
        covers = (start[:, None] <= np.arange(instance.periods)) & (
            np.arange(instance.periods) < end[:, None]
        )
        battery, block = np.nonzero(
            (instance.arrival[:, None] <= start) & (end <= instance.deadline[:, None])
        )
        takes = builder.variables((covers @ instance.prices)[block])  # (16a)
        builder.terms(builder.rows(upper=np.ones(len(end)))[block], takes)  # (16b)
        busy = builder.rows(upper=np.ones((instance.batteries, instance.periods)))  # (16c)
        builder.terms(np.where(covers[block], busy[battery], -1), takes[:, None])
        needs = builder.rows(instance.least, instance.most)  # (16d), (16e)
        builder.terms(needs[battery], takes, (end - start)[block])
        values = context.solve(builder.build(), gap=self.gap).values
        if values is None:
            return None
        charging = np.zeros(busy.shape, bool)
        np.logical_or.at(charging, battery[values > 0.5], covers[block[values > 0.5]])
        return charging
