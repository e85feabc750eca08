"""What each column of a table is for."""

import itertools
import re
from dataclasses import dataclass, field

from dcsp.errors import InputError, require
from dcsp.readers.series import vocabulary as names
from dcsp.readers.series.columns.weekdays import weekdays
from dcsp.readers.series.request import Request, Subject
from dcsp.readers.series.table.frame import Frame, column_kind, ordinal, read_time, sample, span
from dcsp.readers.series.vocabulary import says
from dcsp.readers.tables.rows import words
from dcsp.readers.tables.times import stamp
from dcsp.readers.tables.zones import ABBREVIATIONS

_OPEN = re.compile(r"open|ongoing|current|present|.*9999.*", re.IGNORECASE)


@dataclass
class Roles:
    """Columns by position. `parts` are numbers that make up a time: the year, month and day, the
    period's number as `hour`, and its part as `minute`. `zones` name each row's time zone.
    `chosen` is the user's column of times.
    """

    chosen: int | None = None
    times: list[int] = field(default_factory=list)
    parts: dict[str, int] = field(default_factory=dict)
    zones: list[int] = field(default_factory=list)
    weekdays: list[int] = field(default_factory=list)
    figures: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)


def find_roles(frame: Frame, request: Request) -> Roles:
    counts: list[int] = []  # columns of small whole numbers
    time, figure = _by_hand(frame, request)
    roles = Roles(time)
    for at, name in enumerate(frame.names):
        cells = frame.column(at)
        if at == time:
            (counts if _counts(sample(cells)) else roles.times).append(at)
        elif role := "figures" if at == figure else _role(name, cells, request.subject):
            (counts if role == "counts" else getattr(roles, role)).append(at)
    _find_year(frame, roles, counts)
    _sort_counts(frame, roles, _without_edges(frame, roles, counts), request)
    if not roles.figures and roles.times and column_kind(frame.column(roles.times[-1])) == "number":
        roles.figures.append(roles.times.pop())  # figures that only look like times
    return roles


def _role(name: str, cells: list[str], subject: Subject) -> str | None:
    """The list of `Roles` that a column belongs in, or `counts`."""
    kind, some = column_kind(cells), sample(cells)
    is_figure = subject.heads_figures(name)
    if says(names.END, name) and not is_figure and all(_OPEN.fullmatch(cell) for cell in some):
        return "times"  # no row has an end
    if kind == "missing" or (says(names.MADE_ON, name) and not (is_figure and kind == "number")):
        return None
    if all(cell.lower() in ABBREVIATIONS.keys() - {"z", "west"} for cell in some):
        return "zones"
    if all(map(weekdays, some)) and len({day for cell in some for day in weekdays(cell)}) > 1:
        return "weekdays"
    if kind == "text" or words(name)[-1:] in (["sequence"], ["zone"], ["auction"], ["list"]):
        dated = name == "list" and all(found and found.dated for found in map(stamp, some))
        return "times" if dated else "labels"
    if not is_figure and _counts(some):
        return "counts"
    if kind == "number" and _names_code(name):
        return "figures"  # a meter's number may look like a Unix time
    timed = kind == "time" or (not is_figure and _numeric_times(name, some, len(cells)))
    return "times" if timed else "figures"


def _names_code(name: str) -> bool:
    says_time = says(names.PERIOD, name) or says(names.DATE, name)
    return says(names.CODE, name) and not says_time


def _by_hand(frame: Frame, request: Request) -> tuple[int | None, int | None]:
    """The columns of times and of figures, where the user names them."""
    time, figure = frame.find(request.time_column), frame.find(request.column)
    flag = request.flags.time_column
    if wanted := request.time_column:
        near = [at for at, name in enumerate(frame.names) if {*words(wanted)} <= {*words(name)}]
        if time is None and len(near) != 1:
            raise InputError(f"has no one column {wanted!r}; give {flag} one of those numbers")
        time = near[0] if time is None else time
        cells = sample(frame.column(time))
        require(
            any(read_time(cell) or span(cell) or ordinal(cell) is not None for cell in cells),
            f"column {wanted!r} holds no times; give another {flag}, or write its times "
            "as 2025-01-31 14:00",
        )
    if figure is not None and (figure == time or column_kind(frame.column(figure)) != "number"):
        figure = None
    return time, figure


def _counts(cells: list[str]) -> bool:
    """`14.00` is a clock time, though it equals a whole number."""
    dotted = all(re.fullmatch(r"\d+\.\d\d", cell) for cell in cells)
    return not dotted and all(ordinal(cell) is not None for cell in cells)


