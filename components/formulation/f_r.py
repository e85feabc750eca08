"""The original formulation F_r, with its rows as printed."""

from dataclasses import dataclass

import numpy as np

from dcsp.plugins import Context, Switching, require_fraction, switching_model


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
        self._last = np.zeros(0)

    def solve(self, costs: np.ndarray, context: Context) -> Switching:
        instance, space = context.instance, context.space
        likeness = np.c_[
            space.arrival, space.deadline, (costs * space.live).reshape(len(costs), -1)
        ]
        _, kept, of = np.unique(likeness, axis=0, return_index=True, return_inverse=True)
        kept, of = np.sort(kept), kept.argsort().argsort()[of.ravel()]  # the same order every time
        times = {"arrival": space.arrival[kept], "deadline": space.deadline[kept]}
        few = instance.replace(**times, least=0 * kept, most=None, ids=None, draw=1)
        literal = switching_model(few, costs[kept])
        model = literal.model
        usable = len(self._last) == len(model.cost) and model.admits(self._last)
        start = self._last if usable else np.zeros_like(model.cost)
        solution = context.solve(model, gap=self.gap, start=start, light=True)
        self._last = start if solution.values is None else np.rint(solution.values)

        s = literal.occupancy(self._last)[of]
        if space.symmetric:
            s = s.mean(axis=1, keepdims=True) / np.bincount(of, space.size)[of, None, None]
        else:
            s = s * (kept[of] == np.arange(len(of)))[:, None, None] * 1.0
        # If the backend was cut short, free switches give a bound all the same.
        unswitched = space.expand(costs * space.live).min(axis=0, initial=0).sum()
        return Switching(max(solution.bound, float(unswitched)), s, self._last[literal.y] > 0.5)
