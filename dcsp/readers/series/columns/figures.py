"""A chosen series' prices as numbers, and what the file says of their unit."""

from decimal import Decimal

from dcsp.errors import require
from dcsp.problem.instance import MAX_PRICE
from dcsp.readers.series.columns.candidates import Series
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.money import Unit, find_unit, split_unit, strip_unit
from dcsp.readers.series.table.frame import Frame, is_missing
from dcsp.readers.series.vocabulary import any_of, says
from dcsp.readers.tables.numbers import decimal_mark, number, readings
from dcsp.readers.tables.text import refuse

_UNIT_KEY = any_of(r"units? curr\w* cents")


def read_figures(frame: Frame, series: Series) -> dict[int, Decimal | None]:
    """Each row's price; None where it is missing."""
    cells = [strip_unit(frame.rows[at].cell(series.column)) for at in series.rows]
    mark = decimal_mark(cells) or _three_decimals(cells)
    prices, faults = {}, []
    for at, cell in zip(series.rows, cells, strict=True):
        try:
            price = prices[at] = None if is_missing(cell) else number(cell, mark)
            if price and abs(price) > MAX_PRICE:
                raise ValueError("is too large for a price")
        except ValueError as error:
            faults.append(f"{frame.where(at)}: price {cell!r} {error}; correct it")
    refuse(faults, 50)
    return prices


def _three_decimals(cells: list[str]) -> str | None:
    """`4.851` has decimals, unless it stands among figures like `985`."""
    bare = [cell for cell in cells if len(set(readings(cell).values())) == 1]
    marks = {mark for cell in cells for mark in ".," if mark in cell}
    if len(marks) == 1 and all(abs(number(cell)) < 100 for cell in bare):
        return marks.pop()
    return None


def stated_unit(layout: ColumnLayout, series: Series) -> Unit:
    """From the cells, the column's name, the other columns, then the text around the table."""
    frame, roles = layout.frame, layout.roles
    rows = [frame.rows[at] for at in series.rows]
    affixes = sorted({split_unit(row.cell(series.column))[1] for row in rows} - {""})
    require(
        len({find_unit([affix]) for affix in affixes}) <= 1,
        f"its prices are in several units ({', '.join(affixes)}); write them all in one",
    )
    labels = [next((row.cell(at) for row in rows if row.cell(at)), "") for at in roles.labels]
    keyed = [text for text in frame.context if says(_UNIT_KEY, text.partition(":")[0])]
    # `currency: SEK` does not rule out öre, so a hundredth that is named beside it comes first.
    stated = sorted([*labels, *keyed], key=lambda text: find_unit([text]).subunits == 1)
    return find_unit([*affixes, series.name, *stated, *frame.context])
