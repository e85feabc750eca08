"""An instance of the discrete charging scheduling problem."""

import copy
import hashlib
import json
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcsp.errors import require
from dcsp.problem import battery
from dcsp.problem.arguments import (
    MAX_AMOUNT,
    MAX_COUNT,
    amounts,
    counts,
    each,
    flag,
    groups,
    numbers,
    unique_ids,
)
from dcsp.problem.classes import Classes, classes_of
from dcsp.problem.draws import Draws
from dcsp.problem.energy import PRECISION, Energy
from dcsp.problem.ledger import Ledger
from dcsp.problem.rule_names import OUR_NAMES, RULES
from dcsp.problem.rules.base import Rule
from dcsp.problem.rules.given import read_rules, require_sound, settings_of
from dcsp.problem.rules.peak_charge import PeakCharge
from dcsp.problem.rules.ports import Ports
from dcsp.problem.rules.shortfall import Shortfall
from dcsp.problem.rules.site_limit import SiteLimit
from dcsp.problem.rules.staff import Staff
from dcsp.problem.rules.strict_limit import StrictLimit
from dcsp.problem.rules.surplus import Surplus
from dcsp.problem.rules.terms import PortWindows
from dcsp.problem.visits import Visit, Visits

MAX_BATTERIES = 2_000_000
MAX_PERIODS = 400
MAX_BATTERY_PERIODS = 100_000_000
MAX_PRICE = MAX_AMOUNT
_IN_PERIODS = ("arrival", "deadline", "least", "most")  # the arguments that `visits` replaces


