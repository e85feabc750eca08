"""A chosen series' prices and unit, and the periods that they make."""

from dataclasses import replace
from datetime import datetime, timedelta, tzinfo
from decimal import Decimal
from pathlib import Path

from dcsp.depot.prices.curve import Period
from dcsp.depot.prices.instants.timeline import spacing
from dcsp.depot.prices.series.choice import Series
from dcsp.depot.prices.series.columns import Roles
from dcsp.depot.prices.table.frame import Frame, is_missing
from dcsp.depot.prices.units import Unit, find_unit, given_unit, split_unit, strip_unit
from dcsp.depot.tables.numbers import decimal_mark, number, readings
from dcsp.depot.tables.text import refuse
from dcsp.depot.tables.zones import clock
from dcsp.errors import require
from dcsp.problem.instance import MAX_PRICE

_SHOWN = 50


def read_figures(frame: Frame, series: Series, path: Path) -> list[Decimal | None]:
    """Each row's price; None where it is missing."""
    rows = [frame.rows[at] for at in series.rows]
    cells = [strip_unit(row.cell(series.column)) for row in rows]
    mark = decimal_mark(cells) or _three_decimals(cells)
    prices: list[Decimal | None] = []
    faults = []
    for row, cell in zip(rows, cells, strict=True):
        try:
            price = None if is_missing(cell) else number(cell, mark)
            if price and abs(price) > MAX_PRICE:
                raise ValueError("is too large for a price")
            prices.append(price)
        except ValueError as error:
            faults.append(f"{frame.row_word} {row.number}: price {cell!r} {error}; correct it")
    refuse(path, faults[:_SHOWN])
    return prices


def _three_decimals(cells: list[str]) -> str | None:
    """`4.851` has decimals, unless it stands among figures like `985`."""
    bare = [cell for cell in cells if len(set(readings(cell).values())) == 1]
    marks = {mark for cell in cells for mark in ".," if mark in cell}
    if len(marks) == 1 and all(abs(number(cell)) < 100 for cell in bare):
        return marks.pop()
    return None


def read_unit(
    frame: Frame, roles: Roles, series: Series, given: str | None, notes: list[str]
) -> Unit:
    """From the cells, the column's name, the other columns, then the text around the table."""
    rows = [frame.rows[at] for at in series.rows]
    affixes = sorted({split_unit(row.cell(series.column))[1] for row in rows} - {""})
    require(
        len({find_unit([affix]) for affix in affixes}) <= 1,
        f"its prices are in several units ({', '.join(affixes)}); write them all in one",
    )
    labels = [next((row.cell(at) for row in rows if row.cell(at)), "") for at in roles.labels]
    keyed = sorted(frame.context, key=lambda text: not text.lower().startswith(("unit", "curr")))
    stated = find_unit([*affixes, series.name, *labels, *keyed])
    if not given:
        return stated
    unit = given_unit(given)
    unit = unit if unit.money else replace(stated, energy=unit.energy)
    if stated.energy not in ("", unit.energy) or stated.money not in ("", unit.money):
        notes.append(f"the file says {stated.money}/{stated.energy}, but --unit sets {unit}")
    return unit


def periods(
    frame: Frame,
    series: Series,
    starts: list[datetime | None],
    lengths: list[timedelta | None],
    prices: list[Decimal | None],
    zone: tzinfo,
) -> tuple[list[Period], tuple[datetime, datetime]]:
    """The priced periods, and the extent of all rows.

    Starts are trusted over ends. A row may be repeated, but not with another price.
    """
    rows: dict[datetime, tuple[timedelta | None, Decimal | None]] = {}
    for at, start, length, price in zip(series.rows, starts, lengths, prices, strict=True):
        where = f"{frame.row_word} {frame.rows[at].number}"
        if start is None:
            require(
                price is None,
                f"{where} has a price at a time that the clocks skip in {zone}; "
                "remove the row, or name the file's time zone with --price-tz",
            )
        elif (earlier := rows.get(start, (None, None))[1]) is None:
            rows[start] = length, price
        elif price is not None:
            require(
                price == earlier,
                f"{where} gives a second price for {clock(start, zone)} ({zone}); keep one zone "
                "and auction in the file, or name its time zone with --price-tz",
            )
    order = sorted(rows)
    found = []
    for start, usual, following in zip(order, spacing(order), [*order[1:], None], strict=True):
        length, price = rows[start]
        end = start + (length or usual)
        if price is not None:
            found.append(Period(start, min(end, following or end), price))
    return found, (order[0], end)
