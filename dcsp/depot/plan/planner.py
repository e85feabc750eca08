"""Find a day's plan."""

import math
from dataclasses import replace
from typing import NamedTuple

from dcsp.depot.day.prepare import Day
from dcsp.depot.plan.baseline import baseline
from dcsp.depot.plan.charge_early import charge_early
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.minimal_change import minimal_change
from dcsp.depot.plan.refusal import NoPlan, explain, require_time, shortfall_notes
from dcsp.depot.plan.remainder import Past, Remainder
from dcsp.depot.plan.search import Search
from dcsp.depot.plan.what_if import what_if
from dcsp.errors import SolverError
from dcsp.problem.bounds import relative_gap
from dcsp.problem.checker import check
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.result import Result, figures_of
from dcsp.problem.schedule import Schedule
from dcsp.problem.score import Score


class _Choice(NamedTuple):
    """A schedule for the `remaining` periods and for the `whole` day, with the day's result."""

    remaining: Schedule
    whole: Schedule
    result: Result


def make_plan(day: Day, past: Past | None, search: Search, alternatives: bool = False) -> Plan:
    """Raises `NoPlan`, with the reason in the depot's terms, where there is none."""
    left = Remainder(day, past)
    choice = _standing(left) or _searched(left, search)
    score = check(day.instance, choice.whole)
    if not score.feasible:
        raise SolverError(f"the plan breaks a rule: {score.violations[0].message}")

    unplanned, baseline_score = baseline(day.instance, choice.whole, search) or (None, None)
    if unplanned and past is None:
        # A search that was cut short can be worse than no planning at all.
        unplanned_score = check(day.instance, unplanned)
        if _beats(unplanned_score, score):
            choice = _for_the_day(left, choice.result, unplanned)
            score = unplanned_score

    if score.shortfall and (past is None or not past.is_replan):
        day = replace(day, notes=day.notes + shortfall_notes(day.instance))

    changes = []
    if alternatives and choice.result.stop_reason != "interrupted":
        changes = what_if(left, check(left.instance, choice.remaining), score.money, search)
    return Plan(day, past, choice.result, choice.whole, score, baseline_score, changes)


def _standing(left: Remainder) -> _Choice | None:
    """The earlier plan, if nothing has changed since."""
    past = left.past
    if past is None or past.standing is None or not past.standing.schedule:
        return None
    in_port = past.ports[:, past.now :] >= 0
    remaining = schedule_of(left.instance, in_port, past.charging[:, past.now :])
    return _Choice(remaining, past.standing.schedule, past.standing)


def _searched(left: Remainder, search: Search) -> _Choice:
    """The cheapest schedule; of those, one that charges early and departs least from any before."""
    require_time(left)
    past = left.past
    task = "planning the rest of the day" if past and past.now else "planning"
    result = search.cheapest(left.instance, task)
    if result.schedule is None:
        raise NoPlan(explain(left, result, search))
    remaining = charge_early(left.instance, result.schedule)
    if past and past.is_replan:
        proven = result.status == "optimal"
        remaining = minimal_change(left.instance, past, remaining, proven, search)
    return _for_the_day(left, result, remaining)


def _beats(one: Score, other: Score) -> bool:
    cheaper = one.money < other.money and not math.isclose(one.money, other.money, abs_tol=1e-9)
    return one.feasible and cheaper and one.shortfall <= other.shortfall + 1e-9


def _for_the_day(left: Remainder, result: Result, remaining: Schedule) -> _Choice:
    """Join the past to what remains, and give the search's result the figures of the whole day."""
    whole = left.whole(remaining)
    if left.past is None and (result.status == "optimal" or remaining is result.schedule):
        return _Choice(remaining, whole, replace(result, schedule=whole))

    instance = left.day.instance
    remaining_score, score = check(left.instance, remaining), check(instance, whole)
    bound, gap = None, math.inf
    if result.lower_bound is not None:
        already_spent = score.money - remaining_score.money
        bound = min(result.lower_bound + already_spent, score.money)
        gap = relative_gap(bound, score.money)
    proven = result.status == "optimal" and remaining_score.switches == result.switches
    day_result = replace(
        result,
        instance=instance,
        schedule=whole,
        status="optimal" if proven else "feasible",
        lower_bound=bound,
        gap=gap if gap < math.inf else None,
        objective=score.money,
        shortfall_bound=_shortfall_bound(result, remaining_score, score),
        **figures_of(instance, score),
    )
    return _Choice(remaining, whole, day_result)


def _shortfall_bound(result: Result, remaining: Score, whole: Score) -> float | None:
    """The search's bound for the whole day, in which some may have left short already."""
    if result.shortfall_bound is None:
        return None
    if result.shortfall_is_least:
        return whole.shortfall
    return min(result.shortfall_bound + whole.shortfall - remaining.shortfall, whole.shortfall)
