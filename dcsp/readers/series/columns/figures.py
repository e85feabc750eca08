"""A series' figures as numbers."""

from decimal import Decimal
from typing import NamedTuple

from dcsp.problem.instance import MAX_PRICE
from dcsp.readers.series.columns.candidates import Series
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.money import strip_unit
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.frame import is_missing, sample
from dcsp.readers.tables.numbers import decimal_mark, number, readings


class Figures(NamedTuple):
    """By row. A value is None where it is missing, or has a fault.

    `in_doubt` is a cell such as `4.851`, if only its fellows suggest that it has decimals.
    """

    values: dict[int, Decimal | None]
    faults: dict[int, str]
    in_doubt: str = ""


def read_figures(
    layout: ColumnLayout,
    series: Series,
    request: Request,
    *,
    largest: float = MAX_PRICE,
    often_whole: bool = False,
) -> Figures:
    """`often_whole` says that their unit is so small that few files give it decimals."""
    frame = layout.frame
    noun = request.subject.noun
    cells = {at: strip_unit(frame.rows[at].cell(series.column)) for at in series.rows}
    on_the_day = layout.rows_within(series.rows, request.day, before=0, after=0)
    mark = decimal_mark(cells.values()) or decimal_mark(cells[at] for at in on_the_day)
    in_doubt = ""
    if not mark:
        mark, in_doubt = _three_digits(list(cells.values()), often_whole)
    if in_doubt:
        beside = (sample(frame.column(column)) for column in layout.roles.figures)
        if mark == decimal_mark(strip_unit(cell) for column in beside for cell in column):
            in_doubt = ""

    figures = Figures(dict.fromkeys(cells), faults={}, in_doubt=in_doubt)
    for at, cell in cells.items():
        if fault := frame.faults.get(frame.rows[at].number):
            figures.faults[at] = fault
        elif not is_missing(cell):
            try:
                value = number(cell, mark)
                if abs(value) > largest:
                    raise ValueError(f"is too large for a {noun}")
                figures.values[at] = value
            except ValueError as error:
                figures.faults[at] = f"{frame.where(at)}: {noun} {cell!r} {error}; correct it"
    return figures


def _three_digits(cells: list[str], often_whole: bool) -> tuple[str | None, str]:
    """The decimal mark where no cell shows it, and a cell that stays in doubt.

    `4.851` has decimals, unless it stands among figures like `985`.
    """
    meanings = {cell: set(readings(cell).values()) for cell in cells}
    twofold = [cell for cell, values in meanings.items() if len(values) > 1]
    bare = [abs(*values) for values in meanings.values() if len(values) == 1]
    marks = {mark for cell in cells for mark in ".," if mark in cell and meanings[cell]}
    if len(marks) != 1 or not twofold:
        return None, ""
    [mark] = marks
    if often_whole and any(bare):
        return ("," if mark == "." else "."), ""
    if all(value < 100 for value in bare):
        return mark, "" if any(bare) else twofold[0]
    return None, ""
