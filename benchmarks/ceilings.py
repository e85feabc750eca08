"""The highest bound that each relaxation can give, whatever its multipliers.

Every subproblem is a network flow, whose linear programme has whole optima. So a dual function's
maximum is the optimum of one linear programme: both subproblems, tied by what the multipliers
price.
"""

import math

import numpy as np

from dcsp.energy.choice import resources_of, routing_of
from dcsp.exact.root_ascent import RootAscent
from dcsp.flow.columns import ColumnGeneration
from dcsp.flow.shortfall import LeastShortfall
from dcsp.mip.backend import Options
from dcsp.mip.highs import Highs
from dcsp.mip.model import Builder
from dcsp.problem.ledger import Goal
from dcsp.runtime.clock import Clock
from dcsp.sovlr.space import Space

_WARM_START = 300  # iterations of the ascent, which save the master many rounds
_CONVERGED = 1e-9


def ceilings(instance, of_shortfall=False):
    """By relaxation, for those that take the instance."""
    found = {"resources": resources_ceiling(instance, of_shortfall)}
    if set(instance.rules) <= {"arrival"}:
        found["layering"] = layering_ceiling(instance, on_lines=False)
        found["reg"] = layering_ceiling(instance, on_lines=True)
    return found


def resources_ceiling(instance, of_shortfall):
    """The flow model's linear programme, by column generation to the end."""
    resources = resources_of(instance)
    shortfall = LeastShortfall(resources) if of_shortfall else None
    goal = shortfall.goal if shortfall else Goal(instance.prices, switches=instance.switch_weight)
    routing = routing_of(resources, goal, Highs(), rng=np.random.default_rng(0), spent=lambda: 0.0)
    ascent = RootAscent(routing)
    list(ascent.advance(_WARM_START))
    rounds = ColumnGeneration(routing).solve(
        ascent.branch(), gap=_CONVERGED, cutoff=math.inf, clock=Clock()
    )
    *_, last = rounds
    return shortfall.whole_bound(last.bound) if shortfall else last.bound


def layering_ceiling(instance, on_lines):
    """x and s count each class's batteries that charge in each period.

    Free multipliers tie them entry by entry. Reg's, `on_lines`, tie only each window's total and
    its total at the prices.
    """
    space = Space(instance, symmetric=True)
    live = space.live[:, 0]  # classes × periods
    size = space.size[:, None]
    builder = Builder()

    x = builder.variables(instance.prices, upper=size * live, integer=False)
    needs = builder.rows(lower=space.least * space.size, upper=space.most * space.size)
    builder.terms(needs[:, None], x)
    builder.terms(builder.rows(upper=np.full(instance.periods, instance.ports)), x)

    s = _add_ports(builder, instance, live)
    if on_lines:
        window = np.searchsorted(space.windows, space.deadline)[:, None]
        ties = [(window, weight) for weight in (1.0, instance.prices)]
    else:
        ties = [(np.arange(x.size).reshape(x.shape), 1.0)]
    for group, weight in ties:
        rows = builder.rows(lower=np.zeros(group.max() + 1), upper=0)
        builder.terms(rows[group], x, weight)
        builder.terms(rows[group], s, -weight)

    model = builder.build()
    solution = Highs().solve(model, Options(here=True))
    if solution.status != "optimal":
        raise RuntimeError(f"the ceiling's linear programme ended as {solution.status}")
    return float(model.cost @ solution.values)


def _add_ports(builder, instance, live):
    """The (y, s) subproblem: each port holds one class or none, and each change is a switch."""
    may_hold = np.vstack([live, np.ones(instance.periods, bool)])  # the last row is an empty port
    held = builder.variables(0, upper=instance.ports * may_hold, integer=False)
    every_port = np.full(instance.periods, instance.ports)
    builder.terms(builder.rows(lower=every_port, upper=every_port), held)

    before, after = held[:, :-1], held[:, 1:]
    weights = np.full(after.shape, instance.switch_weight)
    entering = builder.variables(weights, upper=instance.ports, integer=False)
    changes = builder.rows(upper=np.zeros(after.shape))
    builder.terms(changes, after)
    builder.terms(changes, before, -1)
    builder.terms(changes, entering, -1)
    builder.terms(builder.rows(upper=instance.switch_limit), entering)
    return held[:-1]
