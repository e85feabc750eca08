"""One battery's rules in energy: its visits, its losses, and how fast it can charge.

Everything here counts at the meter, in a draw of 1 for one period. A battery's *level* is all that
it has drawn since the day began, so each deadline has a least and a most level. `who` and tables
are as in `battery.py`, which asks here for an instance that is `in_energy`.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dcsp.problem.arguments import MAX_AMOUNT
from dcsp.problem.visits import Taper, Visit, Visits

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance

# Of a battery's greatest draw and its need: an amount that counts as none. Linear programmes meet
# their rows only so closely.
PRECISION = 1e-7
AWAY = -1  # in place of a visit
EVERYONE = slice(None)

Who = np.ndarray | slice


class Faults(NamedTuple):
    """By how much some draws break their batteries' rules; 0 where they keep them.

    `lack` and `excess` are batteries × visits. The others are batteries × periods.
    """

    lack: np.ndarray
    excess: np.ndarray
    too_fast: np.ndarray
    too_slow: np.ndarray


class Energy:
    """A table with a row for each visit, battery after battery, and each battery's curve.

    Attributes:
        battery, arrival, deadline: per visit.
        least, most: per visit, the level at its deadline.
        spent: per visit, the draw that would replace all that trips have used until then.
        first: per battery, its first visit; and at the end, the number of visits.
        last: per battery, its last visit.
        edges, rates: batteries × stages. A stage of the curve ends where the level, less `spent`,
            reaches its edge. Its rate is the most to draw in a period.
        full_draw, tolerance: per battery, its highest rate, and the amount that counts as none.
    """

    def __init__(self, instance: "Instance") -> None:
        self._instance = instance
        self._fleet = fleet = instance.visits or _as_visits(instance)
        batteries = range(instance.batteries)
        counts = [len(own) for own in fleet.listed]
        self.first = np.concatenate([[0], np.cumsum(counts)])
        self.last = self.first[1:] - 1
        self.battery = np.repeat(batteries, counts)

        table = np.array([visit for own in fleet.listed for visit in own])
        arrival, deadline, _, most, used = table.T
        self.arrival = arrival.astype(np.int64).clip(min=0)
        self.deadline = deadline.astype(np.int64)
        used_so_far = np.concatenate([own.cumsum() for own in np.split(used, self.first[1:-1])])
        needed = np.concatenate([fleet.needed(one) for one in batteries])
        charge, efficiency = fleet.charge[self.battery], fleet.efficiency[self.battery]
        self.spent = used_so_far / efficiency
        self.most = ((most - charge) / efficiency + self.spent).clip(min=0)
        self.least = ((needed - charge) / efficiency + self.spent).clip(0, self.most)

        self.full_draw = instance.draws.full
        self.edges, self.rates = _curves(fleet, self.full_draw)
        self.tolerance = PRECISION * (self.full_draw + self.need)

    # When a battery is here

    @cached_property
    def visit_at(self) -> np.ndarray:
        """Batteries × periods: the visit that the period lies in, or AWAY."""
        table = np.full((self._instance.batteries, self._instance.periods), AWAY, np.int32)
        for visit, one in enumerate(self.battery):
            table[one, self.arrival[visit] : self.deadline[visit]] = visit
        return table

    @cached_property
    def visits_of(self) -> np.ndarray:
        """Batteries × visits: their numbers. A shorter row is filled up with AWAY."""
        visits = self.first[:-1, None] + np.arange(np.diff(self.first).max())
        return np.where(visits < self.first[1:, None], visits, AWAY)

    @cached_property
    def driver_plugs(self) -> np.ndarray:
        """Batteries × boundaries: whether plugging in takes no staff."""
        with_driver = np.full(len(self.battery), self._instance.drivers)
        with_driver[self.first[:-1]] = self._instance.driven_in
        return self._at_boundaries(self.arrival, with_driver)

    @cached_property
    def driver_unplugs(self) -> np.ndarray:
        """The same for unplugging."""
        with_driver = np.full(len(self.battery), self._instance.drivers)
        return self._at_boundaries(self.deadline, with_driver)

    def _at_boundaries(self, boundary: np.ndarray, holds: np.ndarray) -> np.ndarray:
        table = np.zeros((self._instance.batteries, self._instance.periods + 1), bool)
        table[self.battery[holds], boundary[holds]] = True
        return table

    # What it can draw

    @cached_property
    def tapers(self) -> np.ndarray:
        """Per battery, whether its rate changes as it fills."""
        return (self.rates != self.rates[:, :1]).any(axis=1)

    def fastest(self, visit: np.ndarray | int, level: np.ndarray) -> np.ndarray:
        """The most that the curve allows in a period that begins at this level."""
        one = self.battery[visit]
        position = level - self.spent[visit]
        if self.holds_power_steady:
            return self._fastest_steady(one, position)
        drawn = np.zeros_like(position)
        time_left = np.ones_like(position)
        for stage in range(self.rates.shape[1]):
            rate = self.rates[one, stage]
            in_stage = (self.edges[one, stage] - position - drawn).clip(0, rate * time_left)
            drawn += in_stage
            time_left = (time_left - in_stage / rate).clip(min=0)
        return drawn

    @property
    def holds_power_steady(self) -> bool:
        """Whether a period's draw must be one power, which the battery takes until its end."""
        return self._instance.strict_limit and self._instance.charger == "variable"

    def _fastest_steady(self, one: np.ndarray, position: np.ndarray) -> np.ndarray:
        """It ends within some stage, at no more than the rate of any stage on its way."""
        drawn = np.zeros_like(position)
        slowest = np.full_like(position, np.inf)
        for stage in range(self.rates.shape[1]):
            until_edge = self.edges[one, stage] - position
            is_ahead = until_edge > self.tolerance[one]
            slowest = np.where(is_ahead, np.minimum(slowest, self.rates[one, stage]), slowest)
            drawn = np.maximum(drawn, np.minimum(slowest, until_edge) * is_ahead)
        return drawn

    def top_rate(self, visit: np.ndarray, level: np.ndarray) -> np.ndarray:
        """The highest rate from this level on: the most at any moment of a period from there."""
        one = self.battery[visit]
        position = level - self.spent[visit] + self.tolerance[one]
        is_ahead = self.edges[one] > position[..., None]
        return np.asarray((self.rates[one] * is_ahead).max(axis=-1))

    def flat_out(self, visit: np.ndarray | int, level: np.ndarray) -> np.ndarray:
        """What a charger that is on gives in such a period: all it can, until the visit's most."""
        room = self.most[visit] - level
        is_full = room <= self.tolerance[self.battery[visit]]
        return np.where(is_full, 0.0, np.minimum(self.fastest(visit, level), room))

    def draws_when_on(self, who: Who, on: np.ndarray) -> np.ndarray:
        """A table of what batteries draw, given the periods in which their chargers are on."""
        visit_at = self.visit_at[who]
        draws = np.zeros(on.shape)
        level = np.zeros(len(on))
        for period in np.flatnonzero(on.any(axis=0)):
            these = np.flatnonzero(on[:, period] & (visit_at[:, period] != AWAY))
            draws[these, period] = self.flat_out(visit_at[these, period], level[these])
            level += draws[:, period]
        return draws

    # What it needs

    @cached_property
    def need(self) -> np.ndarray:
        """Per battery, the level that meets all its deadlines."""
        return np.maximum.reduceat(self.least, self.first[:-1])

    @cached_property
    def open(self) -> np.ndarray:
        """Batteries × periods: whether it may be in a port."""
        here = self.visit_at != AWAY
        windows = self._instance.port_windows
        return here if windows is None else here & windows.allowed

    @cached_property
    def reachable(self) -> np.ndarray:
        """Per visit, the level at its deadline if the battery had the depot to itself."""
        return self.levels_due(self.draws_when_on(EVERYONE, self.open))

    @cached_property
    def out_of_reach(self) -> np.ndarray:
        """Per visit, what the battery would lack even then."""
        return _beyond(self.least - self.reachable, self.tolerance[self.battery])

    @cached_property
    def within_reach(self) -> np.ndarray:
        """Per visit, the rest of its least."""
        return self.least - self.out_of_reach

    def levels_due(self, draws: np.ndarray) -> np.ndarray:
        """Per visit, the level at its deadline. `draws` is the whole fleet's."""
        return levels_of(draws)[self.battery, self.deadline]

    def lack(self, draws: np.ndarray) -> np.ndarray:
        """Per visit, by how much that level is below the least."""
        return _beyond(self.least - self.levels_due(draws), self.tolerance[self.battery])

    def faults(self, who: Who, draws: np.ndarray) -> Faults:
        tolerance = self.tolerance[who, None]
        levels = levels_of(draws)
        visits = self.visits_of[who]
        due = np.take_along_axis(levels, self.deadline[visits], axis=1)
        is_visit = visits != AWAY
        visit_at = self.visit_at[who]
        fastest = self.fastest(visit_at, levels[:, :-1])
        below_least = np.where(draws > 0, self._instance.least_draw[who, None] - draws, 0.0)
        return Faults(
            lack=_beyond(self.least[visits] - due, tolerance) * is_visit,
            excess=_beyond(due - self.most[visits], tolerance) * is_visit,
            too_fast=_beyond(draws - fastest, tolerance) * (visit_at != AWAY),
            too_slow=_beyond(below_least, tolerance),
        )

    # In the battery

    @property
    def efficiency(self) -> np.ndarray:
        return self._fleet.efficiency

    def held(self, draws: np.ndarray) -> np.ndarray:
        """Batteries × boundaries: the charge in the battery. It falls evenly during a trip."""
        boundaries = np.arange(self._instance.periods + 1)
        net = levels_of(draws)
        for one in np.unique(self.battery[self.spent > 0]):
            own = slice(self.first[one], self.first[one + 1])
            times = np.column_stack([self.arrival[own], self.deadline[own]]).ravel()
            net[one] -= np.interp(boundaries, times, self.spent[own].repeat(2))
        return self._fleet.charge[:, None] + self.efficiency[:, None] * net

    def remainder(self, now: int, level: np.ndarray) -> dict[str, Any]:
        """The fleet's arguments from boundary `now` on, given each battery's level by then."""
        instance, fleet = self._instance, self._fleet
        # An arrival of -1 says that the driver has gone. Without drivers, 0 says the same.
        before_the_start = -1 if instance.drivers else 0
        charge = fleet.charge + fleet.efficiency * level
        listed = []
        for one, own in enumerate(fleet.listed):
            # A visit that ends just now stays, since the battery may yet have to be unplugged.
            over = sum(visit.deadline < now for visit in own)
            left = [
                visit._replace(arrival=visit.arrival - now, deadline=visit.deadline - now)
                for visit in own[over:]
            ] or [Visit(arrival=-1, deadline=0, least=0.0, most=own[-1].most)]
            charge[one] -= math.fsum(visit.used for visit in own[: over + 1])
            charge[one] = min(charge[one], left[0].most)  # which rounding may have passed
            if left[0].deadline == 0:
                left[0] = left[0]._replace(least=0.0)
            arrival = left[0].arrival
            comes_now_without_driver = arrival == 0 and not self.driver_plugs[one, now]
            if arrival < 0 or comes_now_without_driver:
                arrival = before_the_start
            listed.append([left[0]._replace(arrival=arrival, used=0.0), *left[1:]])
        rest = Visits(listed, charge, fleet.reserve, fleet.efficiency, fleet.taper)
        return rest.arguments() | {"charge": charge, "draw": self.full_draw}

    def charging_as(self, draws: np.ndarray) -> dict[str, Any]:
        """The fleet's arguments for drawing as much in all as `draws`, and never lacking more."""
        fleet, last = self._fleet, self.last
        due = self.levels_due(draws)
        most = np.minimum(self.most, due[last][self.battery])
        least = np.minimum(np.minimum(self.least, due), most)
        least[last] = most[last]

        # Beginning with enough for all its trips, a battery needs no more for any than `least`.
        charge = np.maximum(fleet.charge, self.spent[last] * fleet.efficiency)
        net = np.stack([least, most]) - self.spent
        held = charge[self.battery] + fleet.efficiency[self.battery] * net
        stated = (visit for own in fleet.listed for visit in own)
        listed: list[list[Visit]] = [[] for _ in fleet.listed]
        for one, visit, low, high in zip(self.battery, stated, *held.clip(min=0), strict=True):
            listed[one].append(visit._replace(least=low, most=high))
        taper = [
            [(edge + shift, share) for edge, share in own]
            for own, shift in zip(fleet.taper, (charge - fleet.charge).tolist(), strict=True)
        ]
        same = Visits(listed, charge, fleet.reserve, fleet.efficiency, taper)
        return same.arguments() | {"charge": charge, "reserve": 0, "draw": self.full_draw}


