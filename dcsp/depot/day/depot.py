"""The depot that the options describe: its ports, staff and grid connection."""

import re
from dataclasses import dataclass
from fractions import Fraction

from dcsp.depot.day import values
from dcsp.depot.day.values import ByTime, by_name, by_time, one
from dcsp.depot.options import Options
from dcsp.errors import require
from dcsp.problem.battery import CHARGERS
from dcsp.readers.tables.text import listed

Taper = tuple[tuple[Fraction, Fraction], ...]  # above each state of charge, a share of the power
_FURTHER = ("drivers", "best_effort", "taper", "site_limit", "site_load", "fee", "peak_price")


@dataclass(frozen=True)
class Depot:
    """`ports` and `watts` are by type, whose name is '' if there is but one.

    `further` says that an option goes beyond the paper's depot. `closed` counts ports from 0.
    """

    ports: dict[str, int]
    watts: dict[str, Fraction]
    shifts: ByTime[int]
    charger: str
    drivers: bool
    best_effort: bool
    taper: Taper
    closed: frozenset[int]
    site_limit: ByTime[Fraction] | None
    fee: ByTime[Fraction]
    peak_price: Fraction
    peak_so_far: Fraction
    further: bool

    @property
    def types(self) -> list[str]:
        return [name for name in self.ports if name]

    def numbers(self, name: str) -> range:
        """The ports of that type, counted from 1."""
        before = sum(list(self.ports.values())[: list(self.ports).index(name)])
        return range(before + 1, before + self.ports[name] + 1)


def read_depot(options: Options) -> Depot:
    get = options.get
    ports = by_name("--ports", options["ports"], values.whole, "scooter=60,cargo=20")
    total = sum(ports.values())
    require(1 <= total <= 10**7, f"--ports: must be from 1 to 10,000,000, not {total}")
    charger = get("charger", "attended").strip().lower()
    require(charger in CHARGERS, f"--charger: choose from {listed(CHARGERS)}, not {charger!r}")
    require(
        "peak_price" in options or "peak_so_far" not in options,
        "--peak-so-far: means nothing without --peak-price; give that too",
    )
    limit = get("site_limit")
    return Depot(
        ports=ports,
        watts=_watts(get("charger_watts", "100"), ports),
        shifts=by_time("--switches", options["switches"], _staff, "06:00=8,22:00=0"),
        charger=charger,
        drivers=get("drivers", False),
        best_effort=get("best_effort", False),
        taper=_taper(options["taper"]) if "taper" in options else (),
        closed=_closed(get("out_of_order", ""), total),
        site_limit=None
        if limit is None
        else by_time("--site-limit", limit, values.kilowatts, "06:00=40,22:00=80"),
        fee=by_time("--fee", get("fee", "0"), _fee, "06:00=0.06,22:00=0.02"),
        peak_price=one("--peak-price", get("peak_price", "0"), values.amount),
        peak_so_far=one("--peak-so-far", get("peak_so_far", "0"), values.kilowatts),
        further=charger != "attended" or "" not in ports or any(map(get, _FURTHER)),
    )


def _staff(text: str) -> int:
    if (limit := values.whole(text)) >= 10**8:
        raise ValueError("is too large")
    return limit


def _fee(text: str) -> Fraction:
    return values.amount(text, -(10**4), 10**4)


def _watts(text: str, ports: dict[str, int]) -> dict[str, Fraction]:
    given = by_name("--charger-watts", text, values.watts, "scooter=100,cargo=250")
    if "" in given:
        return dict.fromkeys(ports, given[""])
    watts = {name.casefold(): value for name, value in given.items()}
    require(
        watts.keys() == {name.casefold() for name in ports},
        f"--charger-watts: names {listed([*given])}, but --ports names "
        f"{listed([*ports]) or 'no types'}; give both by the same types",
    )
    return {name: watts[name.casefold()] for name in ports}


def _taper(text: str) -> Taper:
    remedy = "give a state of charge and the share of the power above it, as in 80%=0.5"
    steps = [
        (one("--taper", level, _share, remedy), one("--taper", share, _share, remedy))
        for level, share in values.pairs(text)
    ]
    require(len(dict(steps)) == len(steps), "--taper: a state of charge stands twice; keep one")
    return tuple(sorted(steps))


def _share(text: str) -> Fraction:
    value = values.amount(text.removesuffix("%"), 0, 100)
    if not value:
        raise ValueError("must be above 0")
    return value / 100 if text.endswith("%") or value > 1 else value


def _closed(text: str, ports: int) -> frozenset[int]:
    parts = [] if text.strip().lower() == "none" else re.findall(r"[^,;\s]+", text)
    closed = {one("--out-of-order", part, values.whole, "list ports as in 3,7") for part in parts}
    for port in closed:
        require(1 <= port <= ports, f"--out-of-order: the ports are 1 to {ports}, not {port}")
    require(len(closed) < ports, "--out-of-order: names every port, so nothing can charge")
    return frozenset(port - 1 for port in closed)
