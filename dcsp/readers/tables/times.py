"""Dates and clock times as people and exports write them."""

import re
import unicodedata
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from dcsp.errors import require
from dcsp.readers.tables.zones import ABBREVIATIONS, DAY, HOUR, time_of_day

_MONTHS = (
    "jan ene gen|feb fev|mar mrt maa|apr avr abr|may mai maj mei mag|jun juin giu|jul juil lug|"
    "aug aou ago|sep set|oct okt ott out|nov|dec dez des dic"
)
_MONTH = {name: at for at, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_DATES = [
    re.compile(pattern + r"(?![\d:])")
    for pattern in (
        r"(?P<y>\d{4})[-/.] ?(?P<m>\d\d?)[-/.] ?(?P<d>\d\d?)",
        r"(?P<d>\d\d?)(?P<mark>[-/.]) ?(?P<m>\d\d?)(?P=mark) ?(?P<y>\d{4}|\d\d)",
        r"(?P<d>\d\d?)(?:\.|st|nd|rd|th)?[ -]?(?P<m>[a-z]{3,10})\.?,?[ -](?P<y>\d{4}|\d\d)",
        r"(?P<m>[a-z]{3,10})\.? (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{4})",
    )
] + [re.compile(r"(?P<y>20\d\d)(?P<m>\d\d)(?P<d>\d\d)(?=$|[t ]|\d{4}(\d\d)?$)")]
_CLOCK = re.compile(
    r"(?:(?P<h>\d\d?)(?:(?:[:.]| ?h ?)(?P<m>\d\d)(?:[:.](?P<s>\d\d)(?:[.,]\d+)?)?| ?h)?"
    r"|(?P<hh>\d\d)(?P<mm>\d\d)(?:00)?) ?(?:(?P<half>[ap])\.? ?m\.?)? ?"
    r"\(?(?P<name>[a-z]{1,4})? ?(?:(?P<sign>[+-])(?P<oh>[01]?\d):?(?P<om>[0-5]\d)?)?\)?(?:\[.+\])?"
)
# Hours ahead of UTC. Outside Europe, exports change the abbreviation with the season.
_OFFSETS = {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "cst": -6}
_OFFSETS |= {"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "jst": 9}
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |\b(?:klo?\b\.?|at\b|uhr\b|uur\b|o'clock\b)"
)


class Stamp(NamedTuple):
    """What a cell says of a moment. Any part may be absent.

    `dates` holds the day-first and the month-first reading; None marks an impossible one.
    `clock` counts from midnight. `fold` tells which of a repeated hour's two passes is meant.
    """

    dates: tuple[date | None, date | None] = (None, None)
    clock: timedelta | None = None
    zone: tzinfo | None = None
    fold: int | None = None

    @property
    def dated(self) -> bool:
        return self.dates != (None, None)

    @property
    def offset(self) -> timedelta:
        """How far ahead of UTC the cell says that it is; 0 unless it gives that as a figure."""
        return (self.zone and self.zone.utcoffset(None)) or timedelta()

    def wall(self, day: date) -> datetime:
        """The clock reading on that day, without a zone."""
        return datetime(day.year, day.month, day.day) + (self.clock or timedelta())


@lru_cache(maxsize=65536)
def stamp(text: str, latest: timedelta = DAY) -> Stamp | None:
    """Read a date, a clock time up to `latest`, or both; None if the text is none of these."""
    if len(text) > 80:
        return None
    text = _plain(text).replace("noon", "12:00").replace("midnight", "24:00")
    if machine := _machine_time(text):
        return machine
    for pattern in _DATES:
        if (found := pattern.match(text)) and (dates := _dates(found)) != (None, None):
            rest = text[found.end() :].lstrip("t ,._")
            clock = _clock(rest, latest) if rest else Stamp()
            return clock and clock._replace(dates=dates)
    clock = _clock(text, latest)
    # Without a date, `06:00-07:00` is a span and not an offset.
    return None if "-" in text else clock


def parse_day(text: str | None) -> date | None:
    """The value of `--day`."""
    if text is None:
        return None
    found = stamp(str(text))
    dates = set(filter(None, found.dates)) if found and not found.clock else set()
    require(len(dates) == 1, f"--day: {text!r} is not one clear date; write it as 2025-01-31")
    return dates.pop()


def dates_in(text: str) -> list[tuple[str, Stamp]]:
    """Each date in a line of text, with the text since the date before it."""
    found, done, text = [], 0, _plain(text[:500])
    for word in re.finditer(r"(?<![a-z\d])[a-z\d]", text):
        for match in filter(None, (form.match(text, word.start()) for form in _DATES)):
            if word.start() >= done and (dates := _dates(match)) != (None, None):
                found.append((text[done : word.start()], Stamp(dates)))
                done = match.end()
    return found


def _plain(text: str) -> str:
    """In lower case, without accents, a leading weekday, or words such as `o'clock`."""
    if not text.isascii():
        text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return " ".join(_FILLER.sub("", text.lower()).split())


def _machine_time(text: str) -> Stamp | None:
    """Unix time in seconds or milliseconds, or a spreadsheet's count of days."""
    if found := re.fullmatch(r"(1\d{9}|2[1-9]\d{8}|200\d{7})(\d{3})?(\.0+)?", text):
        moment, zone = datetime(1970, 1, 1) + timedelta(seconds=int(found[1])), UTC
    elif re.fullmatch(r"[3-6]\d{4}([.,]\d+)?|0[.,]\d{3,}", text):
        minutes = timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
        if text[0] == "0":
            return Stamp(clock=minutes)
        moment, zone = datetime(1899, 12, 30) + minutes, None
    else:
        return None
    clock = time_of_day(moment)
    return Stamp((moment.date(),) * 2, None if text.isdigit() and not zone else clock, zone)


def _dates(found: re.Match[str]) -> tuple[date | None, date | None]:
    year, name, day = int(found["y"]), found["m"], int(found["d"])
    year += 2000 if year < 100 else 0
    month = int(name) if name.isdigit() else _MONTH.get(name[:4], _MONTH.get(name[:3], 0))
    first = _date(year, month, day)
    either_way = found.groupdict().get("mark") in ("/", "-")
    return first, _date(year, day, month) if either_way else first


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if 1971 <= year <= 2199 else None
    except ValueError:
        return None


def _clock(text: str, latest: timedelta) -> Stamp | None:
    found = _CLOCK.fullmatch(text)
    if not found or found["name"] not in (None, *ABBREVIATIONS, *_OFFSETS):
        return None
    hour, minute = int(found["h"] or found["hh"]), int(found["m"] or found["mm"] or 0)
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    clock = timedelta(hours=hour, minutes=minute, seconds=int(found["s"] or 0))
    if minute > 59 or clock > latest:
        return None
    if found["sign"]:
        offset = timedelta(hours=int(found["oh"]), minutes=int(found["om"] or 0))
        return Stamp(clock=clock, zone=timezone(offset if found["sign"] == "+" else -offset))
    if found["name"] in _OFFSETS:
        return Stamp(clock=clock, zone=timezone(_OFFSETS[found["name"]] * HOUR))
    if found["name"]:
        key, fold = ABBREVIATIONS[found["name"]]
        return Stamp(clock=clock, zone=UTC if key == "UTC" else ZoneInfo(key), fold=fold)
    return Stamp(clock=clock)
