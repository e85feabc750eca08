"""Which clock a price file keeps, and which one the depot keeps. Each comes with its reason."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from dcsp.depot.prices.instants.timeline import Placed, Slot, misfits
from dcsp.depot.prices.markets import market_clock
from dcsp.depot.prices.request import Request
from dcsp.depot.prices.series.columns import Roles
from dcsp.depot.prices.series.time_columns import TimeColumn
from dcsp.depot.prices.table.frame import Frame
from dcsp.depot.tables.zones import DAY, HOUR, midnight, named_zone, time_of_day
from dcsp.errors import require

CET, LONDON, EET = (ZoneInfo(key) for key in ("CET", "Europe/London", "EET"))
ASSUMED = "assumed, as the file's times name no zone"
_WORLD = [
    *(ZoneInfo(f"America/{city}") for city in ("New_York", "Chicago", "Denver", "Los_Angeles")),
    *map(ZoneInfo, ("Australia/Sydney", "Pacific/Auckland")),
]


def agree(one: tzinfo, other: tzinfo, instants: Iterable[datetime]) -> bool:
    return all(
        at.astimezone(one).utcoffset() == at.astimezone(other).utcoffset() for at in instants
    )


def file_clock(
    frame: Frame,
    roles: Roles,
    header: str,
    slots: list[Slot],
    days: list[date],
    home: tzinfo | None,
    request: Request,
) -> tuple[tzinfo, str]:
    """The zone of those times that carry no offset of their own."""
    if request.file_clock:
        return request.file_clock, "as given"
    own = [slot.time.zone for slot in slots if slot.time.zone]
    if own and (len(own) == len(slots) or not named_zone(header)):
        return min(own, key=lambda zone: isinstance(zone, timezone)), "stated in the file"
    if stated := named_zone(header) or frame.title_zone:
        return stated, "stated in the file"
    noons = [midnight(day, UTC) + DAY / 2 for day in set(days)]
    labels = {cell for at in roles.labels for cell in frame.column(at)[:500]}
    markets = filter(None, (market_clock([text]) for text in (*frame.names, *labels)))
    if home and not all(agree(other, home, noons[:1]) for other in markets):
        home = CET  # an exchange that lists countries on several clocks keeps CET for all
    depot = request.depot_clock
    if likely := market_clock([header]) or home:
        require(
            not depot or agree(depot, likely, noons),
            f"its times name no zone, and could be the market's ({likely}) or the depot's "
            f"({depot}); say which with --price-tz",
        )
        return likely, "the market's; the file's times name no zone"
    if depot:
        request.notes.append(f"its times name no zone: read as {depot} (else set --price-tz)")
        return depot, "as given"
    if slots and misfits(slots, CET):  # the rows may show another zone's change of the clocks
        return min((CET, LONDON, EET, UTC), key=lambda zone: misfits(slots, zone)), ASSUMED
    return CET, ASSUMED


def local_offsets(
    slots: list[Slot], starts: list[datetime | None], ends: bool, others: list[TimeColumn]
) -> dict[datetime, timedelta]:
    """How far local time is ahead of UTC, by the times' own offsets or by another column."""
    placed = [(slot, start) for slot, start in zip(slots, starts, strict=True) if start]
    own = {
        start + (slot.length if ends and slot.length else timedelta()): zone.utcoffset(None)
        for slot, start in placed
        if isinstance(zone := slot.time.zone, timezone)
    }
    if any(own.values()):
        return own
    for column in others:
        shown = [(slot, start, one) for slot, start in placed if (one := column.stamps[slot.row])]
        if isinstance(column.first.zone, timezone) and column.first.zone.utcoffset(None):
            return {at: one.zone.utcoffset(None) or HOUR * 0 for _, at, one in shown if one.zone}
        if shown and not column.zone and not column.is_end:
            # Local times that begin one period after midnight are ends.
            slot, _, one = min(shown, key=lambda row: row[1])
            shift = one.clock if one.clock and one.clock == slot.length else timedelta()
            ahead = (
                (at, (s.clock or shift) - shift - time_of_day(at))
                for _, at, s in shown
                if not shift or s.clock
            )
            return {at: (gap + 10 * HOUR) % DAY - 10 * HOUR for at, gap in ahead}
    return {}


def _zone_with(offsets: dict[datetime, timedelta], preferred: tzinfo | None) -> tzinfo | None:
    """A zone whose clocks are so far ahead of UTC at each of these instants."""
    fixed = [timezone(ahead) for ahead in list(offsets.values())[:1]]
    for zone in filter(None, (preferred, CET, LONDON, EET, *fixed, *_WORLD)) if offsets else ():
        if all(at.astimezone(zone).utcoffset() == ahead for at, ahead in offsets.items()):
            return zone
    return None


def depot_clock(
    placed: Placed,
    step: timedelta,
    extent: tuple[datetime, datetime],
    home: tzinfo | None,
    request: Request,
) -> tuple[tzinfo, str]:
    """The reason is empty where nothing tells."""
    if request.depot_clock:
        return request.depot_clock, "as given"
    with_offsets = any(isinstance(slot.time.zone, timezone) for slot in placed.slots)
    if not with_offsets and (placed.zone != UTC or placed.reason == ASSUMED):
        return placed.zone, placed.reason
    if fitting := _zone_with(placed.offsets, home):
        return fitting, "fits the file's local times"
    if placed.named and placed.named != UTC:
        return placed.named, "named in the file"
    if home:
        return home, "the market's"
    if step == HOUR / 2:
        return LONDON, "assumed, as prices by the half hour are British or Irish"
    for edges in (extent, extent[1:]):  # a download covers whole days of its market
        for zone in (CET, UTC, LONDON, EET):
            if not any(time_of_day(edge.astimezone(zone)) for edge in edges):
                return zone, "assumed, as the prices end at its midnight"
    return UTC, ""
