"""The cells of a fleet list. Each reader raises `ValueError` with the fault and its remedy."""

import re
import unicodedata
from collections.abc import Callable
from datetime import timedelta
from fractions import Fraction

from dcsp.readers.tables.header import plain_name
from dcsp.readers.tables.numbers import number, readings, small_number
from dcsp.readers.tables.text import listed
from dcsp.readers.tables.times import Stamp, stamp

_DURATION = re.compile(
    r"(?:(?P<h>[\d.,]+) ?(?:hours?|hrs?|h))? ?(?:(?P<m>\d+) ?(?:minutes?|mins?|m)?)?|"
    r"(?P<hh>\d+):(?P<mm>[0-5]\d)(?::00)?"
)


def read_due(cell: str) -> Stamp:
    if re.fullmatch(r"\d\d?[.,][1-9]|0[.,](?!00)\d\d", cell):
        raise ValueError("could be a clock time or a decimal number; write it as 07:30")
    found = stamp(re.sub(r"^(\d\d?)[.,]0$", r"\1", cell))
    if found is None:
        raise ValueError("is not a time; write it as 07:30 or as 2025-01-31 07:30")
    if found.clock is None:
        raise ValueError("has no time of day; add one, as in 2025-01-31 07:30")
    return found


def read_arrival(cell: str) -> Stamp:
    """As a deadline, but a date alone will do."""
    found = stamp(cell)
    return found if found and found.dated else read_due(cell)


def read_hours(cell: str) -> Fraction:
    found = None if readings(cell) else _DURATION.fullmatch(cell.lower())
    if found:
        whole, minutes = found["h"] or found["hh"] or "0", found["m"] or found["mm"] or "0"
        hours = Fraction(small_number(whole)) + Fraction(small_number(minutes)) / 60
    elif readings(cell):
        hours = Fraction(small_number(cell))
    else:
        raise ValueError("is not a number of hours; write it as 2.5 or 2:30")
    if not 0 <= hours <= 1000:
        raise ValueError("must be from 0 to 1000")
    # Round to seconds: 40 minutes, saved as 0.6666666667 hours, must not take an extra period.
    return Fraction(round(timedelta(hours=float(hours)).total_seconds()), 3600)


def read_capacity(cell: str, in_kwh: bool, mark: str | None) -> Fraction:
    """In Wh. `mark` is the decimal mark that the rest of the column shows."""
    capacity = _quantity(cell, "wh", in_kwh, mark, "watt-hours; write it as 500")
    if capacity < 10:
        raise ValueError("is under 10 Wh; give watt-hours, or write the unit, as in 1.5 kWh")
    if capacity > 10**7:
        raise ValueError("is past the limit of 10,000 kWh; give watt-hours")
    return capacity


def read_energy(cell: str, in_kwh: bool, mark: str | None) -> Fraction:
    """In kWh."""
    energy = _quantity(cell, "wh", in_kwh, mark, "kWh; write it as 12.5") / 1000
    if not 0 <= energy <= 2000:
        raise ValueError("must be from 0 to 2,000 kWh; for watt-hours, write the unit: 500 Wh")
    return Fraction(round(energy * 10**6), 10**6)  # a formula's 6.6000000001 takes no more time


def read_watts(cell: str, in_kw: bool, mark: str | None) -> Fraction:
    watts = _quantity(cell, "w", in_kw, mark, "watts; write it as 250 or 7.4 kW")
    if 0 < watts < 25 and not in_kw and not cell.lower().endswith("w"):
        raise ValueError("is too little for watts; write the unit, as in 11 kW or 20 W")
    if not 1 <= watts <= 5 * 10**6:
        raise ValueError(
            "must be from 1 W to 5,000 kW; empty it, or pass the column over with "
            "--fleet-columns watts="
        )
    return watts


def read_type(cell: str, types: list[str]) -> str:
    for name in types:
        if plain_name(name) == plain_name(cell):
            return name
    raise ValueError(f"is none of the types in --ports: {listed(types)}")


def read_port(cell: str) -> int:
    if found := re.fullmatch(r"(?i)(?:port|p|no\.?|#)? ?0*([1-9]\d{0,7})(?:[.,]0+)?", cell):
        return int(found[1])
    raise ValueError(
        "is not a port's number, from 1; leave it empty for a battery in no port, "
        "or pass the column over with --fleet-columns port="
    )


def _quantity(cell: str, unit: str, kilo: bool, mark: str | None, form: str) -> Fraction:
    """In Wh or W. A unit in the cell overrules `kilo`, which is the header's word."""
    figure, k_prefix, own_unit = re.findall(rf"(?is)^(.*?)\s*(?:(k?)({unit}))?$", cell)[0]
    if not readings(figure):
        raise ValueError(f"is not a number of {form}")
    if own_unit:
        kilo = bool(k_prefix)
    if kilo:
        return Fraction(small_number(figure)) * 1000
    if re.fullmatch(r"\d[.,]\d{3}", figure):
        return Fraction(max(readings(figure).values()))  # no fleet has 1.5 Wh, or 1.5 W
    return Fraction(number(figure, mark))


def level_reader(cells: set[str], header: str, target: bool = False) -> Callable[[str], Fraction]:
    """For a column of charge levels, whose bare numbers are all percent or all fractions."""
    bare = [small_number(cell) for cell in cells if readings(cell)]
    has_percents = any(1 < value <= 100 for value in bare)
    has_fractions = any(0 < value < 1 for value in bare)
    header_says_percent = "%" in header or "pct" in header.lower()

    def bare_is_percent(value: Fraction) -> bool | None:
        """None where the column leaves it in doubt."""
        if value == 0 or (header_says_percent and has_percents):
            return True
        if value < 1:
            return None if has_percents or header_says_percent else False
        if value > 1:  # among fractions, 1.2 may be a slip
            return None if has_fractions and value < 2 else True
        # 1 is full or all but empty. No target is 1%; otherwise it is as its neighbours.
        if target:
            return False
        return None if has_percents == has_fractions else has_percents

    def read(cell: str) -> Fraction:
        figure, percent_sign, rest = unicodedata.normalize("NFKC", cell).partition("%")
        if rest or not readings(figure):
            raise ValueError("is not a charge level; write it as 35% or 0.35")
        value = Fraction(small_number(figure))
        if not 0 <= value <= 100:
            raise ValueError("must be from 0% to 100%")
        is_percent = True if percent_sign else bare_is_percent(value)
        if is_percent is not None:
            return value / 100 if is_percent else value
        raise ValueError(
            f"could be {float(value):g}% or {float(value * 100):g}%, by its column's header and "
            "other values; write it with a % sign"
        )

    return read
