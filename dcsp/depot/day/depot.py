"""The depot that the options describe: its ports, staff and grid connection."""

import re
from dataclasses import dataclass
from fractions import Fraction

from dcsp.depot.day import values
from dcsp.depot.day.amperes import LimitUnit, read_limit_unit
from dcsp.depot.day.values import ByTime, parse, parse_by_name, parse_by_time
from dcsp.depot.options import PROFILES, Options, flag
from dcsp.errors import require
from dcsp.problem.battery import CHARGERS
from dcsp.readers.tables.text import listed

Taper = tuple[tuple[Fraction, Fraction], ...]  # above each state of charge, a share of the power
UNTYPED = ""  # the name of the one type of port, where `--ports` is a plain number
_MAX_PORTS = 10**7
_MAX_SWITCHES = 10**8
_MAX_FEE = 10**4
_MOST_AMPERES = 32
_WITH_PROFILES = ("smart", "variable")
_LEAST_PROFILE_PERIODS = 3  # to wait, to charge, and to stop
_MIN_EFFICIENCY = Fraction(1, 10)  # less is a slip: the losses, or 1.2 for 120%


@dataclass(frozen=True)
class Depot:
    """The options, read and checked.

    Attributes:
        ports, watts: by type, how many ports there are and the power of one.
        min_watts: the least power above 0 that a variable charger gives.
        limit_unit, profile_periods: what chargers take in a profile, and how many steps at most.
        efficiency, reserve: shares of the draw, and of a vehicle's capacity.
        shifts: the switch limit.
        closed: the ports that are out of order, counted from 0.
        site_limit, peak_so_far: in kW.
        fee, export_price, peak_price: in whole currency, for a kWh and for a kW.
        peak_hours: whether the peak counts; None is always.
    """

    ports: dict[str, int]
    watts: dict[str, Fraction]
    min_watts: Fraction
    limit_unit: LimitUnit
    profile_periods: int | None
    efficiency: Fraction
    reserve: Fraction
    shifts: ByTime[int]
    charger: str
    drivers: bool
    best_effort: bool
    taper: Taper
    closed: frozenset[int]
    site_limit: ByTime[Fraction] | None
    fee: ByTime[Fraction]
    export_price: ByTime[Fraction] | None
    peak_price: Fraction
    peak_so_far: Fraction
    peak_hours: ByTime[bool] | None

    @property
    def types(self) -> list[str]:
        return [name for name in self.ports if name != UNTYPED]

    @property
    def takes_profiles(self) -> bool:
        return self.charger in _WITH_PROFILES

    def least_limit(self, port_type: str) -> Fraction:
        """The watts below which such a port would pause."""
        if self.charger == "variable":
            return self.min_watts
        return self.limit_unit.pauses_below(self.watts[port_type])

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
    for key in ("peak_so_far", "peak_hours"):
        require(
            "peak_price" in options or key not in options,
            f"{flag(key)}: means nothing without --peak-price; give that too",
        )
    watts = _watts_by_type(options.get("charger_watts", "100"), ports)
    for key in PROFILES:
        require(
            charger in _WITH_PROFILES or key not in options,
            f"{flag(key)}: only smart and variable chargers take a profile; leave it out",
        )
    weakest = min(watts.values())
    limit_unit = read_limit_unit(options, weakest_port=weakest)
    min_watts = _min_watts(options.get("min_watts"), charger, watts)
    if charger == "variable" and limit_unit.volts:
        min_watts = max(min_watts, limit_unit.pauses_below(weakest))
    return Depot(
        ports=ports,
        watts=watts,
        min_watts=min(limit_unit.up(min_watts), limit_unit.down(weakest)),
        limit_unit=limit_unit,
        profile_periods=_profile_periods(options.get("profile_periods")),
        efficiency=parse("--efficiency", options.get("efficiency", "100%"), _efficiency),
        reserve=parse("--reserve", options.get("reserve", "0%"), _reserve),
        shifts=parse_by_time("--switches", options["switches"], _switch_limit, "06:00=8,22:00=0"),
        charger=charger,
        drivers=options.get("drivers", False),
        best_effort=options.get("best_effort", False),
        taper=_taper(options.get("taper")),
        closed=parse_ports("--out-of-order", options.get("out_of_order", ""), total),
        site_limit=_site_limit(options.get("site_limit")),
        fee=parse_by_time("--fee", options.get("fee", "0"), _fee, "06:00=0.06,22:00=0.02"),
        export_price=_export_price(options.get("export_price")),
        peak_price=parse("--peak-price", options.get("peak_price", "0"), values.amount),
        peak_so_far=parse("--peak-so-far", options.get("peak_so_far", "0"), values.kilowatts),
        peak_hours=_peak_hours(options.get("peak_hours")),
    )


