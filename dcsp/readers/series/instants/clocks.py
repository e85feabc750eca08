"""Which clock a file keeps, and which one the depot keeps."""

import itertools
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from dcsp.errors import require
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.instants.timeline import Slot, misfits
from dcsp.readers.series.markets import market_clock
from dcsp.readers.series.period import Extent, Period
from dcsp.readers.series.request import Request
from dcsp.readers.tables.zones import DAY, HOUR, midnight, named_zone, time_of_day

CET, LONDON, EET = (ZoneInfo(key) for key in ("CET", "Europe/London", "EET"))
ASSUMED = "assumed, as the file's times name no zone"
_WORLD = [f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles")]
_WORLD += ["Australia/Sydney", "Pacific/Auckland"]


class ChosenZone(NamedTuple):
    """A time zone, and why it was chosen. The reason is empty where nothing tells."""

    zone: tzinfo
    reason: str


def agree(one: tzinfo, other: tzinfo, instants: Iterable[datetime]) -> bool:
    return all(at.astimezone(one).time() == at.astimezone(other).time() for at in instants)


def file_clock(
    layout: ColumnLayout, slots: list[Slot], home: tzinfo | None, request: Request
) -> ChosenZone:
    """The zone of those times that carry no offset of their own."""
    frame, header = layout.frame, layout.time_name
    if request.file_clock:
        return ChosenZone(request.file_clock, "as given")
    own = [slot.time.zone for slot in slots if slot.time.zone]
    if own and (len(own) == len(slots) or not named_zone(header)):
        return ChosenZone(
            min(own, key=lambda zone: isinstance(zone, timezone)), "stated in the file"
        )
    if stated := named_zone(header) or frame.title_zone:
        return ChosenZone(stated, "stated in the file")
    noons = [midnight(day, UTC) + DAY / 2 for day in {slot.day for slot in slots}]
    labels = {cell for at in layout.roles.labels for cell in frame.column(at)[:500]}
    markets = filter(None, (market_clock([text]) for text in (*frame.names, *labels)))
    if home and not all(agree(other, home, noons[:1]) for other in markets):
        home = CET  # an exchange that lists countries on several clocks keeps CET for all
    depot = request.depot_clock
    if likely := market_clock([header]) or home:
        require(
            not depot or agree(depot, likely, noons),
            f"its times name no zone, and could be the market's ({likely}) or the depot's "
            f"({depot}); say which with {request.flags.file_tz}",
        )
        return ChosenZone(likely, "the market's; the file's times name no zone")
    if depot:
        request.notes.append(
            f"its times name no zone: read as {depot} (else set {request.flags.file_tz})"
        )
        return ChosenZone(depot, "as given")
    if layout.lead and misfits(slots, CET):  # the rows may show another zone's change of the clocks
        return ChosenZone(
            min((CET, LONDON, EET, UTC), key=lambda zone: misfits(slots, zone)), ASSUMED
        )
    return ChosenZone(CET, ASSUMED)


def depot_clock(
    layout: ColumnLayout,
    slots: list[Slot],
    written: ChosenZone,
    first: Period,
    extent: Extent,
    home: tzinfo | None,
    request: Request,
) -> ChosenZone:
    """`written` is the file's clock. That is the depot's too, unless it is UTC or a mere offset."""
    if request.depot_clock:
        return ChosenZone(request.depot_clock, "as given")
    with_offsets = any(isinstance(slot.time.zone, timezone) for slot in slots)
    if not with_offsets and (written.zone != UTC or written.reason == ASSUMED):
        return written
    offsets = _local_offsets(layout, slots)
    fixed = map(timezone, set(offsets.values()))
    for zone in filter(None, (home, CET, LONDON, EET, *fixed, *map(ZoneInfo, _WORLD))):
        if offsets and all(at.astimezone(zone).utcoffset() == by for at, by in offsets.items()):
            return ChosenZone(zone, "fits the file's local times")
    if (named := layout.frame.title_zone) and named != UTC:
        return ChosenZone(named, "named in the file")
    if home:
        return ChosenZone(home, "the market's")
    if first.end - first.start == HOUR / 2:
        return ChosenZone(LONDON, "assumed, as prices by the half hour are British or Irish")
    # A download covers whole days of its market, or at least ends with one.
    for edges, zone in itertools.product((extent, extent[1:]), (CET, UTC, LONDON, EET)):
        if not any(time_of_day(edge.astimezone(zone)) for edge in edges):
            return ChosenZone(zone, "assumed, as the prices end at its midnight")
    return ChosenZone(UTC, "")


def _local_offsets(layout: ColumnLayout, slots: list[Slot]) -> dict[datetime, timedelta]:
    """How far local time is ahead of UTC, by a column's offsets, or by its bare clock times."""
    for column in filter(None, (layout.lead, *layout.others)):
        shown = [(slot, one) for slot in slots if (one := column.stamps[slot.row])]
        if any(one.offset for _, one in shown):
            walls = ((one.wall(one.dates[0] or slot.day), one) for slot, one in shown)
            return {wall.replace(tzinfo=one.zone): one.offset for wall, one in walls if one.zone}
        if layout.lead and column is not layout.lead and shown and not column.zone:
            # Beside ends in UTC, local times are ends too, unless they begin at midnight.
            slot, one = min(shown, key=lambda pair: pair[0].wall)
            ends = column.is_end or (layout.lead.is_end and one.clock)
            shift = (ends and slot.length) or timedelta()
            walls = ((slot.wall + shift, one) for slot, one in shown)
            ahead = {wall.replace(tzinfo=UTC): one.wall(wall.date()) - wall for wall, one in walls}
            return {at: (by + 10 * HOUR) % DAY - 10 * HOUR for at, by in ahead.items()}
    return {}
