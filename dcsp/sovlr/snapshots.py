"""Multipliers against price, for the paper's Figures 9 and 11."""

import numpy as np

from dcsp.runtime.run import Run
from dcsp.sovlr.space import Space


def note_multipliers(run: Run, space: Space, multipliers: np.ndarray) -> None:
    """Keep each window's mean multipliers at iterations 0, 1, 2, 4, 8, … and at the latest."""
    rows = run.tables.get("multipliers", [])
    previous = run.iterations - 1
    if previous > 0 and previous & (previous - 1):
        rows = rows[: len(rows) - int(space.windows.sum())]
    prices, means = space.instance.prices.tolist(), space.window_means(multipliers).tolist()
    run.tables["multipliers"] = rows + [
        {
            "iteration": run.iterations,
            "deadline": deadline,
            "period": period + 1,
            "price": prices[period],
            "multiplier": mean[period],
        }
        for deadline, mean in zip(space.windows.tolist(), means, strict=True)
        for period in range(deadline)
    ]
