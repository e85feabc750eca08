"""Which clock a price file keeps, and which one the depot keeps."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from dcsp.depot.tables.rows import words
from dcsp.depot.tables.zones import ABBREVIATIONS, passes, time_zone
from dcsp.errors import InputError

EUROPE = [ZoneInfo(key) for key in ("CET", "Europe/London", "EET")]
_WORLD = [
    *map(ZoneInfo, ("America/New_York", "America/Chicago", "America/Denver")),
    *map(ZoneInfo, ("America/Los_Angeles", "Australia/Sydney", "Pacific/Auckland")),
]


def named_zone(text: str) -> tzinfo | None:
    """The zone that a header or title names: `MTU (CET/CEST)`, `HourUTC`, `Europe/Oslo`."""
    pattern = r"\b(?:UTC|GMT) ?[+-][01]?\d(?::\d\d)?|\b(?:Europe|America|Asia|Australia)/\w+"
    if found := re.search(pattern, text):
        try:
            return time_zone(found[0].replace(" ", ""))
        except InputError:
            return None
    names = [word for word in words(text) if word in ABBREVIATIONS.keys() - {"z", "west", "wet"}]
    if "bst" in names or "WET" in text:
        names = ["bst" if "bst" in names else "wet"]
    return time_zone(names[0]) if names else None


def agree(one: tzinfo, other: tzinfo, instants: Iterable[datetime]) -> bool:
    return all(
        at.astimezone(one).utcoffset() == at.astimezone(other).utcoffset() for at in instants
    )


def fitting_zone(walls: Sequence[datetime]) -> tzinfo:
    """For times with no zone: the European clock whose changes they show. CET if they show none."""
    counts = Counter(walls)

    def misfit(zone: tzinfo) -> int:
        return sum(count > len(passes(wall, zone)) for wall, count in counts.items())

    return min([*EUROPE, UTC], key=misfit)


def zone_with_offsets(
    offsets: dict[datetime, timedelta], preferred: tzinfo | None
) -> tzinfo | None:
    """A zone whose clocks are so far ahead of UTC at each of these instants."""
    fixed = timezone(next(iter(offsets.values())))
    for zone in filter(None, (preferred, *EUROPE, fixed, *_WORLD)):
        if all(at.astimezone(zone).utcoffset() == offset for at, offset in offsets.items()):
            return zone
    return None


def zone_by_midnight(start: datetime, end: datetime) -> tzinfo | None:
    """A download covers whole days of its market."""
    zones = [EUROPE[0], UTC, *EUROPE[1:]]
    for edges in ((start, end), (end,)):
        for zone in zones:
            if all(edge.astimezone(zone).time() == time() for edge in edges):
                return zone
    return None
