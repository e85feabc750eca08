"""Keep the site limit at every moment, also where an instance cannot see that it is passed.

An instance counts the top draw of on/off chargers. That leaves a variable charger that gives more
than its mean, under a taper or at its least power, and a driver at a charger without a profile.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dcsp.depot.plan.choice import Choice, choose
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.overloads import Overloads, may_overload, overloads_of
from dcsp.depot.plan.refusal import NoPlan, limit_passed
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import is_small
from dcsp.depot.plan.search import Search
from dcsp.problem import battery
from dcsp.problem.rules.site_limit import limit_leaving
from dcsp.problem.tally import Tally

_MOST_ATTEMPTS = 6  # with less and less room
_MARGIN = 2  # times the largest excess seen, since the next choice's may be larger
_CONCESSION = "to keep the site limit at every moment"
_RoomToLeave = Callable[[Choice, np.ndarray], np.ndarray]  # from the excess; both in kW by period


def choose_within_limit(left: Remainder, search: Search) -> Choice:
    """A choice that keeps the limit, or else one with a warning for each period that passes it.

    Drivers can heed a warning, but variable chargers cannot. With those, it raises `NoPlan`
    instead, unless the plan is a best effort.
    """
    if not may_overload(left.day):
        return choose(left, search)
    steady = _with_steady_power(left)
    is_large = not is_small(left.instance)
    if steady and is_large and _one_search_must_do(left, steady):
        if safe := _safely(steady, search):
            unproven = replace(safe.result, status="feasible", lower_bound=None, gap=None)
            return _as_given(safe, left)._replace(result=replace(unproven, shortfall_bound=None))
        steady = None

    cheapest = choose(left, search.briefly() if steady and is_large else search)
    if not overloads_in(cheapest).kw.any():
        return cheapest
    safe = (steady and _safely(steady, search)) or _with_room_left(cheapest, search)
    if safe is None:
        if battery.sets_power(left.instance) and not left.instance.best_effort:
            raise NoPlan(limit_passed(overloads_in(cheapest).kw.max()))
        warnings = overloads_in(cheapest).warnings(left.day)
        return cheapest._replace(notes=(*cheapest.notes, *warnings))
    # Only the first search's bound holds for every plan.
    return _as_given(safe, left)._replace(result=cheapest.result, concession=_CONCESSION)


def overloads_in(choice: Choice) -> Overloads:
    left = choice.left
    layout = left.whole(Layout.of(left.instance, choice.schedule))
    return overloads_of(left.day, layout, left.now)


def _with_steady_power(left: Remainder) -> Remainder | None:
    """With one power for each period, if a taper calls for that and each battery has the time."""
    instance = left.instance
    if not (battery.sets_power(instance) and instance.energy.tapers.any()):
        return None
    if (instance.energy.full_draw @ instance.present <= instance.site_room).all():
        return None
    steady = left.with_arguments(strict_limit=True)
    lost = steady.instance.energy.out_of_reach - instance.energy.out_of_reach
    return None if (lost > instance.energy.tolerance.max()).any() else steady


def _one_search_must_do(left: Remainder, steady: Remainder) -> bool:
    """Two take too long with a cap on steps, or when a plan in force has steady power."""
    if left.again:
        return bool((steady.can_stay == left.can_stay).all())
    return left.day.inputs.depot.profile_periods is not None


def _safely(left: Remainder, search: Search) -> Choice | None:
    try:
        return _with_room_left(choose(left, search), search)
    except NoPlan:
        return None


def _as_given(choice: Choice, given: Remainder) -> Choice:
    """The choice, under the rules that the day has without any restriction of ours."""
    rules = given.day.rules
    left = choice.left.with_arguments(site_limit=rules.site_limit, strict_limit=rules.strict_limit)
    return choice._replace(left=left)


def _with_room_left(choice: Choice, search: Search) -> Choice | None:
    """A choice that keeps the limit, made under a lower one if need be."""
    left = choice.left
    ways = [_room_where_passed]
    if battery.sets_power(left.instance):
        ways.append(_room_all_day)
        if not (is_small(left.instance) or left.again):
            ways.reverse()  # among many chargers, the excess only turns up in another period
    return next(filter(None, (_chosen_anew(choice, way, search) for way in ways)), None)


def _chosen_anew(choice: Choice, room_to_leave: _RoomToLeave, search: Search) -> Choice | None:
    for _ in range(_MOST_ATTEMPTS):
        left = choice.left
        *in_plan, after_the_end = overloads_in(choice).kw
        excess = np.array(in_plan)
        if not excess.any():
            return None if after_the_end else choice
        rules = left.day.rules
        room = rules.site_room - room_to_leave(choice, excess)
        lower_limit = limit_leaving(room, rules.site_load)
        try:
            again = choose(left.with_arguments(site_limit=lower_limit), search.briefly())
        except NoPlan:
            return None
        choice = again._replace(notes=again.notes or choice.notes)
    return None if overloads_in(choice).kw.any() else choice


def _room_where_passed(choice: Choice, excess: np.ndarray) -> np.ndarray:
    left = choice.left
    # What the plan leaves unused there would otherwise take up the room.
    unused = left.instance.site_room - Tally(left.instance, choice.schedule).top_draw
    return np.where(excess > 0, excess + np.pad(unused, (left.now, 0)), 0.0)


def _room_all_day(choice: Choice, excess: np.ndarray) -> np.ndarray:
    is_to_come = np.arange(len(excess)) >= choice.left.now
    return np.maximum(_room_where_passed(choice, excess), _MARGIN * excess.max() * is_to_come)
