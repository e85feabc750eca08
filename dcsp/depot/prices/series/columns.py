"""What each column of a price table is for."""

import itertools
import re
from dataclasses import dataclass, field

from dcsp.depot.prices.table.frame import ORDINAL, Frame, column_kind, sample, span
from dcsp.depot.tables.rows import words
from dcsp.depot.tables.times import stamp
from dcsp.depot.tables.zones import ABBREVIATIONS


def _names(vocabulary: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(vocabulary.split())})\b")


PRICE = _names(
    r"\w*(?:price|preis|pris|prijs)\w* prix precios? prezzo preco hinta hind cena kaina "
    r"rate tariff? cost spot rrp lmp mcp pun"
)
END = _names("end ends ending to till until bis ende slut slutt til tot fin hasta")
ZONE = _names(
    r"\w*zone zona \w*area \w*omrade region gebiet bzn country land market auction sequence "
    "node location map gsp unit currency"
)
HOURS = _names("hours? stunde timme uur heure hora ora tunti")
_HOUR = _names(
    r"hours? hr he h stunde timme time tid uur heure hora ora tunti godzina hodina period[aeo]? "
    r"interval slot mtu position quarter uhrzeit zeit klockan kl start from von"
)
_PARTS = {
    "year": _names("year jahr ar ano anno annee"),
    "month": _names("month monat manad mes mese mois"),
    "day": _names("day tag dag dia giorno jour"),
    "minute": _names("minutes? min minut"),
}
ASIDE = _names(
    "created updated published modified issued fetched retrieved exported generated downloaded"
)


@dataclass
class Roles:
    """Columns by position. `parts` are numbers that make up a time: year, month, day, hour.

    `zones` name each row's time zone.
    """

    times: list[int] = field(default_factory=list)
    parts: dict[str, int] = field(default_factory=dict)
    zones: list[int] = field(default_factory=list)
    figures: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)


def says(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.search(" ".join(words(name))))


def find_roles(frame: Frame) -> Roles:
    roles = Roles()
    counts: list[int] = []
    for at, name in enumerate(frame.names):
        cells = frame.column(at)
        kind, some = column_kind(cells), sample(cells)
        priced = says(PRICE, name) or says(_names("[km]wh"), name)
        if kind == "missing" or says(ASIDE, name):
            continue
        if all(cell.lower() in ABBREVIATIONS.keys() - {"z", "west"} for cell in some):
            roles.zones.append(at)
        elif kind == "text" or words(name)[-1:] in (["sequence"], ["zone"], ["auction"], ["list"]):
            dated = name == "list" and all(found and found.dated for found in map(stamp, some))
            (roles.times if dated else roles.labels).append(at)
        elif not priced and all(ORDINAL.fullmatch(cell) for cell in some) and _whole(some):
            counts.append(at)
        elif kind == "time" or (not priced and _numeric_times(name, some, len(cells))):
            roles.times.append(at)
        else:
            roles.figures.append(at)
    _calendar(frame, roles, counts)
    if not roles.figures and roles.times and column_kind(frame.column(roles.times[-1])) == "number":
        roles.figures.append(roles.times.pop())  # prices that only look like times
    return roles


def _whole(cells: list[str]) -> bool:
    """`14.00` is a clock time, though it equals a whole number."""
    return not all(re.fullmatch(r"\d+\.\d\d", cell) for cell in cells)


def _numeric_times(name: str, cells: list[str], rows: int) -> bool:
    """Unix times, day counts, `20250115`, or clock times such as `14.00` and `1400`."""
    stamps = [found for found in map(stamp, cells) if found]
    if len(stamps) < 0.9 * len(cells):
        return False
    if days := [found.dates[0] for found in stamps if found.dates[0]]:
        # Prices in forints are as large as day counts, but far more spread out.
        spread = 366 if says(_HOUR, name) or says(_names(r"dat\w*"), name) else 2
        counted = all(len(cell.partition(".")[0]) == 5 for cell in cells)
        close = not counted or (max(days) - min(days)).days <= rows / 23 + spread
        return len(days) == len(stamps) and close
    clocks = [found.clock.total_seconds() for found in stamps if found.clock is not None]
    steps = [b - a for a, b in itertools.pairwise(clocks)]
    regular = any(steps.count(step) > 0.8 * len(steps) for step in (900, 1800, 3600))
    return regular or (says(_HOUR, name) and all(clock % 300 == 0 for clock in clocks))


def _calendar(frame: Frame, roles: Roles, counts: list[int]) -> None:
    """Columns of small whole numbers are parts of the time, row numbers, or prices after all."""
    for at in list(roles.figures):
        years = all(re.fullmatch(r"20\d\d", cell) for cell in sample(frame.column(at)))
        unnamed = not frame.names[at] and {at + 1, at + 2} <= set(counts)
        if years and (unnamed or says(_PARTS["year"], frame.names[at])):
            roles.figures.remove(at)
            roles.parts["year"] = at
            if unnamed:
                roles.parts |= {"month": at + 1, "day": at + 2}
    rest = [at for at in counts if at not in roles.parts.values()]
    # Named columns first, so that a row number cannot take the hour's place.
    for at in sorted(rest, key=lambda at: not says(_HOUR, frame.names[at])):
        name = frame.names[at]
        part = next((part for part, pattern in _PARTS.items() if says(pattern, name)), None)
        last = at == rest[-1] and not roles.figures
        if says(_HOUR, name) and not (last and len(rest) == 1 and not roles.times):
            roles.parts.setdefault("hour", at)
        elif part and not last:
            roles.parts[part] = at
        elif not last and _counts_up(frame.column(at)):
            roles.parts.setdefault("hour", at)
        else:
            roles.figures.append(at)
    roles.figures.sort()


def _counts_up(cells: list[str]) -> bool:
    found = [ORDINAL.fullmatch(cell) for cell in dict.fromkeys(cells[:300])]
    numbers = [int(one[1]) * 4 + int(one[2]) if one[2] else int(one[1]) for one in found if one]
    steps = [abs(b - a) for a, b in itertools.pairwise(numbers)]
    return steps.count(1) > 0.8 * len(steps)


def holds_spans(cells: list[str]) -> bool:
    """`04:00-05:00` after a date may be an offset, but an offset does not change by the row."""
    some = sample(cells)
    ends = [found[1].clock for found in map(span, some) if found]
    whole = sum(stamp(cell) is not None for cell in some)
    return len(ends) > len(some) / 2 and (whole < len(ends) or len(set(ends)) > 2)
