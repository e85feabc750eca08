"""A day with its past as a fact: an instance in which that breaks no rule, and a `Past`."""

from dataclasses import replace

import numpy as np

from dcsp.depot.check.audit import Closure
from dcsp.depot.day.prepare import NO_PORT, Day
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.remainder import Past
from dcsp.problem import battery
from dcsp.problem.instance import Instance
from dcsp.problem.remainder import raised_to_fit_past


def with_closed_ports(day: Day) -> tuple[Day, Past | None]:
    """A first plan has no past. If ports are out of order, an empty `Past` says which."""
    instance = day.instance
    closed = sorted(day.inputs.depot.closed)
    if not closed:
        return day, None
    in_closed_port = np.isin(instance.plugged, closed)  # by battery
    shape = (instance.batteries, instance.periods)
    past = Past(
        now=0,
        meant=Layout(ports=np.full(shape, NO_PORT), draws=np.zeros(shape)),
        plugged=np.where(in_closed_port, NO_PORT, instance.plugged),
        switch_limit=instance.staff[0],
        changed=in_closed_port,
        closures=[(port, 0, None) for port in closed],
    )
    return with_switches_at(day, boundary=0, count=int(in_closed_port.sum())), past


def admitting_past(day: Day, meant: Layout, now: int) -> Day:
    """The day with an `instance` that what has happened keeps, whatever its `rules` say."""
    is_past = np.arange(day.horizon.periods) < now
    executed = Layout(np.where(is_past, meant.ports, NO_PORT), meant.draws * is_past)
    instance = day.rules
    if not _could_have_drawn(instance, executed):
        instance = _with_freer_chargers(instance, executed)
    if instance.in_energy:
        is_over = instance.energy.deadline <= now
        has_left_short = instance.energy.lack(executed.draws)[is_over].any()
        instance = instance.replace(best_effort=instance.best_effort or bool(has_left_short))
    return replace(day, instance=raised_to_fit_past(instance, executed.schedule(instance), now))


def with_switches_at(day: Day, boundary: int, count: int) -> Day:
    """Whoever reports a broken port or a moved battery has seen to it, outside the limit."""
    return day.with_more_switches(count * (np.arange(day.horizon.periods + 1) == boundary))


def updated_closures(earlier: list[Closure], closed: frozenset[int], now: int) -> list[Closure]:
    """End the closures of ports that work again, and begin those of newly broken ones."""
    closures = []
    for port, since, until in earlier:
        is_mended = until is None and port not in closed
        closures.append((port, since, now if is_mended else until))
    still_closed = {port for port, _, until in closures if until is None}
    return closures + [(port, now, None) for port in sorted(closed - still_closed)]


def _could_have_drawn(instance: Instance, executed: Layout) -> bool:
    """A reading can show that a plain charger had stopped early, or a taper had not begun."""
    draws = executed.draws
    if battery.sets_power(instance):
        faults = instance.energy.faults(battery.EVERYONE, draws)
        return not (faults.too_fast.any() or faults.too_slow.any())
    restated = executed.schedule(instance).draws(instance)
    if not instance.in_energy:
        return bool(((restated > 0) == (draws > 0)).all())
    has_rested = ((executed.ports != NO_PORT) & (draws == 0)).any()
    if has_rested and not battery.rests_when_full(instance):
        return False
    return bool((abs(restated - draws) <= instance.energy.tolerance[:, None]).all())


def _with_freer_chargers(instance: Instance, executed: Layout) -> Instance:
    if not instance.in_energy:  # whose draws so far are stated already
        return instance.replace(charger="smart")
    highest = np.maximum(instance.energy.full_draw, executed.draws.max(axis=1))
    return instance.replace(
        charger="variable", draw=highest, taper=None, least_draw=0, strict_limit=False
    )
