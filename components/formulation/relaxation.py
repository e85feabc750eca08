"""The Lagrangian relaxation of model (12)'s γ rows, with a multiplier for each boundary.

Each port then takes its shortest path alone, and any multipliers of 0 or more give a valid bound.
"""

import math

import numpy as np

from dcsp.plugins import Builder, Context, Model

# A subgradient step costs far less than a round of column generation, so these come first. The
# paths of the last few steps are nearly all the columns that the relaxation needs.
_STEPS, _LATE = 160, 35
_FIRST_STEP, _SHRINK, _MOMENTUM = 0.25, 0.965, 0.7


class _Search:
    """Shortest paths under given multipliers. Remembers those that gave the best bound."""

    def __init__(self, lengths: np.ndarray, count: np.ndarray, limit: np.ndarray) -> None:
        # Ends first and groups last, so that each step of the search reads one slab.
        self._lengths = np.ascontiguousarray(lengths.transpose(2, 1, 0))
        self._count, self._limit = count, limit
        self.bound, self.multipliers = -math.inf, np.zeros(lengths.shape[1])

    def __call__(self, multipliers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Per group: the priced length of its shortest path, and the boundaries it visits."""
        boundaries, _, groups = self._lengths.shape
        distance, before = np.zeros((boundaries, groups)), np.zeros((boundaries, groups), int)
        for end in range(1, boundaries):
            reach = distance[:end] + self._lengths[end, :end]
            before[end], distance[end] = reach.argmin(axis=0), reach.min(axis=0) + multipliers[end]
        visits = np.zeros((groups, boundaries), bool)
        group, at = np.arange(groups), before[-1]
        while at.any():
            visits[group, at] = at > 0
            at = before[at, group]
        if (bound := distance[-1] @ self._count - multipliers[1:-1] @ self._limit) > self.bound:
            self.bound, self.multipliers = bound, multipliers
        return distance[-1], visits


def best_multipliers(
    lengths: np.ndarray,
    count: np.ndarray,
    multipliers: np.ndarray | float,
    gap: float,
    context: Context,
) -> tuple[float, np.ndarray, np.ndarray]:
    """The relaxation's bound, its multipliers, and the blocks of the ports it does not split."""
    groups, boundaries, _ = lengths.shape
    limit = context.instance.switch_limit
    search = _Search(lengths, count, limit)
    largest = abs(lengths[np.isfinite(lengths)]).max()
    paths = {(g, bytes(boundaries)): lengths[g, 0, -1] for g in range(groups)}

    def add_paths(multipliers: np.ndarray, shorter_than: np.ndarray | float) -> np.ndarray:
        shortest, visits = search(multipliers)
        cost = shortest - visits @ multipliers
        for g in np.flatnonzero(shortest < shorter_than).tolist():
            paths[g, visits[g].tobytes()] = cost[g]
        return visits

    multipliers, heading = multipliers + np.zeros(boundaries), np.zeros(boundaries)
    for step in range(_STEPS if groups > 10 else 1):
        visits = add_paths(multipliers, np.inf if step >= _STEPS - _LATE else -np.inf)
        heading[1:-1] = _MOMENTUM * heading[1:-1] + (count @ visits[:, 1:-1] - limit) / count.sum()
        multipliers = (multipliers + heading * largest * _FIRST_STEP * _SHRINK**step).clip(0)

    settled = np.zeros(lengths.shape, int)
    while True:
        owner = np.array([g for g, _ in paths])
        visits = np.frombuffer(b"".join(path for _, path in paths), bool).reshape(-1, boundaries)
        mix = context.solve(_master(list(paths.values()), owner, visits, count, limit), light=True)
        if mix.values is None or mix.duals is None:
            return search.bound, search.multipliers, settled
        worth, duals = np.split(mix.duals, [groups])
        add_paths(np.r_[0, (-duals).clip(0), 0], worth - 1e-9 * largest)
        if len(paths) == len(owner) or mix.bound - search.bound <= gap * abs(search.bound):
            break
    for column in np.flatnonzero(whole := (mix.values + 1e-6).astype(int)):
        stops = np.r_[0, np.flatnonzero(visits[column]), boundaries - 1]
        settled[owner[column], stops[:-1], stops[1:]] += whole[column]
    return search.bound, search.multipliers, settled


def _master(
    costs: list[float], owner: np.ndarray, visits: np.ndarray, count: np.ndarray, limit: np.ndarray
) -> Model:
    """Share each group's ports among its known paths, within γ."""
    builder = Builder()
    use = builder.variables(costs, np.inf, integer=False)
    builder.terms(builder.rows(count, count)[owner], use)
    path, boundary = np.nonzero(visits[:, 1:-1])
    builder.terms(builder.rows(upper=limit)[boundary], use[path])
    return builder.build()


def excess_lengths(lengths: np.ndarray) -> np.ndarray:
    """For each block, how much longer than the shortest path the best path through it is."""
    ahead, behind = _distances(lengths), _distances(lengths[:, ::-1, ::-1].swapaxes(1, 2))
    return ahead[:, :, None] + lengths + behind[:, None, ::-1] - ahead[:, -1, None, None]


def _distances(lengths: np.ndarray) -> np.ndarray:
    distance = np.zeros(lengths.shape[:2])
    for end in range(1, lengths.shape[1]):
        distance[:, end] = (distance[:, :end] + lengths[:, :end, end]).min(axis=1)
    return distance
