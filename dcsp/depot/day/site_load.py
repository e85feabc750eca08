"""The site's other load, read by the price reader's stages."""

import re
from dataclasses import replace
from datetime import date, timedelta, tzinfo
from decimal import Decimal

from dcsp.depot.day.horizon import Horizon
from dcsp.errors import InputError, require
from dcsp.readers.prices.curve import Period, PriceCurve
from dcsp.readers.prices.instants.placing import place
from dcsp.readers.prices.request import Request
from dcsp.readers.prices.series.choice import choose
from dcsp.readers.prices.series.figures import read_figures
from dcsp.readers.prices.series.layout import ColumnLayout, read_layout
from dcsp.readers.prices.series.weekdays import stack_weekdays
from dcsp.readers.prices.table.load import load_frame
from dcsp.readers.prices.units import Unit, find_unit
from dcsp.readers.tables.header import plain_name
from dcsp.readers.tables.text import Source, listed
from dcsp.readers.tables.zones import DAY, HOUR, midnight

_KILO = {"kw": "1", "mw": "1000", "w": "0.001", "watts": "0.001"}
_KILO |= {"kwh": "1", "mwh": "1000", "wh": "0.001"}
_UNIT = re.compile(
    r"(?i)(?<![a-z])[km][ _]wh?(?![a-z])|[km]wh?(?![a-z])|(?<![a-z])(wh?|watts)(?![a-z])"
)
_DAYS = 8  # as far as any plan can reach


def read_load(path: Source, day: date, tz: tzinfo) -> PriceCurve:
    """A curve whose figures are kW. Rows without dates hold every day."""
    request = Request(day=day, tz=str(tz))
    try:
        frame = stack_weekdays(load_frame(path, request), request)
        layout = read_layout(frame, request)
        series = choose(layout, replace(request, column=_column(layout), notes=[], warnings=[]))
        unit = _unit([series.name, *frame.context], request.notes)
        figures, periods = read_figures(frame, series), list[Period]()
        if layout.days:
            periods = place(layout, figures, tz, request)[0]
        for later in range(0 if layout.days else _DAYS):
            quiet = replace(request, day=day + DAY * later, notes=[], warnings=[])
            begin, end = (midnight(day, tz, later + edge) for edge in (0, 1))
            try:
                found = place(layout, figures, tz, quiet)[0]
            except InputError:
                if not later:
                    raise
                break  # a day of 23 or 25 hours, perhaps: refused only if the plan reaches it
            until = periods[-1].end if periods else begin
            periods += [one for one in found if one.start >= until and one.start < end + DAY]
    except InputError as error:
        cause = str(error).replace("prices", "loads").replace("price", "load")
        if "--" in cause:  # those options are the price file's
            cause = f"{cause.partition('; ')[0]}; give two columns: each period's start, and kW"
        raise InputError(f"--site-load: {path}: {cause}") from None
    if not layout.days:
        request.notes.append("its rows have no date, and are taken to hold every day")
    periods = [_in_kilowatts(period, unit) for period in periods]
    extent = periods[0].start, periods[-1].end
    said = request.notes, request.warnings
    return PriceCurve(path, periods, extent, series.name, "", Unit(), tz, "", *said)


def mean_load(load: PriceCurve, horizon: Horizon) -> list[float]:
    """In each period, to the watt."""
    gaps = load.gaps(horizon.start, horizon.instant(horizon.periods))
    require(
        not gaps,
        f"--site-load: {load.path}: no load {listed(gaps, 8)}; a missing load is never taken "
        "as zero, so add it to the file, or leave out the dates to repeat one day",
    )
    means = load.averages(horizon.start, horizon.step, horizon.periods)
    return [round(mean * 1000) / 1000 for mean in means]


def _column(layout: ColumnLayout) -> str | None:
    names = [layout.frame.names[at] for at in layout.roles.figures]
    loads = [name for name in names if not find_unit([name]).money]
    require(loads or not names, f"holds money ({listed(names, 4)}), not kW; check the path")
    loads = [name for name in loads if _UNIT.search(name)] or loads
    require(len(loads) < 2, f"has several columns of figures ({listed(loads, 8)}); keep one")
    return next(iter(loads), None) or None


def _unit(texts: list[str], notes: list[str]) -> str:
    unit = next((plain_name(found[0]) for found in map(_UNIT.search, texts) if found), None)
    if unit is None:
        other = re.search(r"(?i)\b(a|amps?|amperes?|kvarh?)\b|%", texts[0])
        require(not other, f"its column {texts[0]!r} is not in kW; convert it, and name it so")
        notes.append("it names no unit, and is taken as kW")
    elif unit != "kw":
        notes.append(f"its {'energy per row' if unit.endswith('h') else 'power'} is turned into kW")
    return unit or "kw"


def _in_kilowatts(period: Period, unit: str) -> Period:
    second = timedelta(seconds=1)
    lasts = period.end - period.start if unit.endswith("h") else HOUR
    figure = period.price * Decimal(_KILO[unit]) * 3600 / (lasts // second)
    return period._replace(price=figure)
