"""The series that a table holds. Zones, auctions and meters are never mixed."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from datetime import date
from typing import NamedTuple

from dcsp.errors import require
from dcsp.readers.series import vocabulary as names
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.columns.roles import Roles
from dcsp.readers.series.markets import RESOLUTION, market
from dcsp.readers.series.money import is_unit
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.frame import Frame, column_kind, is_missing
from dcsp.readers.series.vocabulary import says

_DAY_OF_ROWS = 20  # or more
_CODE_DIGITS = 7  # no price or load stays at so large a figure


class Series(NamedTuple):
    """One column, over the rows of one zone, auction or meter."""

    label: str
    name: str
    column: int
    rows: list[int]


def all_series(
    layout: ColumnLayout, request: Request, meaning: Callable[[str], Hashable] | None = None
) -> list[Series]:
    """Every series that has a figure; near the day, if any has.

    Rows whose labels differ in `meaning` are kept apart, even if they share no time.
    """
    frame, roles = layout.frame, layout.roles
    day = request.day
    days = layout.days or [date.min] * len(frame.rows)
    times = layout.row_times
    has_clocks = layout.lead or roles.parts.keys() & {"hour", "minute"}
    keys = _keys(frame, roles, times if has_clocks else None, meaning)
    groups = defaultdict(list)
    for at in range(len(frame.rows)):
        groups[" ".join(filter(None, (key[at] for key in keys)))].append(at)
    found = [
        Series(label, frame.names[column] or f"column {column + 1}", column, rows)
        for label, rows in _across_resolutions(groups, times).items()
        for column in roles.figures
        if not all(is_missing(frame.rows[at].cell(column)) for at in rows)
    ]
    taken = [*roles.times, *roles.parts.values()]
    remedy = "check the file"
    if not request.column and any(column_kind(frame.column(at)) == "number" for at in taken):
        remedy = f"if one of its columns has them, name it with {request.flags.column}"
    require(found, f"holds no {request.subject.plural}, only times, empty cells or text; {remedy}")
    # A zone may have had a second auction at other times of the year.
    near = [one for one in found if day and any(abs((days[at] - day).days) < 2 for at in one.rows)]
    return near or found


def is_code(name: str, cells: Sequence[str]) -> bool:
    """Whether figures name or count things, as a batch's, a meter's or a row's number does."""
    filled = [cell for cell in cells if not is_missing(cell)]
    are_repeated = len(set(filled)) <= len(filled) / 4
    long = [cell for cell in filled if len(cell) >= _CODE_DIGITS]
    if not says(names.CODE, name):
        return are_repeated and long == filled and all(map(str.isdigit, filled))
    are_whole = all(re.fullmatch(r"\d+([.,]0+)?", cell) for cell in filled)
    # A spreadsheet may have made 7.001E+08 or 700,100,200 of a long one.
    return are_whole or (are_repeated and len(long) > len(filled) / 2)


def is_steady(name: str, cells: Sequence[str]) -> bool:
    """Whether whole numbers under a name of their own change as seldom as a day's batch does."""
    filled = [cell for cell in cells if not is_missing(cell)]
    if says(names.PLAIN_FIGURES, name) or not all(map(str.isdigit, filled)):
        return False
    return len(set(filled)) <= len(filled) / _DAY_OF_ROWS


def _numbers_things(name: str, cells: list[str]) -> bool:
    is_named = says(names.IDENTIFIER, name) and all(map(str.isdigit, cells))
    return is_named or is_code(name, cells)


def _across_resolutions(
    groups: dict[str, list[int]], times: Sequence[Hashable]
) -> dict[str, list[int]]:
    """A market that moves from hours to quarter hours stays one series, unless the two overlap."""
    labels = defaultdict(list)
    for label in groups:
        labels[" ".join(RESOLUTION.sub("", label).split())].append(label)
    for rest, alike in labels.items():
        own = [{times[at] for at in groups[label]} for label in alike]
        if len(alike) > 1 and len(set().union(*own)) == sum(map(len, own)):
            label = " ".join([rest, *RESOLUTION.findall(" ".join(alike))]).strip()
            groups[label] = sorted(at for one in alike for at in groups.pop(one))
    return groups


def _keys(
    frame: Frame,
    roles: Roles,
    times: Sequence[Hashable] | None,
    meaning: Callable[[str], Hashable] | None,
) -> list[list[str]]:
    """The columns that name a zone, or that tell rows with the same time apart."""
    keys: list[list[str]] = []

    def distinct(*more: list[str]) -> int:
        return len(set(zip(times or [0] * len(frame.rows), *keys, *more, strict=True)))

    later: list[list[str]] = []
    numbers = [  # a zone or a meter may go by a number
        [f"{frame.names[at]} {cell}" for cell in frame.column(at)]
        for at in roles.figures
        if _numbers_things(frame.names[at], frame.column(at))
    ]
    for at in roles.labels:
        name, cells = frame.names[at], frame.column(at)
        values = set(cells) - {""}
        # In a short tariff, a `zone` that shares no time with another is a band's name.
        zoned = says(names.ZONE, name) and (len(cells) >= 20 or distinct(cells) > distinct())
        if values and all(map(RESOLUTION.fullmatch, values)):
            keys.append(cells)
        elif len(values) == 1:
            only = values.pop()
            if (says(names.ZONE, name) or not name or market(only)) and not is_unit(only):
                keys.append([only] * len(cells))
        elif meaning and (says(names.DIRECTION, name) or len({*map(meaning, values)}) > 1):
            keys.append(cells)
        elif zoned or all(map(market, values)) or (name == "list" and not times):
            keys.append([f"{name} {cell}" if cell.isdigit() else cell for cell in cells])
        else:
            later.append(cells)
    for cells in [*later, *numbers] if times else []:
        # More than a repeated autumn hour, and less than a remark on every row.
        if distinct(cells) - distinct() > 4 and len(set(cells)) <= len(cells) / 4:
            keys.append(cells)
    return keys
