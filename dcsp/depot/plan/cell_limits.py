"""The limits under which a charger gives a battery what the plan has for it in each period.

A *cell* is a battery and a period. Limits count in the steps of the depot's `LimitUnit`.
"""

import bisect
import math
from datetime import timedelta
from fractions import Fraction

import numpy as np

from dcsp.depot.day.charge import Charge, watt_hours, watts_of
from dcsp.depot.day.needs import charge_after, needs_of
from dcsp.depot.day.prepare import Day
from dcsp.problem import battery
from dcsp.problem.energy import levels_of

Pieces = list[tuple[int, int]]  # from each second of a period, a limit
_ROUNDING = 1e-4  # of a step, in a draw that comes from a solver
_NEGLIGIBLE_WH = Fraction(1, 100)


class CellLimits:
    """For the periods from `now` on. `draws` and the tables are batteries × periods, all day.

    Attributes:
        steady: the limit of a cell that has just one.
        pieces: by cell, the limits of the others.
        top_kw: by period, the most that a fleet on variable chargers then draws at any moment.
    """

    def __init__(self, day: Day, draws: np.ndarray, now: int) -> None:
        self._day = day
        self._depot = day.inputs.depot
        self._unit = self._depot.limit_unit
        self._draws = draws
        self._seconds = day.horizon.step // timedelta(seconds=1)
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
            for last in periods[-1:].tolist():
                self._stop_in_time(int(j), last)

    def _vary(self) -> None:
        """The planned power, wherever a charger can give that and the battery takes it."""
        energy, step = self._day.rules.energy, float(self._unit.step)
        wanted = 1000 * self._draws / step
        just_before_end = levels_of(self._draws)[:, 1:] - 2 * energy.tolerance[:, None]
        taken = 1000 * energy.top_rate(energy.visit_at, just_before_end) / step
        is_too_low = wanted + _ROUNDING < float(self._depot.min_watts) / step
        is_too_high = np.ceil(wanted - _ROUNDING) > taken + _ROUNDING
        is_odd = self._charges & (is_too_low | is_too_high)
        for j, period in np.argwhere(is_odd).tolist():
            self._give_in_part_of_period(j, period)

        room = 1000 * (self._day.site.room - self.top_kw) / step
        for period in np.flatnonzero(self._charges.any(axis=0)).tolist():
            who = np.flatnonzero(self._charges[:, period] & ~is_odd[:, period])
            share_out = self._alternate if self._unit.volts else self._round
            at_once = share_out(who, period, wanted[who, period], room[period] + _ROUNDING)
            self.top_kw[period] += at_once * step / 1000

    def _round(self, who: np.ndarray, period: int, wanted: np.ndarray, room: float) -> int:
        """To whole watts. Returns their sum."""
        nearest = np.rint(wanted)
        self.steady[who, period] = (
            nearest if nearest.sum() <= room else np.floor(wanted + _ROUNDING)
        )
        return int(self.steady[who, period].sum())

    def _alternate(self, who: np.ndarray, period: int, wanted: np.ndarray, room: float) -> int:
        """A draw between two limits has each for a part of the period. Returns the highest sum.

        Where the site has no room for all the higher limits at once, they take turns.
        """
        low = np.floor(wanted + _ROUNDING).astype(int)
        self.steady[who, period] = low
        seconds_high = np.floor((wanted - low) * self._seconds + _ROUNDING).astype(int)
        between = np.flatnonzero(seconds_high > 0)
        take_turns = low.sum() + len(between) > room
        begin = 0
        for at in between.tolist():
            end = begin + int(seconds_high[at])
            edges = sorted({0, begin, end % self._seconds})
            self.pieces[int(who[at]), period] = [
                (edge, int(low[at]) + ((edge - begin) % self._seconds < end - begin))
                for edge in edges
            ]
            if take_turns:
                begin = end % self._seconds
        turns = math.ceil(seconds_high[between].sum() / self._seconds)
        return int(low.sum()) + (turns if take_turns else len(between))

    def _give_in_part_of_period(self, j: int, period: int) -> None:
        """With the lowest limit that a charger takes and that is enough under the taper."""
        charge = self._charge_at(j, period)
        wh = self._wh(j, period) - _NEGLIGIBLE_WH
        step, hours = self._unit.step, self._day.horizon.hours
        lowest = max(self._depot.min_watts, self._unit.up(wh / hours), step)
        highest = max(lowest, self._unit.up(self._day.needs[j].watts))
        limits = range(int(lowest / step), int(highest / step))

        def is_enough(limit: int) -> bool:
            return charge.under(limit * step).wh_within(hours) >= wh

        limit = limits.start + bisect.bisect_left(limits, True, key=is_enough)
        self.steady[j, period] = limit
        self._stop_in_time(j, period)
        self.top_kw[period] += float(charge.under(limit * step).top_watts(wh)) / 1000

    def _stop_in_time(self, j: int, period: int) -> None:
        limit = int(self.steady[j, period])
        charge = self._charge_at(j, period).under(limit * self._unit.step)
        seconds = math.ceil(3600 * charge.hours_for(self._wh(j, period) - _NEGLIGIBLE_WH))
        # A second less than the period may come from rounding a draw to whole watts.
        if seconds < self._seconds - 1:
            self.pieces[j, period] = [(0, limit), (max(seconds, 1), 0)]

    def _charge_at(self, j: int, period: int) -> Charge:
        day, energy = self._day, self._day.rules.energy
        needs = day.needs[j] if day.needs else needs_of(day.inputs.fleet.batteries[j], self._depot)
        visit = int(energy.visit_at[j, period] - energy.first[j])
        drawn = watt_hours(self._draws[j, :period], day.horizon.hours)
        return charge_after(needs, visit, drawn, self._depot.efficiency)

    def _wh(self, j: int, period: int) -> Fraction:
        return watt_hours(self._draws[j, [period]], self._day.horizon.hours)
