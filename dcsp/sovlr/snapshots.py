"""Multipliers against price, for the paper's Figures 9 and 11."""

import numpy as np

from dcsp.runtime.run import Run
from dcsp.sovlr.space import Space


def note_multipliers(run: Run, space: Space, multipliers: np.ndarray, last: bool) -> None:
    """Keep each window's mean multipliers at iterations 0, 1, 2, 4, 8, … and at the last."""
    iteration = run.iterations - 1
    if iteration & (iteration - 1) and not last:
        return
    prices, means = space.instance.prices.tolist(), space.window_means(multipliers).tolist()
    run.tables["multipliers"] = run.tables.get("multipliers", []) + [
        {
            "iteration": iteration,
            "deadline": deadline,
            "period": period + 1,
            "price": prices[period],
            "multiplier": mean[period],
        }
        for deadline, mean in zip(space.windows.tolist(), means, strict=True)
        for period in range(deadline)
    ]
