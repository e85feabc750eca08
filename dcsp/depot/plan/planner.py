"""Find a day's plan: the cheapest schedule, refined into one that a depot can carry out."""

import math

from dcsp.depot.day.prepare import Day
from dcsp.depot.plan.baseline import baseline
from dcsp.depot.plan.choice import Choice
from dcsp.depot.plan.day_result import result_of_day
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.overloads import may_overload
from dcsp.depot.plan.refusal import shortfall_notes
from dcsp.depot.plan.remainder import Past, Remainder
from dcsp.depot.plan.search import Search
from dcsp.depot.plan.what_if import what_if
from dcsp.depot.plan.within_limit import choose_within_limit, overloads_in
from dcsp.errors import SolverError
from dcsp.problem.checker import check
from dcsp.problem.schedule import Schedule
from dcsp.problem.score import Score

_BASELINE_SECONDS = 1.0  # when planning again, for which someone is waiting


def make_plan(day: Day, past: Past | None, search: Search, alternatives: bool = False) -> Plan:
    """Raises `NoPlan`, with the reason in the depot's terms, where there is none."""
    left = Remainder(day, past)
    choice = _standing(left) or choose_within_limit(left, search)
    left = choice.left
    day = left.day.with_notes(list(choice.notes))
    whole = _whole(choice)
    score = check(day.instance, whole)
    if not score.feasible:
        raise SolverError(f"the plan breaks a rule: {score.violations[0].message}")

    for_baseline = search.within(_BASELINE_SECONDS) if left.again else search
    unplanned, baseline_score = baseline(day, whole, for_baseline) or (None, None)
    has_other_aims = day.doubts or day.inputs.depot.profile_periods or may_overload(day)
    may_be_replaced = past is None and not has_other_aims
    if unplanned and may_be_replaced:
        # A search that was cut short can be worse than no planning at all.
        unplanned_score = check(day.instance, unplanned)
        if _beats(unplanned_score, score):
            choice = choice._replace(schedule=unplanned)
            whole, score = unplanned, unplanned_score

    if score.shortfall and not left.again:
        day = day.with_notes(shortfall_notes(day.instance))
    result = result_of_day(choice, whole, score)
    changes = []
    if alternatives and result.stop_reason != "interrupted":
        changes = what_if(left, check(left.instance, choice.schedule), score.money, search)
    return Plan(day, left.past, result, whole, score, baseline_score, changes, choice.concession)


def _standing(left: Remainder) -> Choice | None:
    """The earlier plan, if nothing has changed since and it keeps today's rules at its cost."""
    if left.again is None or left.again.standing is None or not left.can_stay.all():
        return None
    choice = Choice(left, left.meant.schedule(left.instance), left.again.standing, is_standing=True)
    score = check(left.day.instance, _whole(choice))
    is_same = math.isclose(score.money, choice.result.objective or 0)
    keeps_rules = score.feasible and check(left.instance, choice.schedule).feasible
    if not (is_same and keeps_rules):
        return None
    return None if may_overload(left.day) and overloads_in(choice).kw.any() else choice


def _whole(choice: Choice) -> Schedule:
    left = choice.left
    if left.past is None:
        return choice.schedule
    return left.whole(Layout.of(left.instance, choice.schedule)).schedule(left.day.instance)


def _beats(one: Score, other: Score) -> bool:
    cheaper = one.money < other.money and not math.isclose(one.money, other.money, abs_tol=1e-9)
    return one.feasible and cheaper and one.shortfall <= other.shortfall + 1e-9
