"""Pick one series from a file that may hold many. Zones and auctions are never mixed."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from dcsp.depot.prices.markets import canonical, market
from dcsp.depot.prices.series.columns import PRICE, ZONE, Roles, says
from dcsp.depot.prices.table.frame import Frame, is_missing
from dcsp.depot.prices.units import find_unit
from dcsp.depot.tables.rows import words
from dcsp.depot.tables.text import listed
from dcsp.errors import InputError, require

_NO_PRICE = re.compile(
    r"\b(exr|exchange|\w*volum\w*|quantity|consumption|verbrauch|forbruk|load|demand|mw|kw|id|"
    r"temperature|rank|percentage|energia|potencia)\b"
)
# What a depot pays: the day-ahead price of buying, with taxes.
_NOT_PAID = re.compile(
    r"\b(export|sell|feed|return|intraday|exc|excl|excluding|ex|exkl|netto?|no tax)\b"
)
_PAID = re.compile(r"\b(total|inc|incl|including|inkl|brutto|gross)\b")


class Series(NamedTuple):
    """One column, over the rows of one zone or auction."""

    label: str
    name: str
    column: int
    rows: list[int]


def options(frame: Frame, roles: Roles, times: Sequence[Hashable] | None) -> list[Series]:
    """Every series that has a price. `times` holds a key per row, if rows have times."""
    keys = _keys(frame, roles, times)
    groups = defaultdict(list)
    for at in range(len(frame.rows)):
        groups[" ".join(filter(None, (key[at] for key in keys)))].append(at)
    return [
        Series(label, frame.names[column] or f"column {column + 1}", column, rows)
        for label, rows in groups.items()
        for column in roles.figures
        if not all(is_missing(frame.rows[at].cell(column)) for at in rows)
    ]


def choose(
    found: list[Series], zone: str | None, column: str | None, around: list[str], notes: list[str]
) -> Series:
    """`around` is the file's other text, which may name its one zone."""
    if zone:
        found = _in_zone(found, zone, around, notes)
    if column:
        named = _matching(column, found, [one.name for one in found])
        named = named or _matching(column, found, [one.label for one in found])
        named = named or [one for one in found if column == str(one.column + 1)]
        require(named, f"has no prices under --column {column!r}; choose from {_menu(found)}")
        found = named
    likely = _likely(found)
    if len(likely) > 1:
        raise InputError(f"holds {len(likely)} price series; choose one with {_menu(likely)}")
    if others := list(dict.fromkeys(one.name for one in found if one.name != likely[0].name)):
        notes.append(f"not used: {listed(others, 6)} (choose with --column)")
    return likely[0]


def _keys(frame: Frame, roles: Roles, times: Sequence[Hashable] | None) -> list[list[str]]:
    """The columns that name a zone, or that tell rows with the same time apart."""
    keys: list[list[str]] = []

    def distinct(*more: list[str]) -> int:
        return len(set(zip(times or [0] * len(frame.rows), *keys, *more, strict=True)))

    later = []
    for at in roles.labels:
        name, cells = frame.names[at], frame.column(at)
        values = set(cells) - {""}
        if len(values) == 1:
            only = values.pop()
            if (says(ZONE, name) or not name or market(only)) and not _is_unit(only):
                keys.append([only] * len(cells))
        elif says(ZONE, name) or all(map(market, values)) or (name == "list" and not times):
            keys.append([f"{name} {cell}" if cell.isdigit() else cell for cell in cells])
        else:
            later.append(cells)
    for cells in later if times else []:
        # More than a repeated autumn hour, and less than a remark on every row.
        if distinct(cells) - distinct() > 4 and len(set(cells)) <= len(cells) / 4:
            keys.append(cells)
    return keys


def _is_unit(text: str) -> bool:
    unit = find_unit([text])
    return bool(unit.money or unit.energy)


def _in_zone(found: list[Series], zone: str, around: list[str], notes: list[str]) -> list[Series]:
    for texts in ([one.label for one in found], [f"{one.name} {one.label}" for one in found]):
        if matching := _matching(zone, found, texts):
            return matching
    own = [name for one in found if (name := market(f"{one.label} {one.name}"))]
    if not own and _matching(zone, found[:1], [" ".join(around)]):
        return found
    named = list(dict.fromkeys(own or filter(None, map(market, around))))
    several = len(_likely(found)) > 1
    if named or several or found[0].label:
        offer = _menu(found) if several else listed([found[0].label] if found[0].label else named)
        raise InputError(f"has no prices for --zone {zone!r}; it holds {offer}")
    notes.append(f"the file names no zone, so {zone} is taken on trust")
    return found


def _matching(wanted: str, found: list[Series], texts: list[str]) -> list[Series]:
    """The options whose text is the wanted words, else begins with them, else holds them."""
    parts = canonical(wanted)
    names = [canonical(text) for text in texts]
    for fits in (
        lambda name: "".join(name) == "".join(parts),
        lambda name: name[: len(parts)] == parts,
        lambda name: f" {' '.join(parts)} " in f" {' '.join(name)} ",
        lambda name: set(parts) <= set(name),
    ):
        if parts and (hits := [one for one, name in zip(found, names, strict=True) if fits(name)]):
            return hits
    return []


def _likely(found: list[Series]) -> list[Series]:
    """Narrow by what the names say, as long as that leaves something."""
    found = [one for one in found if not says(_NO_PRICE, one.name) or _priced(one.name)] or found
    if len({market(one.name) for one in found} - {None}) < 2:
        totals = [one for one in found if says(_PAID, one.name) and says(PRICE, one.name)]
        found = totals or [one for one in found if _priced(one.name) or market(one.name)] or found
        found = [one for one in found if not says(_NOT_PAID, one.name)] or found
        found = [one for one in found if says(_PAID, one.name)] or found
    else:
        found = [one for one in found if not says(_NO_PRICE, one.name)] or found
    found = [one for one in found if not says(_NO_PRICE, one.label) or _priced(one.label)] or found
    # The same price in a second currency or unit is no second series.
    first: dict[tuple[str, ...], Series] = {}
    for one in found:
        rest = [word for word in words(one.name) if not _is_unit(word)]
        twin = first.setdefault((one.label, *rest), one)
        if twin is not one and twin.name == one.name:
            first[one.label, str(one.column)] = one
    return list(first.values())


def _priced(name: str) -> bool:
    unit = find_unit([name])
    return bool(says(PRICE, name) or unit.money) and not says(re.compile("exchange"), name)


def _menu(found: list[Series]) -> str:
    labels = list(dict.fromkeys(one.label for one in found))
    names = {one.column: one.name for one in found}
    if len(set(names.values())) < len(names):
        names = {column: str(column + 1) for column in names}
    zones = [f'--zone "{label}"' for label in labels] if len(labels) > 1 else []
    columns = [f'--column "{name}"' for name in names.values()]
    return "\n  " + "\n  ".join((zones + (columns if len(names) > 1 or not zones else []))[:60])
