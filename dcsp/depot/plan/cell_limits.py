"""The limits under which a charger gives a battery what the plan has for it in each period.

A *cell* is a battery and a period. Limits count in the steps of the depot's `LimitUnit`.
"""

import bisect
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dcsp.depot.day.charge import Charge, watt_hours, watts_of
from dcsp.depot.day.needs import charge_after, needs_of
from dcsp.depot.day.prepare import Day
from dcsp.problem import battery
from dcsp.problem.energy import levels_of

Pieces = list[tuple[int, int]]  # from each second of a period, a limit
_ROUNDING = 1e-4  # of a step, in a draw that comes from a solver
_NEGLIGIBLE_WH = Fraction(1, 100)


class _Spell(NamedTuple):
    """For so many `seconds` of a period, a battery has this `limit` and draws `rise` steps more."""

    battery: int
    limit: int
    seconds: int
    rise: float


class CellLimits:
    """For the periods from `now` on. `draws` and the tables are batteries × periods, all day.

    Attributes:
        steady: the limit of a cell that has no `pieces`.
        pieces: by cell, its limits.
        top_kw: by period, the most that a fleet on variable chargers then draws at any moment.
    """

    def __init__(self, day: Day, draws: np.ndarray, now: int) -> None:
        self._day = day
        self._depot = day.inputs.depot
        self._unit = self._depot.limit_unit
        self._draws = draws
        self._seconds = day.horizon.seconds
        self._charges = (draws > 0) & (np.arange(day.horizon.periods) >= now)
        self.steady = np.zeros(draws.shape, int)
        self.pieces: dict[tuple[int, int], Pieces] = {}
        self.top_kw = np.zeros(day.horizon.periods)
        if battery.sets_power(day.rules):
            self._vary()
        else:
            self._turn_on_and_off()

    def _turn_on_and_off(self) -> None:
        """Full power, until the second at which the battery has its charge."""
        depot, rules = self._depot, self._day.rules
        fleet = self._day.inputs.fleet.batteries
        top_kw = battery.top_draws_of(rules, battery.EVERYONE, self._draws)
        if rules.strict_limit:  # then the limits themselves keep it, even if a taper sets in late
            watts = 1000 * top_kw
        else:
            watts = np.array([[float(watts_of(one, depot))] for one in fleet])
        least = np.array([[float(depot.least_limit(one.type))] for one in fleet])
        in_steps = np.maximum(watts, least) / float(self._unit.step)
        self.steady = np.ceil(in_steps - _ROUNDING).astype(int) * self._charges

        energy = rules.energy
        for j, arrival, deadline in zip(
            energy.battery, energy.arrival, energy.deadline, strict=True
        ):
            periods = arrival + np.flatnonzero(self._charges[j, arrival:deadline])
            if len(periods):
                self._stop_in_time(int(j), int(periods[-1]))

    def _stop_in_time(self, j: int, period: int) -> None:
        limit = int(self.steady[j, period])
        seconds = self._seconds_under(limit, j, period)
        if seconds < self._seconds:
            self.pieces[j, period] = [(0, limit), (seconds, 0)]

    def _vary(self) -> None:
        """The planned power, wherever a charger can give that and the battery takes it."""
        energy, step = self._day.rules.energy, float(self._unit.step)
        wanted = 1000 * self._draws / step
        just_before_end = levels_of(self._draws)[:, 1:] - 2 * energy.tolerance[:, None]
        taken = 1000 * energy.top_rate(energy.visit_at, just_before_end) / step
        is_too_low = wanted + _ROUNDING < float(self._depot.min_watts) / step
        is_too_high = np.ceil(wanted - _ROUNDING) > taken + _ROUNDING
        is_odd = self._charges & (is_too_low | is_too_high)
        for period in np.flatnonzero(self._charges.any(axis=0)).tolist():
            odd = np.flatnonzero(is_odd[:, period]).tolist()
            even = np.flatnonzero(self._charges[:, period] & ~is_odd[:, period])
            self._set_period(period, even, wanted[even, period], odd)

    def _set_period(
        self, period: int, even: np.ndarray, wanted: np.ndarray, odd: list[int]
    ) -> None:
        """The `even` batteries take whatever limit they get, and want so many steps."""
        step = float(self._unit.step)
        room = 1000 * self._day.site.room[period] / step + _ROUNDING
        spells = [self._lowest_that_gives(j, period) for j in odd]
        low = np.floor(wanted + _ROUNDING).astype(int)
        if self._unit.volts:  # a draw between two limits has each for a part of the period
            seconds_high = np.floor((wanted - low) * self._seconds + _ROUNDING).astype(int)
            between = zip(even.tolist(), low.tolist(), seconds_high.tolist(), strict=True)
            spells += [
                _Spell(j, own + 1, seconds, 1.0) for j, own, seconds in between if seconds > 0
            ]
        elif np.rint(wanted).sum() + sum(spell.rise for spell in spells) <= room:
            low = np.rint(wanted).astype(int)
        self.steady[even, period] = low

        # Where the site has no room for all the spells at once, they take turns.
        take_turns = low.sum() + sum(spell.rise for spell in spells) > room
        rise = np.zeros(self._seconds)
        begin = 0
        for spell in sorted(spells, key=lambda spell: -spell.rise):
            is_high = np.roll(np.arange(self._seconds) < spell.seconds, begin)
            rise += spell.rise * is_high
            limits = np.where(is_high, spell.limit, self.steady[spell.battery, period])
            changes = np.flatnonzero(np.diff(limits, prepend=-1)).tolist()
            self.pieces[spell.battery, period] = [(at, int(limits[at])) for at in changes]
            if take_turns:
                begin += spell.seconds
        self.top_kw[period] = (low.sum() + rise.max()) * step / 1000

    def _lowest_that_gives(self, j: int, period: int) -> _Spell:
        """The lowest limit that a charger takes and that is enough under the taper."""
        charge = self._charge_at(j, period)
        wh = self._wh(j, period) - _NEGLIGIBLE_WH
        step, hours = self._unit.step, self._day.horizon.hours
        lowest = max(self._depot.min_watts, self._unit.up(wh / hours), step)
        highest = max(lowest, self._unit.up(self._day.needs[j].watts))
        limits = range(int(lowest / step), int(highest / step))

        def is_enough(limit: int) -> bool:
            return charge.under(limit * step).wh_within(hours) >= wh

        limit = limits.start + bisect.bisect_left(limits, True, key=is_enough)
        top_watts = charge.under(limit * step).top_watts(wh)
        return _Spell(j, limit, self._seconds_under(limit, j, period), float(top_watts / step))

    def _seconds_under(self, limit: int, j: int, period: int) -> int:
        """How long the cell's energy takes."""
        charge = self._charge_at(j, period).under(limit * self._unit.step)
        seconds = math.ceil(3600 * charge.hours_for(self._wh(j, period) - _NEGLIGIBLE_WH))
        # A second less than the period may come from rounding a draw to whole watts.
        return max(seconds, 1) if seconds < self._seconds - 1 else self._seconds

    def _charge_at(self, j: int, period: int) -> Charge:
        day, energy = self._day, self._day.rules.energy
        needs = day.needs[j] if day.needs else needs_of(day.inputs.fleet.batteries[j], self._depot)
        visit = int(energy.visit_at[j, period] - energy.first[j])
        drawn = watt_hours(self._draws[j, :period], day.horizon.hours)
        return charge_after(needs, visit, drawn, self._depot.efficiency)

    def _wh(self, j: int, period: int) -> Fraction:
        return watt_hours(self._draws[j, [period]], self._day.horizon.hours)
