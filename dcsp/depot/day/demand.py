"""What the fleet asks of the chargers, as an instance has it: in periods, or in energy."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from dcsp.depot.day.charge import Charge, Profile, charge_of, profile_of, watt_hours, watts_of
from dcsp.depot.day.depot import Depot
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.day.least_power import least_draws, lowered_notes
from dcsp.depot.day.needs import Needs, charge_of_visits, energy_arguments, needs_of, without_excess
from dcsp.depot.day.needs_after import needs_after
from dcsp.depot.day.visits import TimedRow, Window
from dcsp.problem.instance import Instance
from dcsp.readers.fleet.read import Battery, Fleet
from dcsp.readers.tables.text import listed


class Outlook(NamedTuple):
    """What the day has brought, and has in store.

    Attributes:
        drawn_kw: batteries × the periods that have passed.
        room_kw: by period, what the site can spare for charging.
        prices: by period, of the first kW that the fleet draws.
    """

    drawn_kw: np.ndarray
    room_kw: np.ndarray
    prices: np.ndarray


class Demand:
    """It adds what it assumes to `notes`.

    Attributes:
        fleet: as it is given, but with the watts that some smart chargers are `held_to`.
        charges: per battery, over all its visits.
    """

    def __init__(
        self,
        fleet: Fleet,
        depot: Depot,
        horizon: Horizon,
        windows: list[list[Window]],
        outlook: Outlook,
        notes: list[str],
    ) -> None:
        self._depot = depot
        self._horizon = horizon
        self._windows = windows
        self._outlook = outlook
        self._notes = notes
        self._now = outlook.drawn_kw.shape[1]
        self._least_room_kw = float(outlook.room_kw[self._now :].min())
        self.fleet = fleet
        self.charges = _charges(fleet, depot)
        if depot.charger == "smart" and 1000 * self._least_room_kw < max(depot.watts.values()):
            self._hold_chargers_back()

    def in_periods(self, metered: bool, arguments: dict[str, Any]) -> Instance:
        """`arguments` are those of the depot."""
        profiles = [self._profile(j, metered) for j in range(len(self.charges))]
        own: dict[str, Any] = {
            "deadline": [windows[0].deadline for windows in self._windows],
            "least": [profile.least for profile in profiles],
            "most": [profile.most for profile in profiles],
        }
        if metered:
            own["arrival"] = [windows[0].arrival for windows in self._windows]
            own["draw"] = _as_table([profile.draws for profile in profiles])
            is_steady = all(len({*profile.draws, *profile.tops}) <= 1 for profile in profiles)
            if not is_steady and self._limit_can_bind():
                own["strict_limit"] = True
                own["top_draw"] = _as_table([profile.tops for profile in profiles])
        return Instance(**arguments, **own)

    def needs(self, visits: list[list[TimedRow]]) -> list[Needs]:
        depot = self._depot
        fleet = []
        for j, vehicle in enumerate(self.fleet.batteries):
            needs = needs_of(vehicle, depot)
            if self._stops_at_need(j):
                needs = without_excess(needs)
            if self._now:
                past = (visits[j], self._windows[j], self._outlook.drawn_kw[j])
                needs = needs_after(needs, *past, depot, self._horizon, warnings=self._notes)
            fleet.append(needs)
        return fleet

    def in_energy(self, needs: list[Needs], arguments: dict[str, Any]) -> Instance:
        depot = self._depot
        own = energy_arguments(needs, self._windows, depot, self._horizon.hours)
        strict_limit = depot.charger != "variable" and self._limit_can_bind()
        instance = Instance(**arguments, **own, strict_limit=strict_limit)
        if not depot.min_watts:
            return instance
        least_draw = least_draws(instance, needs, depot, self._outlook.drawn_kw)
        instance = instance.replace(least_draw=least_draw)
        self._notes += lowered_notes(instance, depot)
        return instance

    def _profile(self, j: int, metered: bool) -> Profile:
        charge = self.charges[j].until_wanted() if self._stops_at_need(j) else self.charges[j]
        profile = profile_of(charge, self._horizon.hours)
        if not self._now:
            return profile
        drawn_kw = self._outlook.drawn_kw[j]
        drawn = tuple(drawn_kw[drawn_kw > 0].tolist())
        if metered and drawn != profile.draws[: len(drawn)]:
            profile = _profile_after(charge, drawn, self._horizon.hours)
        has_left = self._windows[j][0].deadline <= self._now
        if has_left and not self._depot.best_effort:  # or else the day could have no plan
            profile = profile._replace(least=min(profile.least, len(drawn)))
        return profile._replace(most=max(profile.most, len(drawn)))

    def _stops_at_need(self, j: int) -> bool:
        """A charger with a profile stops a battery at its need, unless more could earn money."""
        charge = self.charges[j]
        if not self._depot.takes_profiles or charge.wanted_wh == charge.wh_to_full:
            return False
        pays = self._outlook.prices[self._periods_left(j)] < 0
        paying_hours = int(pays.sum()) * self._horizon.hours
        if self._depot.charger == "variable":
            return not paying_hours
        # A smart one that goes past the need does so for a whole period, which must pay.
        rest = self._rest_of_charge(j)
        return paying_hours <= rest.hours_for(rest.wanted_wh)

    def _limit_can_bind(self) -> bool:
        """Whether the site lacks room, at some time, for every port at once."""
        if not self._depot.site_limit:
            return False
        all_at_once = Fraction(0)
        for port_type, ports in self._depot.ports.items():
            of_type = (one for one in self.fleet.batteries if one.type == port_type)
            watts = sorted((watts_of(one, self._depot) for one in of_type), reverse=True)
            all_at_once += sum(watts[:ports])
        return all_at_once > 1000 * self._least_room_kw

    def _hold_chargers_back(self) -> None:
        """A smart charger is held to less where its full power fits the site too seldom."""
        batteries = [
            battery._replace(held_to=self._held_to(j, battery))
            for j, battery in enumerate(self.fleet.batteries)
        ]
        held = [f"{one.name} ({float(one.held_to):,g} W)" for one in batteries if one.held_to]
        if held:
            self.fleet = self.fleet._replace(batteries=batteries)
            self.charges = _charges(self.fleet, self._depot)
            reason = "held below full power, for which the site has too little room"
            self._notes.append(f"{reason}: {listed(held, 5)}")

    def _held_to(self, j: int, battery: Battery) -> Fraction | None:
        """None if full power would do, had the battery the site to itself.

        Otherwise the power that comes nearest to its need, and then costs least.
        """
        depot, hours = self._depot, self._horizon.hours
        full = watts_of(battery, depot)
        least = depot.least_limit(battery.type)
        rest = self._rest_of_charge(j)
        periods = self._periods_left(j)
        room_watts = (1000 * self._outlook.room_kw[periods]).round(3)
        weaker = {depot.limit_unit.down(room) for room in room_watts[room_watts < float(full)]}
        possible = [watts for watts in weaker if watts > 0 and watts >= least]

        def lack_and_cost(watts: Fraction) -> tuple[Fraction, float]:
            cheapest_first = np.sort(self._outlook.prices[periods[room_watts >= float(watts)]])
            given = rest.under(watts).until_wanted()
            wh = [given.wh_within(hours * count) for count in range(len(cheapest_first) + 1)]
            return rest.wanted_wh - wh[-1], round(cheapest_first @ np.diff(np.array(wh, float)), 6)

        lack_at_full_power, _ = lack_and_cost(full)
        if not lack_at_full_power or not possible:
            return None
        best = min(sorted(possible, reverse=True), key=lack_and_cost)
        lack, _ = lack_and_cost(best)
        # Where there is no plan either way, the reasons are plainer at full power.
        helps = lack < lack_at_full_power if depot.best_effort else not lack
        return best if helps else None

    def _periods_left(self, j: int) -> np.ndarray:
        """Those in which the battery is yet to be here."""
        windows = self._windows[j]
        return np.concatenate([np.arange(max(come, self._now), go) for come, go in windows])

    def _rest_of_charge(self, j: int) -> Charge:
        return self.charges[j].after(watt_hours(self._outlook.drawn_kw[j], self._horizon.hours))


def _charges(fleet: Fleet, depot: Depot) -> list[Charge]:
    @cache
    def charge(battery: Battery) -> Charge:
        return charge_of_visits(battery, depot) if battery.later else charge_of(battery, depot)

    # Without their names and rows, like batteries are equal and are worked out once.
    return [charge(battery._replace(name="", row=0)) for battery in fleet.batteries]


def _profile_after(charge: Charge, drawn: tuple[float, ...], hours: Fraction) -> Profile:
    """The kW that it has `drawn` in each period of charging, and then what it still takes."""
    # Draws are whole watts, and what that rounding has left is not worth another period.
    rounding_wh = len(drawn) * hours
    rest = charge.after(watt_hours(np.array(drawn), hours), negligible=rounding_wh)
    to_come = profile_of(rest, hours)
    return Profile(
        least=len(drawn) + to_come.least,
        most=len(drawn) + to_come.most,
        draws=(*drawn, *to_come.draws),
        tops=(*drawn, *to_come.tops),
    )


def _as_table(draws: Sequence[tuple[float, ...]]) -> np.ndarray:
    """Batteries × periods of charging, in kW. A shorter row repeats its last figure."""
    # A full battery draws nothing, but an instance wants a figure above 0. Another battery's
    # will do, and adds no new size of draw.
    stand_in = next((row[0] for row in draws if row), 1.0)
    rows = [row or (stand_in,) for row in draws]
    width = max(len(row) for row in rows)
    padded = {row: np.pad(row, (0, width - len(row)), mode="edge") for row in set(rows)}
    return np.array([padded[row] for row in rows])
