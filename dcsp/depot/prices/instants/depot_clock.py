"""The depot's time zone, as far as its price file shows it."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo

from dcsp.depot.prices.instants import clocks
from dcsp.depot.prices.instants.placing import Placing
from dcsp.depot.prices.instants.timeline import DAY, HOUR
from dcsp.depot.tables.zones import passes


def depot_clock(
    placing: Placing, extent: tuple[datetime, datetime], step: timedelta
) -> tuple[tzinfo, str]:
    """The zone and the reason for it. The reason is empty where nothing tells."""
    if placing.tz:
        return placing.tz, "as given"
    with_offsets = any(isinstance(found.zone, timezone) for found in placing.stamps)
    if not with_offsets and (placing.clock != UTC or placing.reason.startswith("assumed")):
        return placing.clock, placing.reason
    offsets = _offsets(placing)
    if offsets and (zone := clocks.zone_with_offsets(offsets, placing.market)):
        return zone, "fits the file's local times"
    named = placing.context_zone()
    if named and named != UTC:
        return named, "named in the file"
    if placing.market:
        return placing.market, "the market's"
    if step == HOUR / 2:
        return clocks.EUROPE[1], "assumed, as prices by the half hour are British or Irish"
    zone = clocks.zone_by_midnight(*extent)
    return (zone, "assumed, as the prices end at its midnight") if zone else (UTC, "")


def _offsets(placing: Placing) -> dict[datetime, timedelta]:
    """How far local time is ahead of UTC, by a second column or the times' own offsets."""
    local, offsets = placing.moments.local, {}
    for at, wall, own in zip(placing.rows, placing.walls, placing.stamps, strict=False):
        shown = (local.stamps[at] if local else None) or own
        for instant in passes(wall, own.zone or placing.clock)[:1]:
            ahead = shown.wall(instant.date()) - instant.replace(tzinfo=None)
            offsets[instant] = (ahead + 10 * HOUR) % DAY - 10 * HOUR
    return offsets if local or any(offsets.values()) else {}
