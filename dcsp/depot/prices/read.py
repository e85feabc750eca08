"""Read a price file: its table, one series in it, that series' times, figures and unit."""

import re
from datetime import date, timedelta
from pathlib import Path

from dcsp.depot.prices.curve import PriceCurve
from dcsp.depot.prices.instants.clocks import agree
from dcsp.depot.prices.instants.depot_clock import depot_clock
from dcsp.depot.prices.instants.placing import Placing
from dcsp.depot.prices.instants.written import Moments, read_moments
from dcsp.depot.prices.markets import market, market_clock
from dcsp.depot.prices.series.choice import Series, choose, options
from dcsp.depot.prices.series.columns import Roles, find_roles
from dcsp.depot.prices.series.figures import periods, read_figures, read_unit
from dcsp.depot.prices.table.entsoe import from_xml
from dcsp.depot.prices.table.frame import Frame
from dcsp.depot.prices.table.records import from_json
from dcsp.depot.prices.table.sheet import from_rows
from dcsp.depot.prices.units import complete
from dcsp.depot.tables.rows import read_tables, split
from dcsp.depot.tables.text import decode, listed, read_bytes
from dcsp.depot.tables.workbook import is_workbook
from dcsp.depot.tables.zones import time_zone
from dcsp.errors import InputError, require


def read_prices(
    path: str | Path,
    *,
    day: date | None = None,
    zone: str | None = None,
    column: str | None = None,
    tz: str | None = None,
    price_tz: str | None = None,
    unit: str | None = None,
) -> PriceCurve:
    """The whole series. `day` dates a file without dates, and settles `01/02/2025`."""
    path, notes = Path(path), list[str]()
    depot = time_zone(tz) if tz else None
    written = time_zone(price_tz, "--price-tz") if price_tz else None
    try:
        frame = _frame(path, zone, notes)
        roles = find_roles(frame)
        moments = read_moments(frame, roles, path, day)
        around = [*frame.context, *(n for at, n in enumerate(frame.names) if _is_remark(frame, at))]
        series = choose(_options(frame, roles, moments, day), zone, column, around, notes)
        prices = read_figures(frame, series, path)
        stated = read_unit(frame, roles, series, unit, notes)
        names = [series.label, series.name, *around, (zone or "").upper()]
        home = market_clock(names, stated.currency)
        placing = Placing(frame, roles, moments, series.rows, day, depot, written, home, notes)
        starts, lengths = placing.timeline()
        found, extent = periods(frame, series, starts, lengths, prices, placing.clock)
    except InputError as error:
        named = str(error).startswith((str(path), "--"))
        raise InputError(str(error) if named else f"{path}: {error}") from None
    step = found[0].end - found[0].start
    clock, reason = depot_clock(placing, extent, step)
    if home and not depot and not agree(home, clock, extent):
        notes.append(f"this market's country keeps {home} time; if the depot does, add --tz {home}")
    highest = float(max(abs(period.price) for period in found))
    british = str(home or clock) == "Europe/London" and step == timedelta(minutes=30)
    label = series.label or next(filter(None, map(market, names)), "")
    whole = complete(stated, highest, british)
    return PriceCurve(path, found, extent, series.name, label, whole, clock, reason, notes)


def _frame(path: Path, zone: str | None, notes: list[str]) -> Frame:
    data = read_bytes(path)
    if is_workbook(data):
        return _sheet(data, path, zone, notes)
    text = decode(data, path, notes)
    if re.match(r"\s*<", text):
        return from_xml(text, path)
    if re.match(r'\s*(\{|\[\s*(?:[-\d{\["\]]|null))', text):
        return from_json(text, path)
    return from_rows(split(text, path), path, notes)


def _sheet(data: bytes, path: Path, zone: str | None, notes: list[str]) -> Frame:
    """The one sheet that holds prices, or the one that `--zone` names."""
    tables = {name: rows for name, rows in read_tables(data, path, notes).items() if rows}
    require(tables, "is an empty workbook; export it again")
    frames, faults = {}, []
    for name in [name for name in tables if name.lower() == (zone or "").lower()] or tables:
        said = [f"read from sheet {name!r}"] if len(tables) > 1 else []
        try:
            frames[name] = from_rows(tables[name], path, said), said
        except InputError as fault:
            faults.append(fault)
    if not frames:
        raise faults[0]
    full = [name for name, (frame, _) in frames.items() if len(frame.rows) >= 20] or list(frames)
    require(len(full) == 1, f"has several sheets of figures; give --zone one of {listed(full)}")
    frame, said = frames[full[0]]
    frame.context.append(f"sheet: {full[0]}")
    notes += said
    return frame


def _is_remark(frame: Frame, column: int) -> bool:
    """A name over an empty column speaks of the whole table."""
    return not any(row.cell(column) for row in frame.rows)


def _options(frame: Frame, roles: Roles, moments: Moments, day: date | None) -> list[Series]:
    lead = moments.start or moments.end
    hours = frame.column(roles.parts["hour"]) if "hour" in roles.parts else None
    clocks = lead.cells if lead else hours
    days = moments.days or [date.min] * len(frame.rows)
    found = options(frame, roles, list(zip(days, clocks, strict=True)) if clocks else None)
    require(found, "holds no prices, only empty cells or text; check that they are published")
    # A zone may have had a second auction at other times of the year.
    around = {day + timedelta(days=shift) for shift in (-1, 0, 1)} if day else set()
    return [one for one in found if any(days[at] in around for at in one.rows)] or found
