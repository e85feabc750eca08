"""The few levels of charge that a battery's shortest path needs, and the steps between them.

A level is all that a battery has drawn so far. At given prices, the cheapest day draws in full or
not at all, but for one period between any two deadlines at which it has just its least or its
most. So it passes only levels that lie whole draws away from one of those, or from 0.
"""

import math
from typing import NamedTuple

import numpy as np

from dcsp.problem import battery
from dcsp.problem.energy import Energy
from dcsp.problem.instance import Instance

_SAME = 1e-3  # of a battery's tolerance: levels that differ by less are one
_PARTS = 4  # of a full draw: the steps in which routes can share out power
_MOST_CHAINS = 40  # levels from which a tapering battery's visit may begin


class Levels(NamedTuple):
    """Every battery's levels in one array, and for each visit a row for each of its battery's.

    Attributes:
        value: the levels, rising for each battery.
        first_level: per battery, its first; and at the end, their number.
        first_row: per visit, its first row.
        first_head, end_head: per row, the range of the battery's levels that a period of charge can
            lead to.
        may_rest: per row, whether the battery may be in a port without charging.
        is_complete: whether on/off chargers can reach no other levels.
    """

    value: np.ndarray
    first_level: np.ndarray
    first_row: np.ndarray
    first_head: np.ndarray
    end_head: np.ndarray
    may_rest: np.ndarray
    is_complete: bool


class _Steps(NamedTuple):
    """One battery's levels, and visits × levels of the rest."""

    value: np.ndarray
    first_head: np.ndarray
    end_head: np.ndarray
    may_rest: np.ndarray
    is_complete: bool = False


def levels_for_routes(instance: Instance, more_may_pay: bool) -> Levels:
    """Every path on these keeps its battery's rules."""
    batteries = range(instance.batteries)
    if battery.sets_power(instance):
        return _joined([_variable(instance, one, more_may_pay) for one in batteries])
    return _joined([_on_or_off(instance, one) for one in batteries])


def levels_for_bounds(instance: Instance, more_may_pay: bool) -> Levels:
    """The shortest path on these is the cheapest day with any power up to the full draw."""
    energy = instance.energy
    every = []
    for one in range(instance.batteries):
        value = _merged(energy, one, _vertices(energy, one, _top(energy, one, more_may_pay)))
        highest = np.minimum(value + energy.full_draw[one], energy.most[_visits(energy, one), None])
        every.append(_ranges(energy, one, value, lowest=value, highest=highest))
    return _joined(every)


def resting_levels(energy: Energy) -> Levels:
    """One level for each battery, for a path that chooses its stays alone."""
    nowhere = np.zeros(len(energy.battery), np.int32)
    batteries = len(energy.full_draw)
    return Levels(
        value=np.zeros(batteries),
        first_level=np.arange(batteries + 1),
        first_row=np.arange(len(nowhere)),
        first_head=nowhere,
        end_head=nowhere,
        may_rest=np.ones(len(nowhere), bool),
        is_complete=False,
    )


def _variable(instance: Instance, one: int, more_may_pay: bool) -> _Steps:
    energy, least_draw = instance.energy, instance.least_draw[one]
    visits = _visits(energy, one)
    top = min(_top(energy, one, more_may_pay) + least_draw, energy.most[visits[-1]])
    parts = [_vertices(energy, one, top), np.arange(0, top, energy.full_draw[one] / _PARTS)]
    if least_draw:
        needs = np.maximum.accumulate(energy.within_reach[visits])
        parts += [_even_shares(energy, one, needs, rate) for rate in set(energy.rates[one])]
    if energy.tapers[one]:
        parts += [_chains(energy, one, top)[0], _along_the_edges(energy, one, top)]
    value = _merged(energy, one, np.concatenate(parts))
    highest = value + _flat_out(energy, visits, value)
    return _ranges(energy, one, value, lowest=value + least_draw, highest=highest)


def _on_or_off(instance: Instance, one: int) -> _Steps:
    energy = instance.energy
    visits = _visits(energy, one)
    top = _top(energy, one, more_may_pay=True)
    if energy.tapers[one]:
        value, is_complete = _chains(energy, one, top)
    else:
        starts = np.append(0.0, energy.most[visits])
        value = _whole_draws_above(starts, energy.full_draw[one], top)
        value, is_complete = _merged(energy, one, value), True
    draw = _flat_out(energy, visits, value)
    steps = _ranges(energy, one, value, lowest=value + draw, highest=value + draw)
    is_full = draw == 0
    may_rest = (is_full & battery.rests_when_full(instance)) | battery.rests_at_will(instance)
    return steps._replace(may_rest=may_rest, is_complete=is_complete)


def _visits(energy: Energy, one: int) -> np.ndarray:
    return np.arange(energy.first[one], energy.first[one + 1])


