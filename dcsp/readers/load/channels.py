"""A table's series, each with what it measures: a meter's channels."""

import re
from collections import Counter
from dataclasses import dataclass

from dcsp.readers.load.units import PER_SIZE, UNIT, MeterUnit, unit_in
from dcsp.readers.load.vocabulary import (
    EXTREME,
    Flow,
    flow_of,
    heads_figures,
    is_money,
    is_other_quantity,
)
from dcsp.readers.series.columns.candidates import Series, all_series, is_code, is_steady
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.money import split_unit
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.frame import is_missing
from dcsp.readers.series.vocabulary import any_of, says
from dcsp.readers.tables.numbers import readings
from dcsp.readers.tables.rows import words

# The whole header, since a "business unit" is none.
_UNIT_HEADER = any_of(r"units?(_of_measure\w*)? uom unite eenheid \w*einheit enhet unidad unita")
_REMARK_HEADER = any_of(r"address name notes? comments? remarks? description omschrijving")


@dataclass(frozen=True, eq=False)
class Channel:
    """`title` singles it out for the user. `text` is all that its header and its rows say of it.

    `unit_text` is where its `unit` stands. `is_idle` means that it is 0 throughout.
    """

    series: Series
    title: str
    text: str
    flow: Flow
    unit: MeterUnit | None
    unit_text: str
    is_money: bool
    is_code: bool
    is_other_quantity: bool
    is_idle: bool

    @property
    def may_be_load(self) -> bool:
        return not (self.is_money or self.is_code or self.is_other_quantity)

    @property
    def is_mean_power(self) -> bool:
        """As against a period's highest or lowest, apparent power, or sunshine per m²."""
        is_apparent = self.unit and self.unit.is_apparent
        return not (is_apparent or says(EXTREME, self.text) or PER_SIZE.search(self.unit_text))


def find_channels(layout: ColumnLayout, request: Request) -> list[Channel]:
    found = all_series(layout, request, _meaning)
    titles = _titles(found)
    return [_channel(layout, one, title) for one, title in zip(found, titles, strict=True)]


def _meaning(label: str) -> tuple[Flow, MeterUnit | None, bool]:
    return flow_of(label), unit_in(label), is_other_quantity(label)


def _titles(found: list[Series]) -> list[str]:
    """As short as tells them apart, and free of the signs that join them in a sum."""
    has_labels = len({one.label for one in found}) > 1
    names = {one.column: one.name for one in found}
    times_named = Counter(name.casefold() for name in names.values())
    titles = []
    for one in found:
        name = one.name if times_named[one.name.casefold()] == 1 else f"column {one.column + 1}"
        parts = [one.label if has_labels else "", name if len(names) > 1 or not has_labels else ""]
        title = " ".join(filter(None, parts)) or name
        titles.append(" ".join(re.sub(r'["=]| [-+] ', " ", title).split()))
    return titles


def _channel(layout: ColumnLayout, series: Series, title: str) -> Channel:
    cells = [layout.frame.rows[at].cell(series.column) for at in series.rows]
    filled = [cell for cell in set(cells) if not is_missing(cell)]
    figures, affixes = zip(*map(split_unit, filled), strict=True)
    affix = max(affixes)
    unit_cell, labels = _said_by_rows(layout, series)

    # The header speaks of this column alone, so it comes before what a row says of them all.
    own = [series.name, affix]
    unit_text = next((text for text in (*own, unit_cell, *labels) if unit_in(text)), "")
    has_own_unit = any(map(unit_in, own))
    has_other_unit = bool(unit_cell) and not unit_text
    flows = (flow_of(text) for text in (series.name, series.label, *labels))
    flow = next((flow for flow in flows if flow != Flow.UNKNOWN), Flow.UNKNOWN)
    is_numbering = not has_own_unit and is_code(series.name, cells)
    if not unit_text and not heads_figures(series.name):
        is_numbering = is_numbering or is_steady(series.name, cells)
    described = [series.name, series.label] if has_own_unit else [series.name, unit_cell, *labels]
    return Channel(
        series=series,
        title=title,
        text=" ".join(dict.fromkeys([series.name, series.label, *labels])).strip(),
        flow=flow,
        unit=unit_in(unit_text),
        unit_text=unit_text,
        is_money=any(map(is_money, own)) or (not has_own_unit and is_money(unit_cell)),
        is_code=is_numbering,
        is_other_quantity=has_other_unit or any(map(is_other_quantity, described)),
        is_idle=not any(any(readings(figure).values()) for figure in figures),
    )


def _said_by_rows(layout: ColumnLayout, series: Series) -> tuple[str, list[str]]:
    """The cell of its unit column, and the other labels that its rows agree on."""
    frame = layout.frame
    units = {}
    labels = []
    for column in layout.roles.labels:
        cells = {frame.rows[at].cell(column) for at in series.rows}
        cells = {cell for cell in cells if not is_missing(cell)}
        if not cells or len({*map(_meaning, cells)}) > 1:
            continue
        cell = min(cells)
        if UNIT.fullmatch(cell) or _UNIT_HEADER.fullmatch(" ".join(words(frame.names[column]))):
            units[column] = cell
        elif len(cells) == 1 and not says(_REMARK_HEADER, frame.names[column]):
            labels.append(cell)
    # Of several unit columns, each follows its figures.
    nearest = min(units, key=lambda at: (at < series.column, abs(at - series.column)), default=-1)
    return units.get(nearest, ""), labels
