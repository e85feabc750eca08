"""The Lagrangian relaxation of model (12)'s γ rows, with a multiplier for each boundary.

Each port then takes its shortest path alone, and any multipliers of 0 or more give a valid bound.
Column generation finds the best ones. `lengths` and `ports` are as in `port_paths`. Multipliers
are held for all boundaries 0…T, and are zero at the first and the last.
"""

import math
from typing import NamedTuple

import numpy as np

from dcsp.plugins import Builder, Context, Model

# A subgradient step costs far less than a round of column generation, so these come first. The
# paths of the last few steps are nearly all the columns that the master needs.
_STEPS = 160
_STEPS_THAT_ADD_PATHS = 35
_FIRST_STEP = 0.25  # of the longest block's length
_STEP_DECAY = 0.965
_MOMENTUM = 0.7
_FEW_GROUPS = 10  # up to this many, the master is so small that the steps do not pay

_REDUCED_COST_TOLERANCE = 1e-9  # of the longest block's length
_INTEGER_TOLERANCE = 1e-6


class PathRelaxation(NamedTuple):
    """The best bound and its multipliers.

    `unsplit` is groups × starts × ends: the blocks of those ports that the master's solution puts
    wholly on one path.
    """

    bound: float
    multipliers: np.ndarray
    unsplit: np.ndarray


class _Columns(NamedTuple):
    """The master's columns: each is a path for one group of ports."""

    group: np.ndarray
    visits: np.ndarray  # paths × boundaries: whether the path switches there
    cost: np.ndarray


