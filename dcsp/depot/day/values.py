"""An option's value: one figure, or a figure for each name or time of day."""

import re
from collections.abc import Callable
from datetime import timedelta
from fractions import Fraction
from typing import TypeVar

from dcsp.depot.day.horizon import Horizon
from dcsp.errors import InputError, require
from dcsp.readers.tables.numbers import number
from dcsp.readers.tables.times import stamp
from dcsp.readers.tables.zones import DAY, MINUTE, time_of_day

Value = TypeVar("Value")
ByTime = dict[timedelta, Value]  # each holds from its time of day to the next, round midnight


def split_pairs(text: str) -> list[tuple[str, str]]:
    """`a=1,b=2,5` as names and values. A comma parts them only where a name follows."""
    pairs = []
    for part in re.split(r"[,;](?=[^,;=]*=)", text):
        name, _, value = part.rpartition("=")
        pairs.append((name.strip(), value.strip()))
    return pairs


def whole_number(text: str) -> int:
    if not re.fullmatch(r"\+?\d[\d_]{0,9}(\.0)?", text.strip()):
        raise ValueError("is not a whole number")
    return int(text.strip().removesuffix(".0"))


def amount(text: str, low: float = 0, high: float = 10**7) -> Fraction:
    """A point is a decimal point. So is a comma, unless it could mark thousands."""
    decimal_mark = None if "," in text else "."
    value = Fraction(number(text, decimal_mark))
    if not low <= value <= high:
        raise ValueError(f"must be from {low:,} to {high:,}")
    return value


def kilowatts(text: str) -> Fraction:
    return amount(re.sub(r"(?i)\s*kw$", "", text))


def watts(text: str) -> Fraction:
    """From `7400`, `7400 W` or `7.4 kW`."""
    if re.search(r"(?i)kw$", text):
        return amount(text[: -len("kw")], low=0.001, high=10**4) * 1000
    return amount(re.sub(r"(?i)\s*w$", "", text), low=1)


def parse(flag: str, text: str, read: Callable[[str], Value], remedy: str = "") -> Value:
    """One figure. If `read` raises `ValueError`, the user is told which option is at fault."""
    try:
        return read(text)
    except ValueError as error:
        fault = f"{flag}: {text!r} {error}"
        raise InputError(f"{fault}; {remedy}" if remedy else fault) from None


def parse_by_name(
    flag: str, text: str, read: Callable[[str], Value], example: str
) -> dict[str, Value]:
    """A figure for each name. A lone figure has the name ''."""
    remedy = f"give one figure, or several as in {example}"
    pairs = split_pairs(text)
    names = [name.casefold() for name, _ in pairs]
    require(all(names) or len(names) == 1, f"{flag}: cannot read {text!r}; {remedy}")
    for name in names:
        require(names.count(name) == 1, f"{flag}: {name} stands twice; keep one")
    return {name: parse(flag, value, read, remedy) for name, value in pairs}


def parse_by_time(
    flag: str, text: str, read: Callable[[str], Value], example: str
) -> ByTime[Value]:
    """A figure for each time of day. A lone figure holds from midnight."""
    values: ByTime[Value] = {}
    for name, value in parse_by_name(flag, text, read, example).items():
        begins = _time_of_day(name or "00:00")
        if begins is None:
            raise InputError(
                f"{flag}: {name!r} is not a time of day; say from when each figure holds, "
                f"as in {example}"
            )
        require(begins not in values, f"{flag}: {name} stands twice; keep one")
        values[begins] = value
    return values


def parse_spans(flag: str, text: str) -> ByTime[bool]:
    """Whether a time of day lies in any of `07:00-11:00,22:00-02:00`."""
    spans = [_span(flag, part.strip()) for part in re.split(r"[,;]", text)]
    edges = {edge % DAY for begins, length in spans for edge in (begins, begins + length)}
    return {
        edge: any((edge - begins) % DAY < length for begins, length in spans)
        for edge in sorted(edges)
    }


def _span(flag: str, text: str) -> tuple[timedelta, timedelta]:
    """When it begins, and how long it lasts."""
    edges = re.split(r"\s*(?:[-\N{EN DASH}]|\bto\b)\s*", text)
    times = [time for edge in edges if (time := _time_of_day(edge)) is not None]
    require(
        len(edges) == len(times) == 2,
        f"{flag}: cannot read {text!r}; write 07:00-22:00, or 07:00-11:00,17:00-21:00",
    )
    begins, ends = times
    require(
        edges[0] != edges[1],
        f"{flag}: {text} could be no time or all day; for all day, write 00:00-24:00",
    )
    return begins, (ends - begins) % DAY or DAY


def _time_of_day(text: str) -> timedelta | None:
    when = stamp(text)
    if not when or when.clock is None or when.dated or when.zone:
        return None
    return when.clock % DAY  # 24:00 is 00:00


def at_period_starts(values: ByTime[Value], horizon: Horizon) -> list[Value]:
    """The value at the start of each period."""
    return [_in_force(values, start) for start in _period_starts(horizon)]


def in_each_minute(values: ByTime[Value], horizon: Horizon) -> list[list[Value]]:
    """Periods × minutes: the value in each, since it may change inside a period."""
    offsets = [MINUTE * minute for minute in range(horizon.step // MINUTE)]
    return [
        [_in_force(values, start + offset) for offset in offsets]
        for start in _period_starts(horizon)
    ]


def _period_starts(horizon: Horizon) -> list[timedelta]:
    return [time_of_day(horizon.local(period)) for period in range(horizon.periods)]


def _in_force(values: ByTime[Value], now: timedelta) -> Value:
    """The value that began the shortest time ago, which may have been yesterday."""
    latest = min(values, key=lambda begins: (now - begins) % DAY)
    return values[latest]