def levels_of(draws: np.ndarray) -> np.ndarray:
    """From a table of draws to batteries × boundaries."""
    levels = np.zeros((len(draws), draws.shape[1] + 1))
    levels[:, 1:] = draws.cumsum(axis=1)
    return levels


def _beyond(amount: np.ndarray, tolerance: np.ndarray) -> np.ndarray:
    return np.where(amount > tolerance, amount, 0.0)


def _as_visits(instance: "Instance") -> Visits:
    """A fleet that is stated in periods: one visit each, and a draw that varies as a taper."""
    draws, everyone = instance.draws, np.arange(instance.batteries)
    columns = (
        instance.given_arrival,
        instance.deadline,
        draws.total(everyone, instance.least),
        draws.total(everyone, instance.most),
    )
    tapers = [_as_taper(profile) for profile in draws.profiles]
    return Visits(
        listed=[[Visit(*row)] for row in zip(*(one.tolist() for one in columns), strict=True)],
        charge=np.zeros(instance.batteries),
        reserve=np.zeros(instance.batteries),
        efficiency=np.ones(instance.batteries),
        taper=[tapers[profile] for profile in draws.of],
    )


def _as_taper(profile: np.ndarray) -> Taper:
    """A step wherever the draw is not what it was, beginning from the highest."""
    changes = np.flatnonzero(np.diff(profile, prepend=profile.max()))
    drawn_before = np.concatenate([[-MAX_AMOUNT], profile.cumsum()])
    return [(float(drawn_before[at]), float(profile[at] / profile.max())) for at in changes]


def _curves(fleet: Visits, draw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edges and the rates. A battery with fewer stages repeats its last."""
    stages = 1 + max(map(len, fleet.taper))
    edges = np.full((len(draw), stages), np.inf)
    rates = np.repeat(draw[:, None], stages, axis=1)
    for one, taper in enumerate(fleet.taper):
        for stage, (charge, share) in enumerate(taper):
            edges[one, stage] = (charge - fleet.charge[one]) / fleet.efficiency[one]
            rates[one, stage + 1 :] = share * draw[one]
    return edges, rates
