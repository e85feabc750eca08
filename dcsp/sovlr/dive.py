"""A good integer solution of a model whose relaxation is nearly integral."""

import numpy as np

from dcsp.mip.model import Model
from dcsp.sovlr.slots import Context

_SIMPLEX_LIMIT = 2000  # variables; past it, the interior-point method is the quicker


def dive(
    model: Model, cutoff: float, gap: float, nodes: int, context: Context
) -> np.ndarray | None:
    """Solve the relaxation, then the model on the variables that it prices best.

    Gives None if nothing was found, and at once if nothing can cost less than `cutoff`.
    With `gap` zero and nodes enough, the solution is optimal.
    """
    relaxed = context.solve(model.relaxed(), interior_point=len(model.cost) > _SIMPLEX_LIMIT)
    if relaxed.values is None or relaxed.duals is None:
        return None
    noise = 1e-9 * max(abs(relaxed.bound), abs(model.cost).max(initial=0))
    if relaxed.bound >= cutoff - noise:
        return None
    if np.allclose(relaxed.values, np.rint(relaxed.values), rtol=0, atol=1e-6):
        return relaxed.values

    reduced = model.reduced_costs(relaxed.duals)
    tolerance = gap * abs(relaxed.bound) + noise
    best = None
    for allowed in (0.0, np.inf):
        # A variable that is priced above the room under the cutoff is in no better solution.
        keep = reduced <= min(allowed, cutoff - relaxed.bound) + noise
        found = context.solve(model.restricted(keep), gap=gap, nodes=nodes, light=True).values
        if found is not None and (cost := model.cost[keep] @ found) < cutoff:
            best, cutoff = np.zeros(len(keep)), cost
            best[keep] = found
        if cutoff - relaxed.bound <= tolerance:
            break
    return best