class _PathPool:
    """The pricing problem, the paths that it has given, and the best bound that it has proven."""

    def __init__(self, lengths: np.ndarray, ports: np.ndarray, switch_limit: np.ndarray) -> None:
        groups, boundaries, _ = lengths.shape
        # Ends × starts × groups, so that each step of the search reads one slab.
        self._lengths_by_end = np.ascontiguousarray(lengths.transpose(2, 1, 0))
        self._ports = ports
        self._switch_limit = switch_limit
        # A path's key is its group and its visits as bytes. Paths that never switch make the
        # master feasible.
        no_visits = np.zeros(boundaries, bool).tobytes()
        self._cost_of_path = {(group, no_visits): lengths[group, 0, -1] for group in range(groups)}
        self.best_bound = -math.inf
        self.best_multipliers = np.zeros(boundaries)

    def __len__(self) -> int:
        return len(self._cost_of_path)

    def price(self, multipliers: np.ndarray, add_below: np.ndarray | float) -> np.ndarray:
        """Find each group's shortest path, and return their visits (groups × boundaries).

        A path joins the pool if its length, multipliers included, is under `add_below`.
        """
        priced_length, visits = self._shortest_paths(multipliers)
        bound = priced_length @ self._ports - multipliers[1:-1] @ self._switch_limit
        if bound > self.best_bound:
            self.best_bound = bound
            self.best_multipliers = multipliers
        cost = priced_length - visits @ multipliers
        for group in np.flatnonzero(priced_length < add_below).tolist():
            self._cost_of_path[group, visits[group].tobytes()] = cost[group]
        return visits

    def columns(self) -> _Columns:
        paths = self._cost_of_path
        all_visits = b"".join(visits for _, visits in paths)
        return _Columns(
            group=np.array([group for group, _ in paths]),
            visits=np.frombuffer(all_visits, bool).reshape(len(paths), -1),
            cost=np.array(list(paths.values())),
        )

    def _shortest_paths(self, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Per group: its shortest path's priced length, and the inner boundaries that it visits."""
        boundaries, _, groups = self._lengths_by_end.shape
        distance = np.zeros((boundaries, groups))
        predecessor = np.zeros((boundaries, groups), int)
        for end in range(1, boundaries):
            via_start = distance[:end] + self._lengths_by_end[end, :end]  # starts × groups
            predecessor[end] = via_start.argmin(axis=0)
            distance[end] = via_start.min(axis=0) + multipliers[end]

        # Walk all paths back at once. One that has reached boundary 0 stays there.
        visits = np.zeros((groups, boundaries), bool)
        group = np.arange(groups)
        boundary = predecessor[-1]
        while boundary.any():
            visits[group, boundary] = boundary > 0
            boundary = predecessor[boundary, group]
        return distance[-1], visits


def best_multipliers(
    lengths: np.ndarray,
    ports: np.ndarray,
    multipliers: np.ndarray | float,
    gap: float,
    context: Context,
) -> PathRelaxation:
    """Maximise the relaxation's bound to within the relative `gap`, from these multipliers."""
    groups, boundaries, _ = lengths.shape
    switch_limit = context.instance.switch_limit
    longest = longest_block(lengths)
    pool = _PathPool(lengths, ports, switch_limit)

    multipliers = np.full(boundaries, multipliers, dtype=float)
    if groups > _FEW_GROUPS:
        _take_subgradient_steps(pool, multipliers, ports, switch_limit, longest)
    else:
        pool.price(multipliers, add_below=-np.inf)  # for its bound alone

    unsplit = np.zeros(lengths.shape, int)
    while True:
        columns = pool.columns()
        master = context.solve(_master(columns, ports, switch_limit), light=True)
        if master.values is None or master.duals is None:  # cut short by the clock
            break
        group_duals, switch_duals = np.split(master.duals, [groups])
        multipliers = np.pad((-switch_duals).clip(min=0), 1)
        pool.price(multipliers, add_below=group_duals - _REDUCED_COST_TOLERANCE * longest)

        no_new_path = len(pool) == len(columns.group)
        if no_new_path or master.bound - pool.best_bound <= gap * abs(pool.best_bound):
            unsplit = _unsplit_blocks(columns, master.values, lengths.shape)
            break
    return PathRelaxation(bound=pool.best_bound, multipliers=pool.best_multipliers, unsplit=unsplit)


def _take_subgradient_steps(
    pool: _PathPool,
    multipliers: np.ndarray,
    ports: np.ndarray,
    switch_limit: np.ndarray,
    longest: float,
) -> None:
    """Bring the multipliers near the best ones, and stock the pool with the paths met there."""
    direction = np.zeros_like(multipliers)
    for step in range(_STEPS):
        adds_paths = step >= _STEPS - _STEPS_THAT_ADD_PATHS
        visits = pool.price(multipliers, add_below=np.inf if adds_paths else -np.inf)
        excess_switches = ports @ visits[:, 1:-1] - switch_limit
        direction[1:-1] = _MOMENTUM * direction[1:-1] + excess_switches / ports.sum()
        change = direction * longest * _FIRST_STEP * _STEP_DECAY**step
        multipliers = (multipliers + change).clip(min=0)


def _master(columns: _Columns, ports: np.ndarray, switch_limit: np.ndarray) -> Model:
    """Share each group's ports among its known paths, within γ."""
    builder = Builder()
    ports_on_path = builder.variables(columns.cost, upper=np.inf, integer=False)

    group_rows = builder.rows(lower=ports, upper=ports)
    builder.terms(group_rows[columns.group], ports_on_path)

    switch_rows = builder.rows(upper=switch_limit)
    path, inner_boundary = np.nonzero(columns.visits[:, 1:-1])
    builder.terms(switch_rows[inner_boundary], ports_on_path[path])
    return builder.build()


def _unsplit_blocks(
    columns: _Columns, ports_on_path: np.ndarray, shape: tuple[int, ...]
) -> np.ndarray:
    """The master's solution rounded down, as ports on blocks: groups × starts × ends."""
    last_boundary = shape[1] - 1
    whole_ports = (ports_on_path + _INTEGER_TOLERANCE).astype(int)
    blocks = np.zeros(shape, int)
    for path in np.flatnonzero(whole_ports):
        switches = np.flatnonzero(columns.visits[path]).tolist()
        starts = [0, *switches]
        ends = [*switches, last_boundary]
        blocks[columns.group[path], starts, ends] += whole_ports[path]
    return blocks


def longest_block(lengths: np.ndarray) -> float:
    """The largest magnitude of a block's length: the scale for steps and tolerances."""
    return abs(lengths[np.isfinite(lengths)]).max()


def excess_lengths(lengths: np.ndarray) -> np.ndarray:
    """For each block, how much longer than the shortest path the best path through it is."""
    time_reversed = lengths[:, ::-1, ::-1].swapaxes(1, 2)
    from_first = _distances(lengths)  # groups × boundaries
    to_last = _distances(time_reversed)[:, ::-1]
    through_block = from_first[:, :, None] + lengths + to_last[:, None, :]
    shortest = from_first[:, -1]
    return through_block - shortest[:, None, None]


def _distances(lengths: np.ndarray) -> np.ndarray:
    """The length of the shortest path from boundary 0 to each: groups × boundaries."""
    distance = np.zeros(lengths.shape[:2])
    for end in range(1, lengths.shape[1]):
        distance[:, end] = (distance[:, :end] + lengths[:, :end, end]).min(axis=1)
    return distance