class Instance:
    """A depot's day. Periods are 0…T-1, and boundary t lies just before period t.

    Args:
        prices: cost of drawing 1 in each period (c). Any sign.
        deadline: per battery, the boundary by which it is out of its port (n), 0…T.
        least: per battery, the periods it must charge (p, or ⌈αp⌉).
        ports: how many batteries can be in a port at once (N), or a list with each kind's number.
        switch_limit: how many ports staff may change at a boundary (γ): one number, or one for
            each of the T-1 inner boundaries.
        most: per battery, the periods it may charge. By default `least`; `inf` sets no limit.
        ids: the batteries' names. By default "1", "2", ….
        name: a label for reports.
        arrival: per battery, the boundary from which it may be in a port. -1 is before the start,
            so that its driver is no longer there to plug it in.
        charger: `attended` (a battery in a port charges), `plain` (it rests there once it has its
            most), `smart` (it may rest in any period) or `variable` (it may draw any amount).
        kind: per battery, the kind of port that it fits, from 0. Ports count kind after kind.
        draw: one number, or per battery a number or a list for its first, second, … period of
            charging, whose last entry holds from there on.
        drivers: plugging in at a battery's arrival and unplugging at its deadline are no switches.
        plugged: per battery, the port (from 0) that it is in at the start, or -1.
        first_switch_limit: γ at boundary 0. By default that boundary is free, or has the next
            one's limit if a battery is plugged.
        site_limit, site_load: the most for the draw plus the site's other load, and that load:
            one number, or one for each period.
        peak_price, peak_so_far: the price of that sum's highest value, above what was reached
            before this day.
        best_effort: batteries may get less than `least`; the least total shortfall comes first.
        rule: a shared rule of your own (a `dcsp.plugins.Rule`), or a list of them.
        visits: per battery, a list of `Visit`s. They state the fleet in energy, in place of
            `arrival`, `deadline`, `least` and `most`.
        charge, reserve: with `visits`, what each battery holds when it first comes, and what it
            must still hold on coming back.
        efficiency: with `visits`, the share of its draw that reaches each battery.
        taper: with `visits`, per battery a list of (charge, share): above that charge, it takes
            at most that share of its `draw`.
        least_draw: the least that a variable charger can give a battery, other than nothing.
        export_price: where `site_load` is below 0, that much of the draw costs this in place of
            `prices`: one number, or one for each period.
        peak_hours: for each period, whether the peak counts in it. By default, in all.
        strict_limit: the site limit holds at every moment, and not only on a period's mean.
        top_draw: for that, in the form of `draw`: the most that a battery draws at any moment of
            each period of charging. With `visits`, it follows from `draw` and `taper`.
    """

    def __init__(
        self,
        *,
        prices: ArrayLike,
        deadline: ArrayLike | None = None,
        least: ArrayLike | None = None,
        ports: int | ArrayLike,
        switch_limit: ArrayLike,
        most: ArrayLike | None = None,
        ids: Iterable[object] | None = None,
        name: str = "",
        arrival: ArrayLike = 0,
        charger: str = "attended",
        kind: ArrayLike = 0,
        draw: Any = 1,
        drivers: bool = False,
        plugged: ArrayLike = -1,
        first_switch_limit: int | None = None,
        site_limit: ArrayLike | None = None,
        site_load: ArrayLike = 0,
        peak_price: float = 0,
        peak_so_far: float = 0,
        best_effort: bool = False,
        rule: Rule | Iterable[Rule] | None = None,
        visits: Sequence[Sequence[Visit]] | None = None,
        charge: ArrayLike = 0,
        reserve: ArrayLike = 0,
        efficiency: ArrayLike = 1,
        taper: Sequence[Sequence[tuple[float, float]]] | None = None,
        least_draw: ArrayLike = 0,
        export_price: ArrayLike | None = None,
        peak_hours: ArrayLike | None = None,
        strict_limit: bool = False,
        top_draw: Any = None,
    ) -> None:
        self.name = name
        self._set_prices(prices)
        in_periods = {"arrival": arrival, "deadline": deadline, "least": least, "most": most}
        in_energy = {"charge": charge, "reserve": reserve, "efficiency": efficiency, "taper": taper}
        self.strict_limit = flag("strict_limit", strict_limit)
        if visits is not None or not self.strict_limit:
            _require_unused({"top_draw": top_draw}, "needs `strict_limit`, and no `visits`")
        self.visits: Visits | None = None
        if visits is None:
            _require_unused(in_energy, "needs `visits`, which state the fleet in energy")
            self._set_fleet(draw=draw, top_draw=top_draw, **in_periods)
        else:
            _require_unused(in_periods, "cannot go with `visits`, which take its place")
            self._set_visits(Visits.read(visits, periods=self.periods, **in_energy), draw=draw)
        self.switch_limit = counts("switch_limit (gamma)", switch_limit, self.periods - 1)
        self._set_ports(ports=ports, kind=kind)
        self._set_start(plugged=plugged, first_switch_limit=first_switch_limit)
        self._ids = None if ids is None else unique_ids(ids, self.batteries)

        self._set_charger(charger, least_draw=least_draw)
        self.drivers = flag("drivers", drivers)
        self.best_effort = flag("best_effort", best_effort)

        site_limit = np.inf if site_limit is None else site_limit
        self.site_load = amounts("site_load", site_load, self.periods, smallest=-MAX_AMOUNT)
        # Beside a surplus, a limit below 0 leaves the fleet only a part of that.
        lowest_limit = min(0.0, float(self.site_load.min()))
        self.site_limit = amounts("site_limit", site_limit, self.periods, lowest_limit, np.inf)
        self.peak_price = amounts("peak_price", peak_price, size=1).item()
        self.peak_so_far = amounts("peak_so_far", peak_so_far, size=1).item()
        self._set_peak_hours(peak_hours)
        self.export_price: np.ndarray | None = None
        if export_price is not None:
            self.export_price = amounts("export_price", export_price, self.periods, -MAX_PRICE)
        for array in (*vars(self).values(), *self.draws):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

        self.rule = () if rule is None else read_rules(rule, taken={*OUR_NAMES, *self.our_rules})
        for given in self.rule:
            require_sound(given, self)

    def _set_prices(self, prices: Any) -> None:
        self.prices = numbers("prices", prices)
        require(self.prices.ndim == 1 and self.prices.size, "prices: give one for each period")
        each("prices", self.prices, abs(self.prices) <= MAX_PRICE, f"within ±{MAX_PRICE:g}")
        self.periods = len(self.prices)

    def _set_fleet(
        self, least: Any, most: Any, deadline: Any, arrival: Any, draw: Any, top_draw: Any
    ) -> None:
        for key, value in (("deadline", deadline), ("least", least)):
            require(value is not None, f"{key}: give it, or else `visits`")
        needs = numbers("least", least)
        require(needs.ndim == 1 and needs.size, "least: give one number for each battery")
        self.batteries = size = len(needs)
        check_size(size, self.periods)
        self.least = counts("least", needs, size)
        self.deadline = counts("deadline", deadline, size, largest=self.periods)
        self.given_arrival = counts("arrival", arrival, size, largest=self.periods, smallest=-1)
        self.arrival = self.given_arrival.clip(min=0)
        each("arrival", self.arrival, self.arrival <= self.deadline, "its deadline or earlier")

        cap = needs if most is None else np.minimum(numbers("most", most), MAX_COUNT)
        cap = counts("most", cap, size)
        each("most", cap, cap >= self.least, "`least` or more")
        # One spelling for "no limit", so that like batteries fall into one class.
        self.most = np.maximum(np.minimum(cap, self.deadline - self.arrival), self.least)
        self.draws = Draws.read(draw, self.most, top_draw)
        self._before_cutting = copy.deepcopy({"most": cap, "draw": draw, "top_draw": top_draw})

    def _set_visits(self, visits: Visits, draw: Any) -> None:
        """Also the first arrival, the last deadline, and rough counts of periods."""
        self.visits = visits
        self.batteries = len(visits.listed)
        check_size(self.batteries, self.periods)
        self.given_arrival = np.array([own[0].arrival for own in visits.listed])
        self.arrival = self.given_arrival.clip(min=0)
        self.deadline = np.array([own[-1].deadline for own in visits.listed])
        self.draws = Draws.read(draw, most=np.full(self.batteries, MAX_COUNT))
        require(not self.draws.varies.any(), "draw: with `visits`, give a `taper` and not a list")

        energy = self.energy

        def periods_at_full_draw(amount: np.ndarray) -> np.ndarray:
            periods = (amount - energy.tolerance).clip(min=0) / energy.full_draw
            return np.ceil(periods).clip(max=MAX_COUNT).astype(int)

        self.least = periods_at_full_draw(energy.need)
        until_full = periods_at_full_draw(energy.most[energy.last])
        periods_here = self.deadline - self.arrival
        self.most = np.maximum(np.minimum(until_full, periods_here), self.least)

    def _set_charger(self, charger: str, least_draw: Any) -> None:
        chargers = ", ".join(battery.CHARGERS)
        require(charger in battery.CHARGERS, f"charger: must be {chargers}, not {charger!r}")
        self.charger = charger
        if not battery.sets_power(self):
            _require_unused({"least_draw": least_draw}, "needs charger=variable")
            self.least_draw = np.broadcast_to(0.0, self.batteries)
            return
        self.least_draw = amounts("least_draw", least_draw, self.batteries)
        is_possible = self.least_draw <= self.energy.full_draw * (1 + PRECISION)
        each("least_draw", self.least_draw, is_possible, "its battery's draw or less")

    def _set_peak_hours(self, peak_hours: Any) -> None:
        given = 1 if peak_hours is None else peak_hours
        self.peak_hours = counts("peak_hours", given, self.periods, largest=1).astype(bool)

    def _set_ports(self, ports: Any, kind: Any) -> None:
        kinds = max(1, numbers("ports", ports).size)
        self.kind_ports = counts("ports", ports, kinds)
        self.ports = int(self.kind_ports.sum())
        require(self.ports >= 1, "ports: must be 1 or more, not 0")
        self.kind = counts("kind", kind, self.batteries, largest=kinds - 1)

    def _set_start(self, plugged: Any, first_switch_limit: int | None) -> None:
        last_port = self.ports - 1
        self.plugged = counts("plugged", plugged, self.batteries, largest=last_port, smallest=-1)
        outside = self.plugged < 0
        if not outside.all():
            fits = self.kind_of(self.plugged) == self.kind
            each("plugged", self.plugged, outside | fits, "a port of the battery's kind")
            each("arrival", self.arrival, outside | (self.arrival == 0), "0, since it is plugged")
            alone = np.bincount(self.plugged[~outside])[self.plugged.clip(min=0)] == 1
            each("plugged", self.plugged, outside | alone, "a port that holds no other battery")
            if first_switch_limit is None:
                first_switch_limit = self.switch_limit[0] if self.periods > 1 else self.ports
        self.first_switch_limit: int | None = None
        if first_switch_limit is not None:
            self.first_switch_limit = counts("first_switch_limit", first_switch_limit, 1).item()

    def kind_of(self, port: np.ndarray) -> np.ndarray:
        """The kind of each of these ports."""
        return np.searchsorted(self.kind_ports.cumsum(), port, side="right")

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The batteries' names, in order."""
        return self._ids or tuple(map(str, range(1, self.batteries + 1)))

    @property
    def present(self) -> np.ndarray:
        """Batteries × periods: whether it is at the depot."""
        return battery.presence(self)

    @property
    def in_energy(self) -> bool:
        """Whether charge counts in energy. If not, it counts in whole periods."""
        return self.visits is not None or battery.sets_power(self)

    @cached_property
    def energy(self) -> Energy:
        """The batteries' rules in energy, however they were stated."""
        return Energy(self)

    @property
    def has_surplus(self) -> bool:
        """Whether some of the fleet's draw may cost the export price."""
        return self.export_price is not None and bool((self.site_load < 0).any())

    @cached_property
    def driven_in(self) -> np.ndarray:
        """Whether each battery's driver can plug it in as it arrives."""
        return (self.given_arrival >= 0) & (self.plugged < 0) & self.drivers

    @cached_property
    def staff(self) -> np.ndarray:
        """The switch limit at each of the boundaries 0…T; infinite where switches do not count."""
        first = np.inf if self.first_switch_limit is None else self.first_switch_limit
        return np.concatenate([[first], self.switch_limit, [np.inf]])

    @cached_property
    def site_room(self) -> np.ndarray:
        """What the batteries may draw in each period: none where the other load takes it all."""
        return SiteLimit(limit=self.site_limit, load=self.site_load).room

    @property
    def greatest_draw(self) -> float:
        """No schedule draws more than this in a period."""
        return self.draws.largest * min(self.ports, self.batteries)

    @property
    def most_switches(self) -> int:
        """No schedule has more switches than this."""
        return int(self.switch_limit.sum()) + (self.first_switch_limit or 0)

    @cached_property
    def switch_weight(self) -> float:
        """The cost of a switch (w): all switches together cost less than one period's charge."""
        magnitudes = abs(self.prices[self.prices != 0])
        lowest_price = magnitudes.min() if magnitudes.size else 1.0
        lowest_full_draw = self.draws.profiles.max(axis=1).min()
        return float(lowest_price * lowest_full_draw / (self.most_switches + 1))

    @cached_property
    def further_arguments(self) -> dict[str, Any]:
        """The arguments of `RULES` that are not at their defaults, as plain numbers and lists."""
        in_use = {
            "arrival": self.given_arrival.any() and not self.visits,
            "charger": self.charger != "attended",
            "kind": len(self.kind_ports) > 1,
            "draw": (self.draws.profiles != 1).any(),
            "drivers": self.drivers,
            "plugged": (self.plugged >= 0).any(),
            "site_limit": np.isfinite(self.site_limit).any(),
            "site_load": self.site_load.any(),
            "peak_price": self.peak_price > 0,
            "peak_so_far": self.peak_so_far > 0,
            "best_effort": self.best_effort,
            "first_switch_limit": self.first_switch_limit is not None,
            "least_draw": battery.sets_power(self),
            "export_price": self.export_price is not None,
            "peak_hours": not self.peak_hours.all(),
            "strict_limit": self.strict_limit,
            "top_draw": (self.draws.tops != self.draws.profiles).any(),
        }
        arguments = {key: self._as_given(key) for key in in_use if in_use[key]}
        return arguments | self.visits.arguments() if self.visits else arguments

    def _as_given(self, key: str) -> Any:
        if key == "draw":
            return self.draws.listed()
        if key == "top_draw":
            return self.draws.at_the_top.listed()
        value = self.given_arrival if key == "arrival" else getattr(self, key)
        return value.tolist() if isinstance(value, np.ndarray) else value

    @property
    def rule_settings(self) -> dict[str, dict[str, Any]]:
        """The settings of each rule in `rule`, by its name."""
        return {given.name: settings_of(given) for given in self.rule}

    @property
    def our_rules(self) -> tuple[str, ...]:
        """The names of `RULES` that are in use."""
        return tuple(name for name, keys in RULES.items() if self.further_arguments.keys() & keys)

    @cached_property
    def rules(self) -> tuple[str, ...]:
        """The names of the rules in use that the paper does not have. A solver must model all."""
        return (*self.our_rules, *(given.name for given in self.rule))

    @cached_property
    def shared_rules(self) -> tuple[Rule, ...]:
        """Every rule about what batteries share, as an object: ours, then those in `rule`."""
        shared: list[Rule] = [Ports(self.kind_ports), Staff(self.staff)]
        if "site_limit" in self.rules:
            shared.append(SiteLimit(limit=self.site_limit, load=self.site_load))
        if battery.counts_top_draws(self):
            shared.append(StrictLimit())
        if "best_effort" in self.rules:
            shared.append(Shortfall())
        if "peak_charge" in self.rules or not self.peak_hours.all():
            peak = {"so_far": self.peak_so_far, "load": self.site_load, "hours": self.peak_hours}
            shared.append(PeakCharge(self.peak_price, **peak))
        if self.export_price is not None:
            shared.append(Surplus(self.export_price, load=self.site_load))
        return (*shared, *self.rule)

    @cached_property
    def ledger(self) -> Ledger:
        """The shared rules' resources, in one list."""
        return Ledger(self)

    @cached_property
    def port_windows(self) -> PortWindows | None:
        """When particular batteries may be in a port and must, if any rule says so."""
        stated = (given.port_windows(self) for given in self.rule)
        every = [windows for windows in stated if windows is not None]
        if not every:
            return None
        return PortWindows(
            allowed=np.all([windows.allowed for windows in every], axis=0),
            required=np.any([windows.required for windows in every], axis=0),
        )

    @cached_property
    def window_pattern(self) -> np.ndarray:
        """For each battery, a number that it shares with those of the same `port_windows`."""
        if self.port_windows is None:
            return np.zeros(self.batteries, np.int64)
        return groups(np.column_stack(self.port_windows))[1]

    @cached_property
    def classes(self) -> Classes:
        """Like batteries, ordered by deadline and then by need."""
        return classes_of(self)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of what defines the problem. Batteries' names and its own play no part."""
        digest = hashlib.sha256(f"{self.batteries},{self.periods},{self.ports}".encode())
        digest.update((self.prices + 0.0).astype("<f8").tobytes())  # adding 0 makes -0 a plain 0
        for array in (self.deadline, self.least, self.most, self.switch_limit):
            digest.update(array.astype("<i8").tobytes())
        if self.rules:
            digest.update(json.dumps([self.kind_ports.tolist(), self.further_arguments]).encode())
        if self.rule:
            digest.update(json.dumps(self.rule_settings, sort_keys=True).encode())
        return digest.hexdigest()[:16]

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        names = ("prices", "deadline", "least", "most", "switch_limit", "name", "rule")
        current = {name: getattr(self, name) for name in names}
        current |= {"ports": self.kind_ports, "ids": self._ids}
        current |= self.further_arguments
        if self.visits or changes.get("visits") is not None:
            current = {key: value for key, value in current.items() if key not in _IN_PERIODS}
        elif "arrival" in changes:  # an earlier one makes room for what the window had cut off
            current |= self._before_cutting
        if "draw" in changes or "visits" in changes or not changes.get("strict_limit", True):
            current.pop("top_draw", None)
        if changes.get("charger", self.charger) != self.charger:
            current.pop("least_draw", None)
        return Instance(**(current | changes))

    def with_rules(self, *rules: Rule, **changes: Any) -> "Instance":
        """A copy in which each of these rules joins, or takes the place of its namesake."""
        given = {rule.name: rule for rule in self.rule}
        arguments: dict[str, Any] = {}
        for rule in rules:
            stated = rule.arguments()
            if stated is None:
                given[rule.name] = rule
            else:
                arguments |= stated
        return self.replace(**(arguments | changes), rule=list(given.values()))

    def with_rising_prices(self) -> "Instance":
        """The same limits, but the only cost is a price that rises through the day."""
        free = (rule.free_of_charge(self) for rule in self.shared_rules)
        return self.with_rules(*free, prices=np.arange(1, self.periods + 1))

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name or self.fingerprint}: {self.batteries} batteries, "
            f"{self.ports} ports, {self.periods} periods>"
        )


def _require_unused(arguments: dict[str, Any], reason: str) -> None:
    """Refuse any of the constructor's arguments that is not at its default."""
    defaults = Instance.__init__.__kwdefaults__ or {}
    for key, value in arguments.items():
        default = defaults[key]
        is_unused = value is None if default is None else (numbers(key, value) == default).all()
        require(is_unused, f"{key}: {reason}")


def check_size(batteries: int, periods: int) -> None:
    """Refuse an instance past the stated limits. Call it before building a fleet's arrays."""
    for count, limit, what, remedy in (
        (batteries, MAX_BATTERIES, "batteries", "split the fleet"),
        (periods, MAX_PERIODS, "periods", "use longer periods or a shorter horizon"),
        (batteries * periods, MAX_BATTERY_PERIODS, "batteries × periods", "use longer periods"),
    ):
        require(count <= limit, f"{count:,} {what} is past the limit of {limit:,}: {remedy}")