def _flat_out(energy: Energy, visits: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Visits × levels: the most that the battery can draw in a period that begins there."""
    return energy.flat_out(visits[:, None], np.tile(levels, (len(visits), 1)))


def _top(energy: Energy, one: int, more_may_pay: bool) -> float:
    """The highest level that is worth reaching, with any power."""
    visits = _visits(energy, one)
    all_day = energy.full_draw[one] * (energy.deadline[visits] - energy.arrival[visits]).sum()
    return float(min(energy.most[visits[-1]] if more_may_pay else energy.need[one], all_day))


def _vertices(energy: Energy, one: int, top: float) -> np.ndarray:
    """The levels up to `top` that lie whole draws away from 0, a least or a most."""
    visits = _visits(energy, one)
    anchors = np.concatenate([[0.0, top], energy.within_reach[visits], energy.most[visits]])
    full_draw = energy.full_draw[one]
    return _whole_draws_above(anchors[anchors <= top] % full_draw, full_draw, top)


def _whole_draws_above(starts: np.ndarray, draw: float, top: float) -> np.ndarray:
    levels = (starts[:, None] + draw * np.arange(math.floor(top / draw) + 2)).ravel()
    return np.append(levels[levels < top], top)


def _even_shares(energy: Energy, one: int, needs: np.ndarray, rate: float) -> np.ndarray:
    """The levels of meeting each visit's need in equal draws, as few as can be at this rate.

    No other way of sharing it out has a larger smallest draw, so these keep a least draw if any do.
    """
    before = np.append(0.0, needs[:-1])
    periods = np.ceil((needs - before - energy.tolerance[one]) / rate)
    spans = zip(before, needs, periods.astype(int).clip(min=0), strict=True)
    return np.concatenate([np.linspace(low, high, count + 1) for low, high, count in spans])


def _along_the_edges(energy: Energy, one: int, top: float) -> np.ndarray:
    """The levels of going from edge to edge of a taper in equal draws, and on to the `top`."""
    levels = [np.zeros(1)]
    for visit in _visits(energy, one):
        end = min(top, energy.within_reach[visit])
        edges = (energy.edges[one] + energy.spent[visit]).clip(0, end)
        for low, high, rate in zip([0.0, *edges], edges, energy.rates[one], strict=False):
            periods = math.ceil((high - low - energy.tolerance[one]) / rate)
            levels.append(np.linspace(low, high, max(periods, 0) + 1))
    return np.concatenate(levels)


def _chains(energy: Energy, one: int, top: float) -> tuple[np.ndarray, bool]:
    """The levels that charging flat out can reach, and whether none was left out.

    Under a taper, each level on arrival begins a chain of its own, so their number could multiply
    with every visit.
    """
    known = np.zeros(1)
    is_complete = True
    for visit in _visits(energy, one):
        front = known
        if len(front) > _MOST_CHAINS:
            front = front[np.linspace(0, len(front) - 1, _MOST_CHAINS).astype(int)]
            is_complete = False
        found = [known]
        for _ in range(energy.deadline[visit] - energy.arrival[visit]):
            draw = energy.flat_out(visit, front)
            front = (front + draw)[(draw > 0) & (front < top)]
            if not len(front):
                break
            found.append(front)
        known = _merged(energy, one, np.concatenate(found))
    return known, is_complete


def _merged(energy: Energy, one: int, levels: np.ndarray) -> np.ndarray:
    """In order, and without those that differ by rounding alone."""
    levels = np.sort(levels)
    return levels[np.diff(levels, prepend=-np.inf) > _SAME * energy.tolerance[one]]


def _ranges(
    energy: Energy, one: int, value: np.ndarray, lowest: np.ndarray, highest: np.ndarray
) -> _Steps:
    """Steps to every higher level from the `lowest` to the `highest`, which is visits × levels."""
    rounding = 2 * _SAME * energy.tolerance[one]
    next_level = np.arange(1, len(value) + 1)
    first_head = np.maximum(np.searchsorted(value, lowest - rounding), next_level)
    end_head = np.searchsorted(value, highest + rounding, side="right")
    first_head = np.broadcast_to(first_head, end_head.shape)
    return _Steps(value, first_head, end_head, may_rest=np.ones(end_head.shape, bool))


def _joined(every: list[_Steps]) -> Levels:
    counts = [len(steps.value) for steps in every]
    rows = np.repeat(counts, [len(steps.may_rest) for steps in every])
    return Levels(
        value=np.concatenate([steps.value for steps in every]),
        first_level=np.append(0, np.cumsum(counts)),
        first_row=rows.cumsum() - rows,
        first_head=np.concatenate([steps.first_head.ravel() for steps in every], dtype=np.int32),
        end_head=np.concatenate([steps.end_head.ravel() for steps in every], dtype=np.int32),
        may_rest=np.concatenate([steps.may_rest.ravel() for steps in every]),
        is_complete=all(steps.is_complete for steps in every),
    )
