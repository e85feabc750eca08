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


def pairs(text: str) -> list[tuple[str, str]]:
    """`a=1,b=2,5` as names and values. A comma parts them only where a name follows."""
    parts = (part.rpartition("=") for part in re.split(r"[,;](?=[^,;=]*=)", text))
    return [(name.strip(), value.strip()) for name, _, value in parts]


def whole(text: str) -> int:
    if not re.fullmatch(r"\+?\d[\d_]{0,9}(\.0)?", text.strip()):
        raise ValueError("is not a whole number")
    return int(text.strip().removesuffix(".0"))


def amount(text: str, low: float = 0, high: float = 10**7) -> Fraction:
    """A point is a decimal point. So is a comma, unless it could mark thousands."""
    value = Fraction(number(text, None if "," in text else "."))
    if not low <= value <= high:
        raise ValueError(f"must be from {low:,} to {high:,}")
    return value


def kilowatts(text: str) -> Fraction:
    return amount(re.sub(r"(?i)\s*kw$", "", text))


def watts(text: str) -> Fraction:
    if re.search(r"(?i)kw$", text):
        return amount(text[:-2], 0.001, 10**4) * 1000
    return amount(re.sub(r"(?i)\s*w$", "", text), 1)


def one(flag: str, text: str, read: Callable[[str], Value], remedy: str = "") -> Value:
    try:
        return read(text)
    except ValueError as error:
        raise InputError(f"{flag}: {text!r} {error}{remedy and '; '}{remedy}") from None


def by_name(flag: str, text: str, read: Callable[[str], Value], example: str) -> dict[str, Value]:
    """A lone figure has the name ''."""
    remedy, found = f"give one figure, or several as in {example}", pairs(text)
    names = [name.casefold() for name, _ in found]
    require(all(names) or len(names) == 1, f"{flag}: cannot read {text!r}; {remedy}")
    for name in names:
        require(names.count(name) == 1, f"{flag}: {name} stands twice; keep one")
    return {name: one(flag, value, read, remedy) for name, value in found}


def by_time(flag: str, text: str, read: Callable[[str], Value], example: str) -> ByTime[Value]:
    values: ByTime[Value] = {}
    for when, value in by_name(flag, text, read, example).items():
        found = stamp(when or "00:00")
        if not found or found.clock is None or found.dated or found.zone:
            raise InputError(
                f"{flag}: {when!r} is not a time of day; say from when each figure holds, "
                f"as in {example}"
            )
        require(found.clock % DAY not in values, f"{flag}: {when} stands twice; keep one")
        values[found.clock % DAY] = value
    return values


def at_boundaries(values: ByTime[Value], horizon: Horizon) -> list[Value]:
    """The value at the start of each period."""
    return [_holding(values, time_of_day(horizon.local(at))) for at in range(horizon.periods)]


def by_minute(values: ByTime[Value], horizon: Horizon) -> list[list[Value]]:
    """The value in each minute of each period, since it may change inside one."""
    minutes = [MINUTE * count for count in range(horizon.step // MINUTE)]
    starts = (time_of_day(horizon.local(at)) for at in range(horizon.periods))
    return [[_holding(values, start + later) for later in minutes] for start in starts]


def _holding(values: ByTime[Value], now: timedelta) -> Value:
    return values[min(values, key=lambda begins: (now - begins) % DAY)]
