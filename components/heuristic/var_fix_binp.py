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

_MAX_VARIABLES = 1_000_000
_NO_ROW = -1  # `Builder.terms` leaves out a term in this row


@dataclass
class BinPacking:
    """Model (16): fill each battery with the blocks that y cuts the ports into."""

    gap: float = 1e-3
    nodes: int = 20
    aggregates = True  # where `context.aggregate` lets it
    supported_rules = ("arrival",)

    def __post_init__(self) -> None:
        require_fraction("heuristic.gap", self.gap)
        require_positive("heuristic.nodes", self.nodes)

    def schedule(self, y: np.ndarray, context: Context) -> Schedule | None:
        start, end = _blocks_between_switches(y)
        if context.aggregate:
            charging = self._solve_aggregated(start, end, context)
        else:
            charging = self._solve_as_printed(start, end, context)
        return None if charging is None else assign_ports(charging)

    def _solve_aggregated(
        self, start: np.ndarray, end: np.ndarray, context: Context
    ) -> np.ndarray | None:
        """Ports that offer the same block are alike for it, so only their number counts."""
        boundaries = context.instance.periods + 1
        offered = np.zeros((boundaries, boundaries), int)  # ports: starts × ends
        np.add.at(offered, (start, end), 1)
        try:
            packing = Packing(context.instance, context, blocks=offered, variables=_MAX_VARIABLES)
        except InputError:  # too large a model for this y; the run goes on without it
            return None
        return packing.cheapest(cutoff=context.upper_bound, gap=self.gap, nodes=self.nodes)

    def _solve_as_printed(
        self, start: np.ndarray, end: np.ndarray, context: Context
    ) -> np.ndarray | None:
        """A variable κ for each battery and each port's block that lies within its stay."""
        instance = context.instance
        period = np.arange(instance.periods)
        covers = (start[:, None] <= period) & (period < end[:, None])  # blocks × periods
        fits = (instance.arrival[:, None] <= start) & (end <= instance.deadline[:, None])
        battery, block = np.nonzero(fits)  # by variable

        builder = Builder()
        block_costs = covers @ instance.prices
        takes = builder.variables(block_costs[block])  # (16a)

        one_battery_per_block = builder.rows(upper=np.ones(len(start)))  # (16b)
        builder.terms(one_battery_per_block[block], takes)

        one_block_at_a_time = builder.rows(upper=np.ones((instance.batteries, instance.periods)))
        rows_covered = np.where(covers[block], one_block_at_a_time[battery], _NO_ROW)  # (16c)
        builder.terms(rows_covered, takes[:, None])

        needs = builder.rows(lower=instance.least, upper=instance.most)  # (16d), (16e)
        block_periods = end - start
        builder.terms(needs[battery], takes, coefficient=block_periods[block])

        values = context.solve(builder.build(), gap=self.gap).values
        if values is None:
            return None
        chosen = values > 0.5
        charging = np.zeros((instance.batteries, instance.periods), bool)
        np.logical_or.at(charging, battery[chosen], covers[block[chosen]])
        return charging


def _blocks_between_switches(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and end of each block on each port: the paper's Z(y)."""
    is_cut = np.pad(y, ((0, 0), (1, 1)), constant_values=True)  # ports × boundaries 0…T
    _, cuts = np.nonzero(is_cut)  # port after port
    start = cuts[:-1]
    end = cuts[1:]
    on_one_port = start < end  # and not from one port's T to the next one's 0
    return start[on_one_port], end[on_one_port]
