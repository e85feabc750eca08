"""Place a chosen series' rows in time, and settle the file's clock and the depot's."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

from dcsp.depot.prices.instants import clocks, timeline
from dcsp.depot.prices.instants.timeline import DAY, HOUR, Timeline
from dcsp.depot.prices.instants.written import Moments
from dcsp.depot.prices.markets import market_clock
from dcsp.depot.prices.series.columns import ASIDE, END, HOURS, Roles, says
from dcsp.depot.prices.table.frame import Frame
from dcsp.depot.tables.times import Stamp, stamp
from dcsp.depot.tables.zones import midnight
from dcsp.errors import require


@dataclass
class Placing:
    """`tz` and `price_tz` are the user's word; `market` is the clock of the zone's country."""

    frame: Frame
    roles: Roles
    moments: Moments
    rows: list[int]
    day: date | None
    tz: tzinfo | None
    price_tz: tzinfo | None
    market: tzinfo | None
    notes: list[str]

    def __post_init__(self) -> None:
        self.lead = self.moments.start or self.moments.end
        self.stamps = self._stamps()
        hour = None if self.stamps else self.roles.parts.get("hour")
        cells = [] if hour is None else [self.frame.rows[at].cell(hour) for at in self.rows]
        self.numbers = timeline.ordinals(cells) if cells else []
        self.guessed_day = False
        self.days = self._days()
        self.walls = [s.wall(day) for s, day in zip(self.stamps or [], self.days, strict=False)]
        self.clock, self.reason = self._file_clock()

    def timeline(self) -> Timeline:
        """Each row's start, and its length where that is known."""
        if self.numbers:
            return self._numbered()
        if not self.stamps:
            return self._listed()
        starts = timeline.localise(self.walls, self.stamps, self.clock)
        if self.moments.start and self.moments.end:
            ends = (self.moments.end.stamps[at] for at in self.rows)
            return starts, [*map(timeline.stated_length, self.stamps, ends)]
        ending = self.stamps[0].clock and self.stamps[-1].clock == DAY and self.walls[0].hour <= 1
        if ending or (self.lead and says(END, self.lead.name)):
            step = min(timeline.spacing(sorted({start for start in starts if start})))
            self.notes.append("each time is taken as the end of its period")
            return [start and start - step for start in starts], [step] * len(starts)
        return starts, [None] * len(starts)

    def _stamps(self) -> list[Stamp]:
        parts = self.roles.parts
        if self.lead:
            return [self.lead.stamps[at] or Stamp() for at in self.rows]
        if not {"hour", "minute"} <= parts.keys():
            return []
        rows = (self.frame.rows[at] for at in self.rows)
        found = [stamp(f"{r.cell(parts['hour'])}:{r.cell(parts['minute']):0>2}") for r in rows]
        require(all(found), "an hour or a minute is out of range; give clock times")
        return [one for one in found if one]

    def _days(self) -> list[date]:
        if self.moments.days:
            return [self.moments.days[at] for at in self.rows]
        titles = (text for text in self.frame.context if not says(ASIDE, text))
        texts = (stamp(part) for text in titles for part in (text, *text.split()))
        titled = {one.dates[0] for one in texts if one and one.clock is None and one.dated}
        day = self.day or (titled.pop() if len(titled) == 1 else None)
        if not self.day:
            self.guessed_day = day is None
            source = "the day in its title" if day else "tomorrow"
            day = day or date.today() + DAY
            self.notes.append(f"its rows have no date: taken as {source}, {day} (set --day)")
        assert day
        hours = [(one.clock or HOUR * 0) / HOUR for one in self.stamps] or self.numbers
        return timeline.running_days(hours or [0] * len(self.rows), day)

    def _file_clock(self) -> tuple[tzinfo, str]:
        """The zone of those times that carry no offset of their own."""
        if self.price_tz:
            return self.price_tz, "as given"
        header = self.lead.name if self.lead else self.frame.names[self.roles.parts.get("hour", 0)]
        own = [found.zone for found in self.stamps if found.zone]
        if len(own) == len(self.stamps) > 0 or (own and not clocks.named_zone(header)):
            return next(
                (z for z in own if not isinstance(z, timezone)), own[0]
            ), "stated in the file"
        if stated := clocks.named_zone(header) or self.context_zone():
            return stated, "stated in the file"
        if likely := market_clock([header]) or self._shared_clock():
            noons = {midnight(day, UTC) + DAY / 2 for day in set(self.days)}
            require(
                not self.tz or clocks.agree(self.tz, likely, noons),
                f"its times name no zone, and could be the market's ({likely}) or the depot's "
                f"({self.tz}); say which with --price-tz",
            )
            return likely, "the market's; the file's times name no zone"
        if self.tz:
            self.notes.append(f"its times name no zone: read as {self.tz} (else set --price-tz)")
            return self.tz, "as given"
        reason = "assumed, as the file's times name no zone"
        return UTC if self.guessed_day else clocks.fitting_zone(self.walls), reason

    def _shared_clock(self) -> tzinfo | None:
        """An exchange that lists countries on several clocks side by side keeps CET for all."""
        labels = {cell for at in self.roles.labels for cell in self.frame.column(at)[:500]}
        homes = filter(None, (market_clock([text]) for text in (*self.frame.names, *labels)))
        noon = [midnight(self.days[0], UTC) + DAY / 2]
        if self.market and not all(clocks.agree(home, self.market, noon) for home in homes):
            return clocks.EUROPE[0]
        return self.market

    def context_zone(self) -> tzinfo | None:
        titles = (text for text in self.frame.context if not says(ASIDE, text))
        return next(filter(None, map(clocks.named_zone, titles)), None)

    def _numbered(self) -> Timeline:
        self.notes.append("periods are numbered: the lowest number begins at midnight")
        hours = says(HOURS, self.frame.names[self.roles.parts["hour"]])
        if hours and not self.moments.days and max(self.numbers) > 24:  # counted on past midnight
            begin = midnight(self.days[0], self.clock)
            return [begin + HOUR * number for number in self.numbers], [HOUR] * len(self.rows)
        return timeline.numbered(self.numbers, self.days, self.clock)

    def _listed(self) -> Timeline:
        starts: list[datetime | None] = []
        lengths: list[timedelta | None] = []
        for day in dict.fromkeys(self.days):
            rows = [at for at, one in zip(self.rows, self.days, strict=True) if one == day]
            require(
                len(rows) > 1 and self.days[len(starts) : len(starts) + len(rows)].count(day) > 1,
                f"has no time of day for the prices of {day}; add a column of times",
            )
            lines = [self.frame.rows[at].number for at in rows]
            more = timeline.positional(lines, day, self.clock)
            starts, lengths = starts + more[0], lengths + more[1]
        minutes = (lengths[0] or HOUR) // timedelta(minutes=1)
        self.notes.append(f"a list without times: taken as {minutes} minutes each, from midnight")
        return starts, lengths