def _numeric_times(name: str, cells: list[str], rows: int) -> bool:
    """Unix times, day counts, `20250115`, or clock times such as `14.00` and `1400`."""
    stamps = [found for found in map(stamp, cells) if found]
    if len(stamps) < 0.9 * len(cells):
        return False
    if days := [found.dates[0] for found in stamps if found.dates[0]]:
        # Prices in forints are as large as day counts, but far more spread out.
        spread = 366 if says(names.PERIOD, name) or says(names.DATE, name) else 2
        counted = all(len(cell.partition(".")[0]) == 5 for cell in cells)
        close = not counted or (max(days) - min(days)).days <= rows / 23 + spread
        return len(days) == len(stamps) and close
    clocks = [found.clock.total_seconds() for found in stamps if found.clock is not None]
    steps = [b - a for a, b in itertools.pairwise(clocks)]
    regular = any(steps.count(step) > 0.8 * len(steps) for step in (900, 1800, 3600))
    return regular or (says(names.PERIOD, name) and all(clock % 300 == 0 for clock in clocks))


def _find_year(frame: Frame, roles: Roles, counts: list[int]) -> None:
    """A column of years holds no figures. Unnamed, it has the month and the day beside it."""
    for at in list(roles.figures):
        years = all(re.fullmatch(r"20\d\d", cell) for cell in sample(frame.column(at)))
        unnamed = not frame.names[at] and {at + 1, at + 2} <= set(counts)
        if years and (unnamed or says(names.CALENDAR["year"], frame.names[at])):
            roles.figures.remove(at)
            roles.parts["year"] = at
            if unnamed:
                roles.parts |= {"month": at + 1, "day": at + 2}


def _without_edges(frame: Frame, roles: Roles, counts: list[int]) -> list[int]:
    """Two columns such as `from` 22 and `to` 6 hold clock times."""
    either = (names.START, names.END)
    edges = [at for at in counts if any(says(edge, frame.names[at]) for edge in either)]
    cells = (cell for at in edges for cell in sample(frame.column(at)))
    roles.times += edges if len(edges) == 2 and all(map(read_time, cells)) else []
    return [at for at in counts if at not in roles.times]


def _sort_counts(frame: Frame, roles: Roles, counts: list[int], request: Request) -> None:
    """Columns of small whole numbers are parts of the time, row numbers, or figures after all."""
    rest = [at for at in counts if at not in roles.parts.values()]
    within = [at for at in rest if _divides_hour(frame, at, request)]
    named = [at for at in rest if says(names.PERIOD, frame.names[at])]
    # The user's column, then the named ones, so that a row number cannot take the hour's place.
    for at in sorted(rest, key=lambda at: (at != roles.chosen, at in within, at not in named)):
        name = frame.names[at]
        part = next((part for part, pattern in names.CALENDAR.items() if says(pattern, name)), None)
        last = at == rest[-1] and not roles.figures
        if "hour" in roles.parts and not last and at in within:
            roles.parts.setdefault("minute", at)
        elif at == roles.chosen or (at in named and (not last or rest[1:] or roles.times)):
            roles.parts.setdefault("hour", at)
        elif part and not last:
            roles.parts[part] = at
        elif not last and _counts_up(frame.column(at)):
            roles.parts.setdefault("hour", at)
        else:
            roles.figures.append(at)
    roles.figures.sort()


def _divides_hour(frame: Frame, at: int, request: Request) -> bool:
    """Whether a column numbers the halves, quarters or twelfths of each hour, over and over."""
    numbers = {ordinal(cell) for cell in set(frame.column(at))}
    count, name = len(numbers), frame.names[at]
    named = says(names.PART_OF_HOUR, name) or request.period_minutes == 60 / count
    regular = numbers in ({*range(count)}, {*range(1, count + 1)})
    return named and regular and count in (2, 4, 12) and len(frame.rows) > count


def _counts_up(cells: list[str]) -> bool:
    numbers = [n for n in map(ordinal, dict.fromkeys(cells[:300])) if n is not None]
    steps = [abs(b - a) for a, b in itertools.pairwise(numbers)]
    return bool(steps) and steps.count(1) > 0.8 * len(steps)


def holds_spans(cells: list[str]) -> bool:
    """`04:00-05:00` after a date may be an offset, but an offset does not change by the row."""
    some = sample(cells)
    ends = [found[1].clock for found in map(span, some) if found]
    whole = sum(stamp(cell) is not None for cell in some)
    return len(ends) > len(some) / 2 and (whole < len(ends) or len(set(ends)) > 2)
