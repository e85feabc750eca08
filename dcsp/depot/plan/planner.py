"""Find a day's plan."""

import math
from dataclasses import replace

from dcsp.depot.day.prepare import Day
from dcsp.depot.plan.baseline import at_once
from dcsp.depot.plan.charge_early import bring_forward
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.minimal_change import steady
from dcsp.depot.plan.refusal import NoPlan, explain, require_time
from dcsp.depot.plan.remainder import Past, Remainder
from dcsp.depot.plan.search import Search
from dcsp.depot.plan.what_if import what_if
from dcsp.errors import SolverError
from dcsp.problem.bounds import relative_gap
from dcsp.problem.checker import Score, check
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.result import Result
from dcsp.problem.schedule import Schedule


def make_plan(day: Day, past: Past | None, search: Search, alternatives: bool = False) -> Plan:
    """Raises `NoPlan`, with the reason in the depot's terms, where there is none."""
    left = Remainder(day, past)
    if past and past.standing and past.standing.schedule:
        result, least = past.standing, past.standing.status == "optimal"
        schedule = past.standing.schedule
        meant = past.ports >= 0, past.charging
        rest = schedule_of(left.instance, *(rows[:, past.now :] for rows in meant))
    else:
        require_time(left)
        task = "planning the rest of the day" if past and past.now else "planning"
        result, least = search.cheapest(left.instance, task)
        if result.schedule is None:
            raise NoPlan(explain(left, result, search))
        rest = bring_forward(left.instance, result.schedule)
        if past and past.again:
            rest = steady(left.instance, past, rest, result.status == "optimal", search)
        schedule = left.whole(rest)
        result = _for_the_day(result, left, rest, schedule)
    score = check(day.instance, schedule)
    if not score.feasible:
        raise SolverError(f"the plan breaks a rule: {score.violations[0].message}")
    simple, baseline = at_once(day.instance, schedule, search) or (None, None)
    if simple and not past and _beats(check(day.instance, simple), score):
        # A search that was cut short can be worse than no planning at all.
        schedule = rest = simple
        result, score = _for_the_day(result, left, rest, schedule), check(day.instance, simple)
    wanted = alternatives and result.stop_reason != "interrupted"
    rows = what_if(left, check(left.instance, rest), score.money, search) if wanted else []
    return Plan(day, past, result, schedule, score, least, baseline, rows)


def _beats(one: Score, other: Score) -> bool:
    cheaper = one.money < other.money and not math.isclose(one.money, other.money, abs_tol=1e-9)
    return one.feasible and cheaper and one.shortfall <= other.shortfall + 1e-9


def _for_the_day(result: Result, left: Remainder, rest: Schedule, schedule: Schedule) -> Result:
    """The result of searching the remainder, with the figures of the whole day's schedule."""
    if left.past is None and (result.status == "optimal" or rest is result.schedule):
        return replace(result, schedule=schedule)
    instance = left.day.instance
    part, whole = check(left.instance, rest), check(instance, schedule)
    bound = result.lower_bound
    bound = None if bound is None else min(bound + (whole.money - part.money), whole.money)
    gap = None if bound is None else relative_gap(bound, whole.money)
    proven = result.status == "optimal" and part.switches == result.switches
    return replace(
        result,
        instance=instance,
        schedule=schedule,
        status="optimal" if proven else "feasible",
        objective=whole.money,
        lower_bound=bound,
        gap=gap if gap is not None and gap < math.inf else None,
        electricity=whole.electricity,
        switches=whole.switches,
        peak_charge=whole.peak_charge if instance.peak_price else None,
        shortfall=whole.shortfall if instance.best_effort else None,
    )
