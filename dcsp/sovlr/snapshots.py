"""Multipliers against price, for the paper's Figures 9 and 11."""

import numpy as np

from dcsp.runtime.run import Run
from dcsp.sovlr.space import Space


def snapshot_multipliers(run: Run, space: Space, multipliers: np.ndarray, is_last: bool) -> None:
    """Keep each window's mean multipliers at iterations 0, 1, 2, 4, 8, … and at the last."""
    iteration = run.iterations - 1  # the one just recorded
    is_zero_or_power_of_two = iteration.bit_count() <= 1
    if not (is_zero_or_power_of_two or is_last):
        return
    prices = space.instance.prices.tolist()
    window_means = space.window_means(multipliers).tolist()  # windows × periods
    rows = [
        {
            "iteration": iteration,
            "deadline": deadline,
            "period": period + 1,
            "price": prices[period],
            "multiplier": means[period],
        }
        for deadline, means in zip(space.windows.tolist(), window_means, strict=True)
        for period in range(deadline)
    ]
    # A new list, so that a run which another thread closes never holds half a snapshot.
    run.tables["multipliers"] = run.tables.get("multipliers", []) + rows
