"""Keep the site limit at every moment, also where an instance cannot see that it is passed.

An instance counts the top draw of on/off chargers. That leaves a variable charger that gives more
than its mean, under a taper or at its least power, and a driver at a charger without a profile.
"""

from contextlib import suppress

import numpy as np

from dcsp.depot.plan.choice import Choice, choose
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.overloads import Overloads, may_overload, overloads_of
from dcsp.depot.plan.refusal import NoPlan
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.revision import is_small
from dcsp.depot.plan.search import Search
from dcsp.problem import battery
from dcsp.problem.tally import Tally

_MOST_ATTEMPTS = 3  # with less and less room
_CONCESSION = "to keep the site limit at every moment"


def choose_within_limit(left: Remainder, search: Search) -> Choice:
    """If no such schedule is found, the choice has a warning for each period in doubt."""
    if not may_overload(left.day):
        return choose(left, search)
    steady = _with_steady_power(left)
    first = None
    if steady and not is_small(left.instance):  # where some taper would surely meet the limit
        with suppress(NoPlan):
            first = choose(steady, search)
        steady = None
    first = first or choose(left, search)
    if not overloads_in(first).kw.any():
        return first

    safe = None
    if steady:
        with suppress(NoPlan):
            safe = _with_room_left(choose(steady, search), search)
    safe = safe or _with_room_left(first, search)
    if safe is None:
        return first._replace(notes=(*first.notes, *overloads_in(first).warnings(left.day)))
    # Only the first search's bound holds for every plan.
    rules = left.day.rules
    as_given = safe.left.with_rules(site_limit=rules.site_limit, strict_limit=rules.strict_limit)
    return safe._replace(left=as_given, result=first.result, concession=_CONCESSION)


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
    steady = left.with_rules(strict_limit=True)
    lost = steady.instance.energy.out_of_reach - instance.energy.out_of_reach
    return None if (lost > instance.energy.tolerance.max()).any() else steady


def _with_room_left(choice: Choice, search: Search) -> Choice | None:
    """Wherever it passes the limit, leave that much room and choose anew."""
    for _ in range(_MOST_ATTEMPTS):
        left = choice.left
        excess = overloads_in(choice).kw
        if not excess.any():
            return choice
        # What the plan leaves unused there would otherwise take up the room.
        unused = left.instance.site_room - Tally(left.instance, choice.schedule).top_draw
        less = np.where(excess > 0, excess + np.pad(unused, (left.now, 0)), 0.0)
        lower_limit = (left.day.rules.site_limit - less).clip(min=0)
        try:
            again = choose(left.with_rules(site_limit=lower_limit), search.briefly())
        except NoPlan:
            return None
        choice = again._replace(notes=again.notes or choice.notes)
    return None if overloads_in(choice).kw.any() else choice
