"""The original formulation F_r, with its rows as printed."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import Context, Model, Space, Switching, require_fraction, switching_model


@dataclass
class Original:
    """F_r (5c, 8d): a variable per battery, port and period. Slow, as a control.

    No row limits a battery to one port, so one battery can stand for all that cost the same.
    """

    gap: float = 0.009
    dense = True
    supported_rules = ("arrival",)

    def __post_init__(self) -> None:
        require_fraction("formulation.gap", self.gap)
        self._last_solution = np.zeros(0)

    def solve(self, costs: np.ndarray, context: Context) -> Switching:
        space = context.space
        live_costs = costs * space.live
        leaders, kind = _kinds(live_costs, space)
        # Only the batteries' times matter to this subproblem, and not their needs.
        one_of_each_kind = context.instance.replace(
            arrival=space.arrival[leaders],
            deadline=space.deadline[leaders],
            least=np.zeros_like(leaders),
            most=None,
            ids=None,
            draw=1,
        )
        literal = switching_model(one_of_each_kind, costs[leaders])

        start = self._warm_start(literal.model)
        solution = context.solve(literal.model, gap=self.gap, start=start, light=True)
        values = start if solution.values is None else np.rint(solution.values)
        self._last_solution = values

        # If the backend was cut short, a bound remains: that with free and unlimited switches.
        free_switching = space.expand(live_costs).min(axis=0, initial=0).sum()
        return Switching(
            bound=max(solution.bound, float(free_switching)),
            s=_s_by_group(literal.occupancy(values), leaders, kind, space),
            y=values[literal.y] > 0.5,
        )

    def _warm_start(self, model: Model) -> np.ndarray:
        """The last solution if it fits this model, or else empty ports."""
        if len(self._last_solution) == len(model.cost) and model.admits(self._last_solution):
            return self._last_solution
        return np.zeros_like(model.cost)


def _kinds(live_costs: np.ndarray, space: Space) -> tuple[np.ndarray, np.ndarray]:
    """Groups with the same times and costs are of one kind.

    Returns each kind's first group, its leader, and each group's kind.
    """
    flat_costs = live_costs.reshape(len(live_costs), -1)
    traits = np.column_stack([space.arrival, space.deadline, flat_costs])
    _, leaders, kind = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    # `np.unique` orders the kinds by their costs, which change from call to call. Order them by
    # their leaders instead, so that the last solution still fits.
    new_number = leaders.argsort().argsort()
    return np.sort(leaders), new_number[kind.ravel()]


def _s_by_group(
    occupancy: np.ndarray, leaders: np.ndarray, kind: np.ndarray, space: Space
) -> np.ndarray:
    """From the model's s (kinds × ports × periods) to the space's shape."""
    s_of_kind = occupancy[kind]  # groups × ports × periods
    if space.symmetric:  # shared evenly among a kind's batteries, and among the ports
        batteries_of_kind = np.bincount(kind, weights=space.size)
        return s_of_kind.mean(axis=1, keepdims=True) / batteries_of_kind[kind, None, None]
    is_leader = leaders[kind] == np.arange(len(kind))
    return (s_of_kind & is_leader[:, None, None]).astype(float)
