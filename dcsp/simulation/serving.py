"""From who should charge to a decision that keeps every rule."""

import numpy as np
from numpy.typing import ArrayLike

from dcsp.errors import SolverError
from dcsp.problem import battery
from dcsp.simulation.floor import Floor
from dcsp.simulation.referee import rule_on
from dcsp.simulation.situation import Decision, Situation
from dcsp.simulation.tables import NEGLIGIBLE, NO_PORT


def serve(situation: Situation, queue: ArrayLike, *, displace: bool = False) -> Decision:
    """Give full power to the batteries in a queue, as far as ports, staff and the site allow.

    Args:
        queue: places in `situation.here`, the most urgent first. The others rest, and make way.
        displace: a battery also takes the port or the power of one that is behind it.
    """
    here, facility = situation.here, situation.facility
    waiting = [one for one in _places(queue, len(here)) if not here.is_full[one]]
    others = np.setdiff1d(np.arange(len(here)), waiting)
    resting = sorted(others.tolist(), key=lambda one: not here.is_full[one])
    floor = Floor(situation)
    can_rest = battery.rests_at_will(facility)
    if not can_rest:
        _make_room(situation, floor, making_way=[*resting, *reversed(waiting)])
        _take_out(floor, [one for one in resting if not here.is_full[one]])

    for place, one in enumerate(waiting):
        if floor.port[one] == NO_PORT and floor.can_plug(one):
            behind = waiting[:place:-1] if displace else []
            _find_a_port(situation, floor, one, making_way=[*resting, *behind])
    if can_rest:  # so that they can begin later without staff
        for one in resting:
            if facility.drivers and here.arrival[one] == situation.now:
                floor.put_in_any(one)
    if not facility.drivers:  # or too many would be left for the moment they leave
        _take_out(floor, [one for one in resting if here.is_full[one]])

    if not can_rest:
        return Decision(floor.port, floor.unstoppable_kw())
    in_port = [one for one in waiting if floor.port[one] != NO_PORT]
    return Decision(floor.port, _shared_out(situation, in_port))


def carry_out(situation: Situation, in_port: np.ndarray, kw: np.ndarray) -> Decision:
    """As much of a plan's period as the rules allow. Any draw turns an on/off charger on."""
    floor = Floor(situation)
    _take_out(floor, np.flatnonzero(~in_port).tolist())
    for one in np.flatnonzero(in_port & (floor.port == NO_PORT) & ~situation.here.is_full).tolist():
        floor.put_in_any(one)
    return rule_on(situation, Decision(floor.port, kw)).decision


def _places(queue: ArrayLike, count: int) -> list[int]:
    places = np.asarray(queue)
    are_whole = places.ndim == 1 and (places.dtype.kind in "iu" or not len(places))
    if not (are_whole and ((places >= 0) & (places < count)).all()):
        raise SolverError(f"a queue must list places in `here`, from 0 to {count - 1}: not a mask")
    return list(dict.fromkeys(places.astype(int).tolist()))


def _take_out(floor: Floor, batteries: list[int]) -> None:
    for one in batteries:
        if floor.port[one] != NO_PORT:
            floor.take_out(one)


def _make_room(situation: Situation, floor: Floor, making_way: list[int]) -> None:
    """Where the site's room has fallen below what such chargers draw."""
    for one in making_way:
        drawing = floor.unstoppable_kw()
        if drawing.sum() <= situation.ahead.room[0] + NEGLIGIBLE:
            return
        if drawing[one]:
            floor.take_out(one)


def _find_a_port(situation: Situation, floor: Floor, one: int, making_way: list[int]) -> None:
    """A free port, or else that of the first other battery whose leaving would do."""
    here = situation.here
    drawing = floor.unstoppable_kw()
    excess = 0.0
    if not battery.rests_at_will(situation.facility):
        excess = drawing.sum() + here.kw[one] - situation.ahead.room[0] - NEGLIGIBLE
    if excess <= 0 and floor.put_in_any(one):
        return
    for other in making_way:
        has_such_a_port = floor.port[other] != NO_PORT and here.kind[other] == here.kind[one]
        if has_such_a_port and drawing[other] >= excess:
            if floor.take_out(other):
                floor.put_in_any(one)
            return


def _shared_out(situation: Situation, in_port: list[int]) -> np.ndarray:
    """The site's room, to each battery in turn."""
    here, facility = situation.here, situation.facility
    kw = np.zeros(len(here))
    room = situation.ahead.room[0]
    for one in in_port:
        full = here.kw[one]
        least = min(facility.least_kw, full) if battery.sets_power(facility) else full
        if room + NEGLIGIBLE / 2 >= least and room > NEGLIGIBLE:
            kw[one] = max(min(full, room), least)
            room -= kw[one]
    return kw
