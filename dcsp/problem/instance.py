"""An instance of the discrete charging scheduling problem."""

import copy
import hashlib
import json
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dcsp.errors import require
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
from dcsp.problem.draws import Draws

MAX_BATTERIES = 2_000_000
MAX_PERIODS = 400
MAX_BATTERY_PERIODS = 100_000_000
MAX_PRICE = MAX_AMOUNT
CHARGERS = ("attended", "plain", "smart")
# The rules that the paper does not have, and the arguments that state each.
RULES = {
    "arrival": ("arrival",),
    "charger": ("charger",),
    "kinds": ("kind",),
    "draw": ("draw",),
    "drivers": ("drivers",),
    "plugged": ("plugged", "first_switch_limit"),
    "site_limit": ("site_limit", "site_load"),
    "peak_charge": ("peak_price", "peak_so_far"),
    "best_effort": ("best_effort",),
}


class Classes(NamedTuple):
    """Groups of interchangeable batteries; `of` gives each battery's group."""

    deadline: np.ndarray
    least: np.ndarray
    most: np.ndarray
    size: np.ndarray
    of: np.ndarray

    @property
    def leader(self) -> np.ndarray:
        """A battery of each group."""
        leader = np.zeros_like(self.size)
        leader[self.of] = np.arange(len(self.of))
        return leader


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
            most) or `smart` (it may rest in any period).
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
    """

    def __init__(
        self,
        *,
        prices: ArrayLike,
        deadline: ArrayLike,
        least: ArrayLike,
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
    ) -> None:
        self.name = name
        self.prices = numbers("prices", prices)
        require(self.prices.ndim == 1 and self.prices.size, "prices: give one for each period")
        each("prices", self.prices, abs(self.prices) <= MAX_PRICE, f"within ±{MAX_PRICE:g}")
        self.periods = len(self.prices)
        self._set_fleet(least, most, deadline, arrival, draw)
        self.switch_limit = counts("switch_limit (gamma)", switch_limit, self.periods - 1)
        self._set_ports(ports, kind, plugged, first_switch_limit)
        self._ids = None if ids is None else unique_ids(ids, self.batteries)

        require(charger in CHARGERS, f"charger: must be {', '.join(CHARGERS)}, not {charger!r}")
        self.charger, self.drivers = charger, flag("drivers", drivers)
        self.best_effort = flag("best_effort", best_effort)
        limit = np.inf if site_limit is None else site_limit
        self.site_limit = amounts("site_limit", limit, self.periods, largest=np.inf)
        self.site_load = amounts("site_load", site_load, self.periods, -MAX_AMOUNT)
        self.peak_price = amounts("peak_price", peak_price, 1).item()
        self.peak_so_far = amounts("peak_so_far", peak_so_far, 1).item()
        for array in (*vars(self).values(), *self.draws):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

    def _set_fleet(self, least: Any, most: Any, deadline: Any, arrival: Any, draw: Any) -> None:
        needs = numbers("least", least)
        require(needs.ndim == 1 and needs.size, "least: give one number for each battery")
        self.batteries = len(needs)
        check_size(self.batteries, self.periods)
        self.least = counts("least", needs, self.batteries)
        self.deadline = counts("deadline", deadline, self.batteries, self.periods)
        self._arrival = counts("arrival", arrival, self.batteries, self.periods, -1)
        self.arrival = self._arrival.clip(0)
        each("arrival", self.arrival, self.arrival <= self.deadline, "its deadline or earlier")
        cap = needs if most is None else np.minimum(numbers("most", most), MAX_COUNT)
        cap = counts("most", cap, self.batteries)
        each("most", cap, cap >= self.least, "`least` or more")
        # One spelling for "no limit", so that like batteries fall into one class.
        self.most = np.maximum(np.minimum(cap, self.deadline - self.arrival), self.least)
        self.draws = Draws.read(draw, self.most)
        self._uncut = {"most": cap, "draw": copy.deepcopy(draw)}

    def _set_ports(self, ports: Any, kind: Any, plugged: Any, first_limit: int | None) -> None:
        self.kind_ports = counts("ports", ports, max(1, numbers("ports", ports).size))
        self.ports = int(self.kind_ports.sum())
        require(self.ports >= 1, "ports: must be 1 or more, not 0")
        self.kind = counts("kind", kind, self.batteries, len(self.kind_ports) - 1)
        self.plugged = counts("plugged", plugged, self.batteries, self.ports - 1, -1)
        if (inside := self.plugged >= 0).any():
            fits = ~inside | (self.kind_of(self.plugged) == self.kind)
            each("plugged", self.plugged, fits, "a port of the battery's kind")
            each("arrival", self.arrival, ~inside | (self.arrival == 0), "0, since it is plugged")
            alone = np.bincount(self.plugged[inside])[self.plugged.clip(0)] == 1
            each("plugged", self.plugged, ~inside | alone, "a port that holds no other battery")
            if first_limit is None:
                first_limit = int(np.r_[self.switch_limit, self.ports][0])
        self.first_switch_limit = (
            None if first_limit is None else counts("first_switch_limit", first_limit, 1).item()
        )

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
        period = np.arange(self.periods)
        return (self.arrival[:, None] <= period) & (period < self.deadline[:, None])

    @cached_property
    def driven_in(self) -> np.ndarray:
        """Whether each battery's driver can plug it in as it arrives."""
        return (self._arrival >= 0) & (self.plugged < 0) & self.drivers

    @cached_property
    def staff(self) -> np.ndarray:
        """The switch limit at each of the boundaries 0…T; infinite where switches do not count."""
        first = np.inf if self.first_switch_limit is None else self.first_switch_limit
        return np.r_[first, self.switch_limit, np.inf]

    @cached_property
    def site_room(self) -> np.ndarray:
        """What the batteries may draw in each period: none where the other load takes it all."""
        return (self.site_limit - self.site_load).clip(0)

    @cached_property
    def switch_weight(self) -> float:
        """The cost of a switch (w): all switches together cost less than one period's charge."""
        magnitudes = abs(self.prices[self.prices != 0])
        smallest = magnitudes.min() if magnitudes.size else 1.0
        switches = self.switch_limit.sum() + (self.first_switch_limit or 0)
        return float(smallest * self.draws.profiles.max(axis=1).min() / (switches + 1))

    @cached_property
    def further_arguments(self) -> dict[str, Any]:
        """The arguments of `RULES` that are not at their defaults, as plain numbers and lists."""
        used = {
            "arrival": self._arrival.any() and self._arrival.tolist(),
            "charger": self.charger != "attended" and self.charger,
            "kind": len(self.kind_ports) > 1 and self.kind.tolist(),
            "draw": (self.draws.profiles != 1).any() and self.draws.listed(),
            "drivers": self.drivers,
            "plugged": (self.plugged >= 0).any() and self.plugged.tolist(),
            "site_limit": np.isfinite(self.site_limit).any() and self.site_limit.tolist(),
            "site_load": self.site_load.any() and self.site_load.tolist(),
            "peak_price": self.peak_price,
            "peak_so_far": self.peak_so_far,
            "best_effort": self.best_effort,
        }
        given = {key: value for key, value in used.items() if value}
        limit = self.first_switch_limit
        return given if limit is None else given | {"first_switch_limit": limit}

    @cached_property
    def rules(self) -> tuple[str, ...]:
        """The rules in use that the paper does not have. A solver must model them all."""
        return tuple(rule for rule, keys in RULES.items() if self.further_arguments.keys() & keys)

    @cached_property
    def classes(self) -> Classes:
        """Like batteries, ordered by deadline and then by need."""
        need = np.unique(self.least, return_inverse=True)[1]
        key = (self.deadline * self.batteries + need) * (self.periods + 1) + self.most - self.least
        if self.rules:
            start = np.c_[self.arrival, self.driven_in, self.plugged >= 0]
            rest = groups(np.c_[start, self.kind, self.draws.of])[1]
            key = np.unique(key, return_inverse=True)[1] * self.batteries + rest
        _, first, of, size = np.unique(
            key, return_index=True, return_inverse=True, return_counts=True
        )
        return Classes(self.deadline[first], self.least[first], self.most[first], size, of)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the numbers that define the problem. Names play no part in it."""
        digest = hashlib.sha256(f"{self.batteries},{self.periods},{self.ports}".encode())
        digest.update((self.prices + 0.0).astype("<f8").tobytes())
        for array in (self.deadline, self.least, self.most, self.switch_limit):
            digest.update(array.astype("<i8").tobytes())
        if self.rules:
            digest.update(json.dumps([self.kind_ports.tolist(), self.further_arguments]).encode())
        return digest.hexdigest()[:16]

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        names = ("prices", "deadline", "least", "most", "switch_limit", "name")
        current = {name: getattr(self, name) for name in names} | self.further_arguments
        if "arrival" in changes:  # an earlier one makes room for what the window had cut off
            current |= self._uncut
        return Instance(**{**current, "ports": self.kind_ports, "ids": self._ids, **changes})

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name or self.fingerprint}: {self.batteries} batteries, "
            f"{self.ports} ports, {self.periods} periods>"
        )


def check_size(batteries: int, periods: int) -> None:
    """Refuse an instance past the stated limits. Call it before building a fleet's arrays."""
    for count, limit, what, remedy in (
        (batteries, MAX_BATTERIES, "batteries", "split the fleet"),
        (periods, MAX_PERIODS, "periods", "use longer periods or a shorter horizon"),
        (batteries * periods, MAX_BATTERY_PERIODS, "batteries × periods", "use longer periods"),
    ):
        require(count <= limit, f"{count:,} {what} is past the limit of {limit:,}: {remedy}")
