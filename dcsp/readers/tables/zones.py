"""Time zones, and the step from a clock reading to an instant. Instants are kept in UTC."""

import difflib
import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from dcsp.errors import InputError
from dcsp.readers.tables.rows import words

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
# Exports write CET all year round, so an abbreviation stands for a zone with its summer time.
# It also tells which pass of the repeated autumn hour is meant: datetime's `fold`.
ABBREVIATIONS = {
    name: (key, fold)
    for key, summer, winter in (
        ("UTC", "z utc gmt", ""),
        ("CET", "cest mesz", "cet mez"),
        ("EET", "eest", "eet"),
        ("WET", "west", "wet"),
        ("Europe/London", "bst", ""),
    )
    for fold, names in enumerate((summer, winter))
    for name in names.split()
}


def time_zone(name: str, flag: str = "--tz") -> tzinfo:
    """A zone by its IANA name in any case, by a European abbreviation, or as `UTC+01:00`."""
    wanted = name.strip().lower()
    if found := re.fullmatch(r"(?:utc|gmt)?([+-])([01]?\d)(?::?([0-5]\d))?", wanted):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(offset if found[1] == "+" else -offset)
    key = ABBREVIATIONS[wanted][0] if wanted in ABBREVIATIONS else name.strip()
    try:
        return UTC if key == "UTC" else ZoneInfo(key)
    except (KeyError, ValueError, OSError):
        known = {key.lower(): key for key in sorted(available_timezones())}
    if wanted in known:
        return ZoneInfo(known[wanted])
    near = [key for key in known if key.endswith(f"/{wanted}")]
    near += difflib.get_close_matches(wanted, known, 1)
    example = known[near[0]] if near else "Europe/Stockholm"
    raise InputError(f"{flag}: {name!r} is not a time zone; give a name such as {example}")


def named_zone(text: str) -> tzinfo | None:
    """The zone that a header or title names: `MTU (CET/CEST)`, `HourUTC`, `Europe/Oslo`."""
    pattern = r"\b(?:UTC|GMT) ?[+-][01]?\d(?::\d\d)?|\b(?:Europe|America|Asia|Australia)/\w+"
    if found := re.search(pattern, text):
        try:
            return time_zone(found[0].replace(" ", ""))
        except InputError:
            return None
    text = re.sub(r"^(UTC|GMT)(?=[A-Z]{4})", r"\1 ", text)
    names = [word for word in words(text) if word in ABBREVIATIONS.keys() - {"z", "west", "wet"}]
    if "bst" in names or "WET" in text:
        names = ["bst" if "bst" in names else "wet"]
    return time_zone(names[0]) if names else None


def passes(wall: datetime, zone: tzinfo) -> list[datetime]:
    """When the zone's clocks read `wall`: once, twice in autumn, or never in spring."""
    first, second = (wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    return [first] if first == second else [first, second] if first < second else []


def first_reached(wall: datetime, zone: tzinfo) -> datetime:
    """The first instant at which the clocks read `wall` or later."""
    while not (found := passes(wall, zone)):
        wall = wall.replace(second=0) + MINUTE
    return found[0]


def midnight(day: date, zone: tzinfo, later: int = 0) -> datetime:
    """The instant at which the day begins, or the day so many days later."""
    return first_reached(datetime(day.year, day.month, day.day) + DAY * later, zone)


def day_length(day: date, zone: tzinfo) -> timedelta:
    return midnight(day, zone, 1) - midnight(day, zone)


def time_of_day(local: datetime) -> timedelta:
    return timedelta(hours=local.hour, minutes=local.minute, seconds=local.second)


def clock(instant: datetime, zone: tzinfo, form: str = "%Y-%m-%d %H:%M") -> str:
    """The local time, with the zone's abbreviation in the hour that comes twice."""
    local = instant.astimezone(zone)
    repeated = len(passes(local.replace(tzinfo=None), zone)) == 2
    return local.strftime(f"{form} %Z" if repeated else form)
