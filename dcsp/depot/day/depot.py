"""The depot that the options describe: its ports, staff and grid connection."""

import re
from dataclasses import dataclass
from fractions import Fraction

from dcsp.depot.day import values
from dcsp.depot.day.values import ByTime, parse, parse_by_name, parse_by_time
from dcsp.depot.options import Options
from dcsp.errors import require
from dcsp.problem.battery import CHARGERS
from dcsp.readers.tables.text import listed

Taper = tuple[tuple[Fraction, Fraction], ...]  # above each state of charge, a share of the power
UNTYPED = ""  # the name of the one type of port, where `--ports` is a plain number
_MAX_PORTS = 10**7
_MAX_SWITCHES = 10**8
_MAX_FEE = 10**4


@dataclass(frozen=True)
class Depot:
    """The options, read and checked.

    Attributes:
        ports, watts: by type, how many ports there are and the power of one.
        shifts: the switch limit.
        closed: the ports that are out of order, counted from 0.
        site_limit, peak_so_far: in kW.
        fee, peak_price: in whole currency, for a kWh and for a kW.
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

    @property
    def types(self) -> list[str]:
        return [name for name in self.ports if name != UNTYPED]

    def port_numbers(self, port_type: str) -> range:
        """The ports of that type. They are numbered from 1, type after type."""
        first = 1
        for name, count in self.ports.items():
            if name == port_type:
                return range(first, first + count)
            first += count
        raise KeyError(port_type)


def read_depot(options: Options) -> Depot:
    ports = parse_by_name("--ports", options["ports"], values.whole_number, "scooter=60,cargo=20")
    total = sum(ports.values())
    require(1 <= total <= _MAX_PORTS, f"--ports: must be from 1 to {_MAX_PORTS:,}, not {total}")
    charger = options.get("charger", "attended").strip().lower()
    require(charger in CHARGERS, f"--charger: choose from {listed(CHARGERS)}, not {charger!r}")
    require(
        "peak_price" in options or "peak_so_far" not in options,
        "--peak-so-far: means nothing without --peak-price; give that too",
    )
    return Depot(
        ports=ports,
        watts=_watts_by_type(options.get("charger_watts", "100"), ports),
        shifts=parse_by_time("--switches", options["switches"], _switch_limit, "06:00=8,22:00=0"),
        charger=charger,
        drivers=options.get("drivers", False),
        best_effort=options.get("best_effort", False),
        taper=_taper(options.get("taper")),
        closed=_closed_ports(options.get("out_of_order", ""), total),
        site_limit=_site_limit(options.get("site_limit")),
        fee=parse_by_time("--fee", options.get("fee", "0"), _fee, "06:00=0.06,22:00=0.02"),
        peak_price=parse("--peak-price", options.get("peak_price", "0"), values.amount),
        peak_so_far=parse("--peak-so-far", options.get("peak_so_far", "0"), values.kilowatts),
    )


def _switch_limit(text: str) -> int:
    limit = values.whole_number(text)
    if limit >= _MAX_SWITCHES:
        raise ValueError("is too large")
    return limit


def _fee(text: str) -> Fraction:
    return values.amount(text, low=-_MAX_FEE, high=_MAX_FEE)


def _site_limit(text: str | None) -> ByTime[Fraction] | None:
    if text is None:
        return None
    return parse_by_time("--site-limit", text, values.kilowatts, "06:00=40,22:00=80")


def _watts_by_type(text: str, ports: dict[str, int]) -> dict[str, Fraction]:
    given = parse_by_name("--charger-watts", text, values.watts, "scooter=100,cargo=250")
    if UNTYPED in given:
        return dict.fromkeys(ports, given[UNTYPED])
    watts = {name.casefold(): value for name, value in given.items()}
    require(
        watts.keys() == {name.casefold() for name in ports},
        f"--charger-watts: names {listed(list(given))}, but --ports names "
        f"{listed(list(ports)) or 'no types'}; give both by the same types",
    )
    return {name: watts[name.casefold()] for name in ports}


def _taper(text: str | None) -> Taper:
    if text is None:
        return ()
    remedy = "give a state of charge and the share of the power above it, as in 80%=0.5"
    steps = [
        (parse("--taper", level, _share, remedy), parse("--taper", share, _share, remedy))
        for level, share in values.split_pairs(text)
    ]
    levels = {level for level, _ in steps}
    require(len(levels) == len(steps), "--taper: a state of charge stands twice; keep one")
    return tuple(sorted(steps))


def _share(text: str) -> Fraction:
    """From `80%`, `80` or `0.8`."""
    value = values.amount(text.removesuffix("%"), low=0, high=100)
    if value == 0:
        raise ValueError("must be above 0")
    in_percent = text.endswith("%") or value > 1
    return value / 100 if in_percent else value


def _closed_ports(text: str, total: int) -> frozenset[int]:
    if text.strip().lower() == "none":
        return frozenset()
    numbers = {
        parse("--out-of-order", word, values.whole_number, "list ports as in 3,7")
        for word in re.findall(r"[^,;\s]+", text)
    }
    for number in numbers:
        require(1 <= number <= total, f"--out-of-order: the ports are 1 to {total}, not {number}")
    require(len(numbers) < total, "--out-of-order: names every port, so nothing can charge")
    return frozenset(number - 1 for number in numbers)
