"""One channel as periods in kW, at the file's own resolution."""

import statistics
from dataclasses import dataclass, replace
from datetime import date, datetime, tzinfo
from decimal import Decimal
from itertools import pairwise

from dcsp.errors import require
from dcsp.readers.load.daily import repeat_daily
from dcsp.readers.load.figures import Measured
from dcsp.readers.load.metered import Metered
from dcsp.readers.load.totals import Reading, differences, mean_kw
from dcsp.readers.load.vocabulary import ON_CHANGE
from dcsp.readers.series.columns.figures import Figures
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.instants.placing import clock_of_rows, moments, place
from dcsp.readers.series.period import Period
from dcsp.readers.series.request import Request
from dcsp.readers.series.vocabulary import START, says
from dcsp.readers.tables.text import listed
from dcsp.readers.tables.zones import DAY, HOUR, MINUTE, clock, midnight

_GRID = 5 * MINUTE  # a meter's periods begin on it, and a logger's samples anywhere
_REACH = 9  # days
_FEWEST_SAMPLES = 8
_LONGEST_DROPOUT = 5 * MINUTE


@dataclass(frozen=True)
class Converter:
    """`rows` are all the chosen channels'. `day` is the plan's first, by the depot's `tz`."""

    layout: ColumnLayout
    rows: list[int]
    what: Metered
    day: date
    tz: tzinfo

    def to_kilowatts(self, measured: Measured, is_total: bool, request: Request) -> list[Period]:
        if self.layout.days:
            return self._on_dates(measured, is_total, request)

        def on_day(day: date) -> list[Period]:
            own = replace(request, day=day, notes=[], warnings=[])
            periods = self._on_dates(measured, is_total, own)
            if day == self.day:
                request.notes += [note for note in own.notes if request.flags.file_tz not in note]
                request.warnings += own.warnings
            return periods

        unheard = replace(request, notes=[])
        rows_clock = clock_of_rows(self.layout, measured.figures.values, self.day, unheard)
        request.notes.append("its rows have no date, and are taken to hold every day")
        return repeat_daily(on_day, self.day, self.tz, rows_clock)

    def _on_dates(self, measured: Measured, is_total: bool, request: Request) -> list[Period]:
        if is_total:
            return self._from_totals(measured, request)
        if self._are_samples(measured, request):
            return self._from_samples(measured, request)
        unit = measured.taken_unit
        periods = []
        for start, end, figure in place(self.layout, self._padded(measured), request).periods:
            scaled = figure * unit.scale
            kw = mean_kw(scaled, end - start) if unit.is_energy else scaled
            periods.append(Period(start, end, kw))
        return periods

    def _padded(self, measured: Measured) -> Figures:
        """With an empty row at each time that only another channel has.

        A channel with few rows, such as the night's, cannot show by itself how long a period
        is, or which of its edges a time marks.
        """
        figures = measured.figures
        times = self.layout.row_times
        own = {times[at] for at in figures.values}
        lacking = [at for at in self.rows if times[at] not in own]
        if self.layout.end or not lacking:
            return figures
        order = dict.fromkeys(times[at] for at in self.layout.in_order(self.rows))
        has_longer_periods = len(own) > 2 and not any({a, b} <= own for a, b in pairwise(order))
        if has_longer_periods:
            return figures
        rows = sorted([*figures.values, *lacking])
        return figures._replace(values={at: figures.values.get(at) for at in rows})

    def _in_reach(self, figures: Figures) -> Figures:
        """A logger's file may hold a year, of which a plan can reach about a week."""
        rows = self.layout.rows_within(list(figures.values), self.day, before=2, after=_REACH)
        return figures._replace(values={at: figures.values[at] for at in rows})

    def _are_samples(self, measured: Measured, request: Request) -> bool:
        """Whether rows are a logger's, written at uneven times or whenever the figure changes."""
        layout, lead = self.layout, self.layout.lead
        if not lead or not layout.days or layout.end or request.period or request.times:
            return False
        if says(ON_CHANGE, lead.name):
            return True
        rows = layout.rows_within(measured.channel.series.rows, self.day, before=0, after=0)
        clocks = sorted({one.clock for at in rows if (one := lead.stamps[at]) and one.clock})
        steps = [after - before for before, after in pairwise(clocks)]
        are_off_grid = sum(bool(time % _GRID) for time in clocks) > len(clocks) / 2
        are_uneven = sum(a != b for a, b in pairwise(steps)) > len(steps) / 4
        return len(clocks) >= _FEWEST_SAMPLES and are_off_grid and are_uneven

    def _from_samples(self, measured: Measured, request: Request) -> list[Period]:
        title = measured.channel.title
        require(
            measured.unit,
            f"names no unit for {title!r}; give it with {self.what.option('unit')}",
        )
        unit = measured.taken_unit
        require(
            not unit.is_energy,
            f"{title!r} is energy at uneven times; if it is a running total, add "
            f"{self.what.option('totals')}, and otherwise give each row's {request.flags.period}",
        )
        longest = DAY if says(ON_CHANGE, self.layout.time_name) else HOUR
        periods: list[Period] = []
        samples = moments(self.layout, self._in_reach(measured.figures), self.tz, request)
        for (start, figure), (end, _) in pairwise(samples):
            continues = bool(periods) and periods[-1].end == start
            if figure is not None and start < end <= start + longest:
                periods.append(Period(start, end, figure * unit.scale))
            elif figure is None and continues and end - start <= _LONGEST_DROPOUT:
                periods[-1] = periods[-1]._replace(end=end)
        request.notes.append("its rows are samples, each taken to hold until the next")
        return periods

    def _from_totals(self, measured: Measured, request: Request) -> list[Period]:
        scale = measured.taken_unit.scale
        readings = [
            Reading(at, figure * scale)
            for at, figure in self._times_read(measured.figures, request)
            if figure is not None
        ]
        begin = midnight(request.day or self.day, self.tz)
        end = begin + 2 * DAY  # most plans end by then
        near = [one.at for one in readings if begin <= one.at <= end]
        steps = [after - before for before, after in pairwise(near) if after > before]
        usual = statistics.median_low(steps or [HOUR])
        if self._are_samples(measured, request):
            usual = max(usual, HOUR)
        found = differences(readings, usual)

        def times_of(periods: list[Period]) -> str:
            in_plan = [one for one in periods if one.start < end and one.end > begin]
            shown = [f"{clock(a, self.tz)} to {clock(b, self.tz, '%H:%M')}" for a, b, _ in in_plan]
            return listed(shown, 4)

        title = measured.channel.title
        request.notes.append("it holds running totals, whose differences are turned into kW")
        if spread := times_of(found.spread):
            request.warnings.append(
                f"{title!r} lacks readings from {spread}; the energy is spread evenly there, "
                "which may hide a peak"
            )
        if resets := times_of([one for one in found.resets if one.price]):
            request.warnings.append(f"{title!r} starts anew from {resets}; its kW there is a guess")
        return found.periods

    def _times_read(
        self, figures: Figures, request: Request
    ) -> list[tuple[datetime, Decimal | None]]:
        """When each total was read: at its row's time, or as the row's period ends."""
        layout, lead = self.layout, self.layout.lead
        flag = request.flags.times
        if lead and not layout.end:
            names_starts = says(START, lead.name)
            require(
                request.times or not names_starts,
                f"its totals could be read at the start of each period, under {lead.name!r}, or "
                f"at its end; say which, with {flag} start or {flag} end",
            )
            if not names_starts or request.times == "start":
                return moments(layout, self._in_reach(figures), self.tz, request)
        periods = place(self.layout, figures, replace(request, times=None)).periods
        if request.times == "start":
            return [(period.start, period.price) for period in periods]
        request.notes.append(f"each total is taken at its period's end (else set {flag} start)")
        return [(period.end, period.price) for period in periods]
