"""Model (12) as one path per port through the boundaries 0…T, tied only by the γ rows.

`lengths[group, start, end]` is the cost of that block on a group of like ports, with the switch at
its end; it is infinite unless start < end. `ports` is the number of ports in each group.
"""

from typing import NamedTuple

import numpy as np

from dcsp.components.formulation.relaxation import best_multipliers, excess_lengths, longest_block
from dcsp.plugins import Builder, Context, Network

_NO_ROW = -1  # `Builder.terms` leaves out a term in this row
_ROUNDING = 1e-9  # of the longest block's length


class Paths(NamedTuple):
    """A proven lower bound, and how many ports take each block: groups × starts × ends."""

    bound: float
    taken: np.ndarray


def solve_like_ports(lengths: np.ndarray, context: Context) -> Paths:
    """With one group the γ rows are node capacities, and the model is a minimum-cost flow."""
    periods = context.instance.periods
    ports = context.instance.ports
    start, end = np.triu_indices(periods + 1, k=1)  # every block
    whole_lengths, unit = Network.whole_costs(lengths[0, start, end])

    # Blocks reach boundary t at node t. They leave an inner one from a second node, T + t, so that
    # the arc between the two can carry γ.
    inner = np.arange(1, periods)
    exit_node = np.concatenate([[0], periods + inner])
    # Each is (tail, head, capacity, cost).
    block_arcs = (exit_node[start], end, ports, whole_lengths)
    switch_arcs = (inner, exit_node[inner], context.instance.switch_limit, 0)

    supply = np.zeros(2 * periods, int)
    supply[0] = ports
    supply[periods] = -ports
    flow = Network.of(block_arcs, switch_arcs).cheapest_flow(supply)
    assert flow is not None

    ports_on_block = flow[: len(start)]
    taken = np.zeros(lengths.shape, int)
    taken[0, start, end] = ports_on_block
    bound = unit * float(whole_lengths @ ports_on_block.astype(float))
    return Paths(bound, taken)


class UnlikePorts:
    """Price the γ rows, then solve (12) on the blocks that reduced-cost fixing leaves."""

    def __init__(self, gap: float) -> None:
        self._gap = gap
        self._multipliers: np.ndarray | float = 0.0  # the next call starts from these

    def solve(self, lengths: np.ndarray, ports: np.ndarray, context: Context) -> Paths:
        switch_limit = context.instance.switch_limit
        relaxation = best_multipliers(lengths, ports, self._multipliers, self._gap / 2, context)
        self._multipliers = relaxation.multipliers
        # A solution that takes a block costs at least the relaxation's bound plus this.
        reduced_costs = excess_lengths(lengths + relaxation.multipliers)
        tolerance = self._gap * abs(relaxation.bound) + _ROUNDING * longest_block(lengths)

        best = _complete(relaxation.unsplit, lengths, ports, reduced_costs <= tolerance, context)
        bound = relaxation.bound
        # While a gap remains, solve for all ports: first on the blocks of next to no reduced cost,
        # and then on every block that could be part of a better solution.
        for is_last_round in (False, True):
            best_cost = _cost(lengths, best)
            if best_cost - bound <= tolerance:
                break
            threshold = best_cost - relaxation.bound if is_last_round else tolerance
            allowed = reduced_costs <= threshold
            found = _solve_on_blocks(lengths, allowed, ports, switch_limit, self._gap, context)
            if _cost(lengths, found.taken) < best_cost:
                best = found.taken
            bound_with_other_blocks = relaxation.bound + threshold
            bound = max(bound, min(found.bound, bound_with_other_blocks))
        return Paths(bound, best)


def _complete(
    unsplit: np.ndarray,
    lengths: np.ndarray,
    ports: np.ndarray,
    allowed: np.ndarray,
    context: Context,
) -> np.ndarray:
    """Add paths for the few ports that the relaxation splits, within what the others leave of γ."""
    placed_ports = unsplit[:, 0].sum(axis=1)  # by group: each path has one block that starts at 0
    switches_used = unsplit.sum(axis=(0, 1))[1:-1]  # by inner boundary
    rest = _solve_on_blocks(
        lengths,
        allowed,
        ports=ports - placed_ports,
        switch_limit=context.instance.switch_limit - switches_used,
        gap=0,
        context=context,
    )
    return unsplit + rest.taken


def _solve_on_blocks(
    lengths: np.ndarray,
    allowed: np.ndarray,
    ports: np.ndarray,
    switch_limit: np.ndarray,
    gap: float,
    context: Context,
) -> Paths:
    """Model (12) on the allowed blocks. Never switching is always allowed, and is the fallback."""
    groups, boundaries, _ = lengths.shape
    allowed = allowed.copy()
    allowed[:, 0, -1] = True
    allowed[ports == 0] = False
    group, start, end = np.nonzero(allowed)

    builder = Builder()
    ports_on_block = builder.variables(lengths[allowed], upper=ports[group])

    # A group's ports all leave boundary 0, and leave each inner boundary that they reach.
    net_outflow = np.zeros((groups, boundaries - 1))
    net_outflow[:, 0] = ports
    balance_rows = np.full((groups, boundaries), _NO_ROW)
    balance_rows[:, :-1] = builder.rows(lower=net_outflow, upper=net_outflow)
    builder.terms(balance_rows[group, start], ports_on_block)
    builder.terms(balance_rows[group, end], ports_on_block, coefficient=-1)

    switch_rows = np.full(boundaries, _NO_ROW)
    switch_rows[1:-1] = builder.rows(upper=switch_limit)
    builder.terms(switch_rows[end], ports_on_block)

    solution = context.solve(builder.build(), gap=gap, light=True)
    taken = np.zeros(lengths.shape, int)
    if solution.values is None:
        taken[:, 0, -1] = ports
    else:
        taken[allowed] = np.rint(solution.values)
    return Paths(solution.bound, taken)


def _cost(lengths: np.ndarray, taken: np.ndarray) -> float:
    is_taken = taken > 0  # the other lengths may be infinite
    return float(lengths[is_taken] @ taken[is_taken])
