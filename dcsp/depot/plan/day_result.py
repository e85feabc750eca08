"""The search's result, with the figures of the plan that is written, for the whole day."""

import math
from dataclasses import replace

from dcsp.depot.plan.choice import Choice
from dcsp.depot.plan.merit import with_rounding
from dcsp.problem.bounds import relative_gap
from dcsp.problem.checker import check
from dcsp.problem.result import Result, figures_of
from dcsp.problem.schedule import Schedule
from dcsp.problem.score import Score


def result_of_day(choice: Choice, whole: Schedule, score: Score) -> Result:
    """`whole` is the past and the choice's schedule together, and `score` is of that."""
    left, result = choice.left, choice.result
    instance = left.day.instance
    if choice.is_standing or whole is result.schedule:
        return replace(result, instance=instance, schedule=whole)

    remaining = score if left.past is None else check(left.instance, choice.schedule)
    has_least_shortfall = (
        result.schedule is not None
        and result.shortfall_is_least
        and remaining.shortfall <= with_rounding(result.shortfall or 0.0)
    )
    is_proven = (
        result.status == "optimal"
        and remaining.money <= with_rounding(result.objective or 0.0)
        and remaining.switches == result.switches
        and (has_least_shortfall or not remaining.shortfall)
    )
    bound, gap = None, math.inf
    if result.lower_bound is not None:
        already_spent = score.money - remaining.money
        bound = min(result.lower_bound + already_spent, score.money)
        gap = relative_gap(bound, score.money)

    shortfall_bound = None
    if instance.best_effort:
        already_short = score.shortfall - remaining.shortfall
        shortfall_bound = min((result.shortfall_bound or 0.0) + already_short, score.shortfall)
        if has_least_shortfall or not remaining.shortfall:
            shortfall_bound = score.shortfall
    return replace(
        result,
        instance=instance,
        schedule=whole,
        status="optimal" if is_proven else "feasible",
        lower_bound=bound,
        gap=gap if gap < math.inf else None,
        objective=score.money,
        shortfall_bound=shortfall_bound,
        **figures_of(instance, score),
    )
