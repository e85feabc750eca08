"""The baseline for the saving: the same charge, plugged in as soon as it can be."""

from dcsp.depot.day.prepare import Day
from dcsp.depot.plan.search import Search
from dcsp.energy.early import earliest_schedule
from dcsp.problem.checker import check
from dcsp.problem.first_come import first_come
from dcsp.problem.schedule import Schedule
from dcsp.problem.score import Score
from dcsp.runtime.clock import Clock


def baseline(day: Day, plan: Schedule, search: Search) -> tuple[Schedule, Score] | None:
    """A schedule that keeps every rule and pays no heed to what it costs, and its score."""
    instance = day.rules
    if instance.in_energy:
        fleet = instance.energy.charging_as(plan.draws(day.instance))
        same_charge = instance.replace(**fleet, best_effort=False)
        schedule = earliest_schedule(same_charge, Clock(search.time_limit))
    else:
        charged = plan.charging(day.instance).sum(axis=1)
        same_charge = instance.replace(least=charged, most=charged, best_effort=False)
        schedule = first_come(same_charge)
    if schedule is None or not check(same_charge, schedule).feasible:
        # A tight day needs a solver; the plan shows that a schedule exists.
        sooner_is_cheaper = same_charge.with_rising_prices()
        schedule = search.roughly(sooner_is_cheaper, "pricing the day without a plan").schedule
    if schedule is None:
        return None
    score = check(same_charge, schedule)
    return (schedule, score) if score.feasible else None
