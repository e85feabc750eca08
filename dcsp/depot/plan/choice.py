"""Choose a schedule for what is left of a day: search for the cheapest, and then refine it."""

from typing import NamedTuple

import numpy as np

from dcsp.depot.plan.charge_early import charge_early
from dcsp.depot.plan.extra_staff import extra_staff_warnings, least_work
from dcsp.depot.plan.hedging import hedged, hedging_note
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.merit import shortfall_then_money, with_rounding
from dcsp.depot.plan.minimal_change import minimal_change
from dcsp.depot.plan.refusal import NoPlan, explain, require_time, too_many_steps
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.repair import repaired
from dcsp.depot.plan.restarts import with_fewer_restarts
from dcsp.depot.plan.revision import is_small
from dcsp.depot.plan.search import Search
from dcsp.depot.plan.sharing import shared
from dcsp.depot.plan.step_cap import with_steps_capped
from dcsp.problem.checker import check
from dcsp.problem.result import Result
from dcsp.problem.schedule import Schedule
from dcsp.problem.tally import course_of

_SECONDS_BESIDE_A_REPAIR = 2.0  # the search then only has to show whether more moves would pay


class Choice(NamedTuple):
    """A `schedule` of what is `left`, and the `result` of the search that it came from.

    Attributes:
        concession: what it costs more than that search's schedule for, if it does.
        is_standing: whether it is the earlier plan, whose result is of the whole day.
    """

    left: Remainder
    schedule: Schedule
    result: Result
    concession: str = ""
    notes: tuple[str, ...] = ()
    is_standing: bool = False


def choose(left: Remainder, search: Search) -> Choice:
    """Raises `NoPlan` where there is none."""
    require_time(left)
    if not left.instance.best_effort:
        return _searched(left, search, last_resort=None)
    last_resort, extra = least_work(left.instance)
    if not extra.any():
        return _searched(left, search, last_resort)
    if search.possible(left.instance):
        return _searched(left, search, last_resort=None)
    choice = _searched(left.with_more_switches(extra), search, last_resort)
    layout = Layout.of(choice.left.instance, choice.schedule)
    return choice._replace(notes=(*choice.notes, *extra_staff_warnings(choice.left, layout, extra)))


def _searched(left: Remainder, search: Search, last_resort: Layout | None) -> Choice:
    instance = left.instance
    repair = repaired(left, search) if left.again and not left.has_no_port else None
    is_hurried = repair is not None and not is_small(instance)
    task = "planning the rest of the day" if left.now else "planning"
    main = search.within(_SECONDS_BESIDE_A_REPAIR) if is_hurried else search
    result = main.cheapest(instance, task)

    fallback = repair or last_resort
    if result.schedule is not None:
        schedule = charge_early(instance, result.schedule)
    elif fallback is not None:
        schedule = fallback.schedule(instance)
    else:
        raise NoPlan(explain(left, result, search))

    choice = Choice(left, schedule, result)
    day = left.day
    has_more_to_do = left.past or result.shortfall or day.doubts or day.inputs.depot.takes_profiles
    return _refined(choice, repair, search) if has_more_to_do and not left.has_no_port else choice


def _refined(choice: Choice, repair: Layout | None, search: Search) -> Choice:
    left, instance = choice.left, choice.left.instance
    if left.again:
        course = course_of(instance, choice.schedule)
        layout = Layout.handed_out(instance, course, meant=left.meant.ports)
        if repair:  # which may beat a search that was cut short
            layout = min(layout, repair, key=lambda one: shortfall_then_money(left, one))
    else:
        layout = Layout.of(instance, choice.schedule)

    refined = _Refinements(left, layout)
    if instance.best_effort:
        refined.take(shared(left, refined.layout, search), aim="to share the shortfall")
    free = np.arange(instance.batteries)
    cheapest, doubts = refined.layout, left.day.doubts
    if doubts:
        refined.take(hedged(left, cheapest, doubts, search), aim="to hedge against early leavers")
        free = free[:0]  # a search for fewer restarts would undo that
    if left.again:
        refined.take(
            minimal_change(left, refined.layout, repair, search), aim="to move few batteries"
        )
        free = np.flatnonzero(refined.layout.differs_from(left.meant))
    if left.day.inputs.depot.takes_profiles:
        calmer = with_fewer_restarts(left, refined.layout, free, search)
        capped = with_steps_capped(left, calmer, search)
        if capped is None:
            raise NoPlan(too_many_steps(left))
        refined.take(capped, aim="to keep to --profile-periods")
    schedule = refined.layout.schedule(instance)
    notes = (hedging_note(left, cheapest, refined.layout, doubts),) if doubts else ()
    return choice._replace(
        schedule=schedule, concession=" and ".join(refined.concessions), notes=notes
    )


class _Refinements:
    """The `layout` so far, and the aims of the refinements that have cost money or charge."""

    def __init__(self, left: Remainder, layout: Layout) -> None:
        self._instance = left.instance
        self.layout = layout
        self.concessions: list[str] = []

    def take(self, layout: Layout, aim: str) -> None:
        if layout is self.layout:
            return
        instance = self._instance
        before, after = (check(instance, one.schedule(instance)) for one in (self.layout, layout))
        is_dearer = after.money > with_rounding(before.money)
        if is_dearer or after.shortfall > with_rounding(before.shortfall):
            self.concessions.append(aim)
        self.layout = layout