def _switch_limit(text: str) -> int:
    limit = values.whole_number(text)
    if limit >= _MAX_SWITCHES:
        raise ValueError("is too large")
    return limit


def _profile_periods(text: str | None) -> int | None:
    if text is None:
        return None
    steps = parse("--profile-periods", text, values.whole_number)
    require(
        steps >= _LEAST_PROFILE_PERIODS,
        f"--profile-periods: must be {_LEAST_PROFILE_PERIODS} or more, to wait, charge and stop",
    )
    return steps


def _fee(text: str) -> Fraction:
    return values.amount(text, low=-_MAX_FEE, high=_MAX_FEE)


def _site_limit(text: str | None) -> ByTime[Fraction] | None:
    if text is None:
        return None
    return parse_by_time("--site-limit", text, values.kilowatts, "06:00=40,22:00=80")


def _export_price(text: str | None) -> ByTime[Fraction] | None:
    if text is None:
        return None
    return parse_by_time("--export-price", text, _fee, "10:00=0.02,16:00=0.08")


def _peak_hours(text: str | None) -> ByTime[bool] | None:
    return None if text is None else values.parse_spans("--peak-hours", text)


def _min_watts(text: str | None, charger: str, watts: dict[str, Fraction]) -> Fraction:
    if text is None or text.strip() == "0":
        return Fraction(0)
    require(
        charger == "variable",
        "--min-watts: needs --charger variable, since any other gives all its power or none",
    )
    least = parse("--min-watts", text, values.watts, "give one figure, as in 1380 or 4.14 kW")
    weakest = min(watts.values())
    require(
        least <= weakest,
        f"--min-watts: {text} is above a port's power of {float(weakest):,.10g} W; "
        "lower it, or check --charger-watts",
    )
    # 6 A or 4.14 kW, typed without its unit, would be all but no rule.
    require(
        least > _MOST_AMPERES or least >= weakest / 100 or text.strip().lower().endswith("w"),
        f"--min-watts: {text} is very little for watts; write the unit, as in 4.14 kW. "
        "6 A is 1380 W on one phase of 230 V",
    )
    return least


def _efficiency(text: str) -> Fraction:
    share = _percentage(text)
    if not _MIN_EFFICIENCY <= share <= 1:
        raise ValueError(
            "must be from 10% to 100%; give the share that reaches the battery, as in 92%"
        )
    return share


def _reserve(text: str) -> Fraction:
    share = _percentage(text)
    if not 0 <= share < 1:
        raise ValueError("must be from 0% to below 100% of a battery's capacity, as in 10%")
    return share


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
    share = _percentage(text)
    if not 0 < share <= 1:
        raise ValueError("must be above 0, up to 100%")
    return share


def _percentage(text: str) -> Fraction:
    """As a share, from `80%`, `80` or `0.8`."""
    text = text.strip()
    value = values.amount(text.removesuffix("%").strip(), low=-(10**7))
    in_percent = text.endswith("%") or value > 1
    return value / 100 if in_percent else value


def parse_ports(option: str, text: str, total: int) -> frozenset[int]:
    """From `3,7` or `none`. They count from 0 afterwards."""
    if text.strip().lower() == "none":
        return frozenset()
    numbers = {
        parse(option, word, values.whole_number, "list ports as in 3,7")
        for word in re.findall(r"[^,;\s]+", text)
    }
    for number in numbers:
        require(1 <= number <= total, f"{option}: the ports are 1 to {total}, not {number}")
    return frozenset(number - 1 for number in numbers)
