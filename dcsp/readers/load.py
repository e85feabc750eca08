"""The site's other load. Its file is read by the price reader's stages, and turned into kW."""

import re
from datetime import date, timedelta, tzinfo
from decimal import Decimal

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

_TO_KW = {"kw": Decimal(1), "mw": Decimal(1000), "w": Decimal("0.001"), "watts": Decimal("0.001")}
_TO_KWH = {"kwh": Decimal(1), "mwh": Decimal(1000), "wh": Decimal("0.001")}
_LOAD_UNIT = re.compile(
    r"""
      (?<![a-z]) [km][ _]wh? (?![a-z])  # "k W", "k_wh"
    | [km]wh? (?![a-z])                 # "kW", also at a word's end: "loadkw"
    | (?<![a-z]) (wh?|watts) (?![a-z])  # "W", as a word of its own
    """,
    re.IGNORECASE | re.VERBOSE,
)
_OTHER_UNIT = re.compile(r"(?i)\b(a|amps?|amperes?|kvarh?)\b|%")
_REPEATED_DAYS = 8  # a plan lasts up to 7 days, and may begin late on the first
_SECOND = timedelta(seconds=1)


def read_load(path: Source, day: date, tz: tzinfo) -> PriceCurve:
    """A curve whose `price` in each period is kW. Rows without dates hold from `day` on."""
    request = Request(day=day, tz=str(tz))
    try:
        frame = stack_weekdays(load_frame(path, request), request)
        layout = read_layout(frame, request)
        # What the price reader would remark on its choice of column is not true of loads.
        unheard = Request(day=day, tz=str(tz), column=_load_column(layout))
        series = choose(layout, unheard)
        unit = _find_load_unit(series.name, frame.context, request.notes)
        figures = read_figures(frame, series)
        if layout.days:
            periods, _, _ = place(layout, figures, tz, request)
        else:
            periods = _repeat_daily(layout, figures, day, tz)
            request.notes.append("its rows have no date, and are taken to hold every day")
    except InputError as error:
        raise InputError(f"--site-load: {path}: {_in_terms_of_loads(str(error))}") from None
    return PriceCurve(
        path=path,
        periods=[_in_kilowatts(period, unit) for period in periods],
        extent=(periods[0].start, periods[-1].end),
        column=series.name,
        zone="",
        unit=Unit(),
        tz=tz,
        tz_reason="",
        notes=request.notes,
        warnings=request.warnings,
    )


def _load_column(layout: ColumnLayout) -> str | None:
    """The name of the one column of loads. None leaves the choice to the price reader."""
    names = [layout.frame.names[column] for column in layout.roles.figures]
    if not names:
        return None
    not_money = [name for name in names if not find_unit([name]).money]
    require(not_money, f"holds money ({listed(names, 4)}), not kW; check the path")
    loads = [name for name in not_money if _LOAD_UNIT.search(name)] or not_money
    require(len(loads) == 1, f"has several columns of figures ({listed(loads, 8)}); keep one")
    return loads[0] or None


def _find_load_unit(header: str, context: list[str], notes: list[str]) -> str:
    """A key of `_TO_KW` or `_TO_KWH`: from the header, or else the text around the table."""
    for text in (header, *context):
        if found := _LOAD_UNIT.search(text):
            unit = plain_name(found[0])
            if unit in _TO_KWH:
                notes.append("its energy per row is turned into kW")
            elif unit != "kw":
                notes.append("its power is turned into kW")
            return unit
    require(
        not _OTHER_UNIT.search(header),
        f"its column {header!r} is not in kW; convert it, and name it so",
    )
    notes.append("it names no unit, and is taken as kW")
    return "kw"


def _repeat_daily(
    layout: ColumnLayout, figures: dict[int, Decimal | None], first_day: date, tz: tzinfo
) -> list[Period]:
    """Rows without dates, placed on each day that a plan could reach."""
    periods: list[Period] = []
    for days_later in range(_REPEATED_DAYS):
        day = first_day + DAY * days_later
        try:
            placed, _, _ = place(layout, figures, tz, Request(day=day, tz=str(tz)))
        except InputError:
            if day == first_day:
                raise
            # The rows may not fit a day of 23 or 25 hours. That leaves a gap, which is refused
            # only if the plan reaches it.
            break
        covered_until = periods[-1].end if periods else midnight(day, tz)
        latest_start = midnight(day, tz, later=1) + DAY
        periods += [period for period in placed if covered_until <= period.start < latest_start]
    return periods


def _in_terms_of_loads(message: str) -> str:
    message = message.replace("prices", "loads").replace("price", "load")
    if "--" not in message:
        return message
    # The remedy names an option, but those apply to the price file only.
    fault, _, _ = message.partition("; ")
    return f"{fault}; give two columns: each period's start, and kW"


def _in_kilowatts(period: Period, unit: str) -> Period:
    if unit in _TO_KW:
        kwh = period.price * _TO_KW[unit]
        duration = HOUR
    else:
        kwh = period.price * _TO_KWH[unit]
        duration = period.end - period.start
    return period._replace(price=kwh * (HOUR // _SECOND) / (duration // _SECOND))
