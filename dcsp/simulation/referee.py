"""Carry out as much of a decision as the rules allow, and name what they do not.

It needs only what the policy was told. The checker judges each finished day again.
"""

from typing import NamedTuple

import numpy as np

from dcsp.errors import SolverError
from dcsp.problem import battery
from dcsp.simulation.floor import Floor
from dcsp.simulation.situation import Decision, Situation
from dcsp.simulation.tables import NEGLIGIBLE, NO_PORT


class Refusal(NamedTuple):
    """`rule` is as the checker names it, and `battery` counts as in `situation.here`."""

    rule: str
    battery: int
    asked: str


class Ruling(NamedTuple):
    """`forced` counts the switches that must stand, whatever their limit."""

    decision: Decision
    refusals: list[Refusal]
    forced: int


def rule_on(situation: Situation, decision: object) -> Ruling:
    """Raises `SolverError` for an answer that is no decision."""
    asked = _well_formed(decision, batteries=len(situation.here))
    floor = Floor(situation)
    refusals = _move(floor, asked.port, situation.here.is_full)
    kw = _power(situation, floor, asked, refusals)
    if kw.sum() > situation.ahead.room[0] + NEGLIGIBLE:
        refusals += _shed(situation, floor, kw)
    return Ruling(Decision(floor.port, kw), refusals, floor.forced)


def _well_formed(decision: object, batteries: int) -> Decision:
    if not isinstance(decision, Decision):
        raise SolverError(f"it must return a Decision, not {type(decision).__name__}")
    port, kw = np.asarray(decision.port), np.asarray(decision.kw)
    if port.shape != (batteries,) or port.dtype.kind not in "iu":
        raise SolverError(f"`port` must hold a whole number for each of the {batteries} here")
    if kw.shape != (batteries,) or kw.dtype.kind not in "iuf" or not np.isfinite(kw).all():
        raise SolverError(f"`kw` must hold a finite number for each of the {batteries} here")
    return Decision(port, kw.astype(float))


def _move(floor: Floor, wanted: np.ndarray, is_full: np.ndarray) -> list[Refusal]:
    """Batteries come out first, so that others can take their ports."""
    refusals = []
    movers = np.flatnonzero(wanted != floor.port).tolist()
    # Full ones use the staff's time first, since those that overload the site come out regardless.
    for one in sorted(movers, key=lambda one: not is_full[one]):
        port = floor.port[one]
        if port != NO_PORT and not floor.take_out(one):
            refusals.append(Refusal("switch_limit", one, f"out of {_named(port)}"))
    for one in movers:
        port = int(wanted[one])
        if port != NO_PORT and floor.port[one] == NO_PORT and (rule := floor.put_in(one, port)):
            refusals.append(Refusal(rule, one, f"into {_named(port)}"))
    return refusals


def _named(port: int) -> str:
    """Files count ports from 1, and decisions from 0."""
    return f"port {port + 1} (index {port})"


def _power(
    situation: Situation, floor: Floor, asked: Decision, refusals: list[Refusal]
) -> np.ndarray:
    """The nearest power that each charger can give. Adds to the `refusals`."""
    here, facility = situation.here, situation.facility
    if not battery.rests_at_will(facility):
        return floor.unstoppable_kw()
    if battery.sets_power(facility):
        kw = asked.kw.clip(0, here.kw)
        least = np.minimum(facility.least_kw, here.kw)
        kw[(kw < least - NEGLIGIBLE) | (kw < NEGLIGIBLE)] = 0
    else:
        kw = np.where(asked.kw > NEGLIGIBLE, here.kw, 0.0)
    kw *= asked.port != NO_PORT
    is_wrong = (abs(kw - asked.kw) > NEGLIGIBLE) & ~here.is_full
    for one in np.flatnonzero(is_wrong).tolist():
        refusals.append(Refusal("power", one, f"{asked.kw[one]:g} kW"))
    return kw * (floor.port != NO_PORT) * ~here.is_full


def _shed(situation: Situation, floor: Floor, kw: np.ndarray) -> list[Refusal]:
    """Lower `kw` to the site's room, beginning with the last to come.

    A charger that cannot rest gives way only if its battery stays out, or is taken out.
    """
    here, facility = situation.here, situation.facility
    room = situation.ahead.room[0]
    asked = f"{kw.sum():g} kW in all, with room for {room:g}"
    order = np.flatnonzero(kw)[::-1]
    was_out = here.port == NO_PORT
    if not battery.rests_at_will(facility):
        order = order[np.argsort(~was_out[order], kind="stable")]

    refusals = []
    for one in order.tolist():
        excess = kw.sum() - room
        if excess <= NEGLIGIBLE:
            break
        refusals.append(Refusal("site_limit", one, asked))
        rest = kw[one] - excess
        can_give_the_rest = battery.sets_power(facility) and rest >= facility.least_kw
        kw[one] = rest if can_give_the_rest else 0.0
        if battery.rests_at_will(facility):
            continue
        if was_out[one]:
            floor.leave_out(one)
        else:
            floor.force_out(one)
    return refusals
