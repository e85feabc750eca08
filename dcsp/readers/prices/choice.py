"""Pick one series from a file that may hold many. Zones and auctions are never mixed."""

from collections.abc import Callable

from dcsp.errors import InputError, require
from dcsp.readers.series import vocabulary as names
from dcsp.readers.series.columns.candidates import Series, all_series
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.markets import canonical, market
from dcsp.readers.series.money import find_unit, is_unit, strip_unit
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.frame import Frame
from dcsp.readers.series.vocabulary import says
from dcsp.readers.tables.numbers import readings
from dcsp.readers.tables.rows import words
from dcsp.readers.tables.text import listed


def choose(layout: ColumnLayout, request: Request) -> Series:
    """The series that the user names, or the only one that can be the price that a depot pays."""
    found = all_series(layout, request.day)
    if request.zone:
        found = _in_zone(found, request.zone, layout.frame.remarks, request.notes)
    if column := request.column:
        named = _matching(column, found, [one.name for one in found])
        named = named or _matching(column, found, [one.label for one in found])
        named = named or [one for one in found if column == str(one.column + 1)]
        require(named, f"has no prices under --column {column!r}; choose from{_menu(found)}")
        found = named
    likely = _likely_by_values(found, layout.frame)
    if len(likely) > 1:
        raise InputError(f"holds {len(likely)} price series; choose one with{_menu(likely)}")
    [series] = likely
    if others := list(dict.fromkeys(one.name for one in found if one.name != series.name)):
        request.notes.append(f"not used: {listed(others, 6)} (choose with --column)")
    if _is_quantity(series) and not column:
        request.warnings.append(f"{series.name!r} does not sound like a price; check the file")
    return series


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
    """The series whose text is the wanted words, else begins with them, else holds them."""
    parts = canonical(wanted)
    known = [canonical(text) for text in texts]
    for fits in (
        lambda name: "".join(name) == "".join(parts),
        lambda name: name[: len(parts)] == parts,
        lambda name: f" {' '.join(parts)} " in f" {' '.join(name)} ",
        lambda name: set(parts) <= set(name),
    ):
        if parts and (hits := [one for one, name in zip(found, known, strict=True) if fits(name)]):
            return hits
    return []


def _likely_by_values(found: list[Series], frame: Frame) -> list[Series]:
    """What names suggest must also vary like a price. If it does not, its rivals stay in."""

    def flat(one: Series) -> bool:
        cells = {strip_unit(frame.rows[at].cell(one.column)) for at in one.rows}
        return len({value for cell in cells for value in readings(cell).values()}) == 1

    varying = [one for one in found if not flat(one)]
    rivals = [one for one in varying if not _is_quantity(one)]
    likely = _likely([one for one in found if not rivals or one in varying or _priced(one.name)])
    if len({(one.label, market(one.name)) for one in likely}) == 1:  # a flat one is a fee
        likely = [one for one in likely if one in varying] or likely
    best = likely[0]
    if len(likely) == 1 and (best not in varying or says(names.FEE, best.name)):
        return [best, *(one for one in rivals if one is not best and one.label == best.label)]
    return likely


def _is_quantity(series: Series) -> bool:
    """`MW` may head the prices themselves, in rows that are labelled as prices."""
    priced = _priced(series.name) or (series.name.lower() == "mw" and _priced(series.label))
    return says(names.QUANTITY, series.name) and not priced


def _likely(found: list[Series]) -> list[Series]:
    """Narrow by what the names say, as long as that leaves something."""

    def keep(wanted: Callable[[str], object]) -> list[Series]:
        return [one for one in found if wanted(one.name)] or found

    found = [one for one in found if not _is_quantity(one)] or found
    if len({market(one.name) for one in found} - {None}) < 2:
        found = keep(lambda name: says(names.PAID, name) and says(names.PRICE, name))
        found = keep(lambda name: _priced(name) or market(name))
        found = keep(lambda name: not says(names.NOT_PAID, name))
        found = keep(lambda name: not says(names.FEE, name) or says(names.PAID, name))
        found = keep(lambda name: says(names.PAID, name))
        # Beside `perKwh`, `spotPerKwh` is what the supplier pays.
        spot = [["spot", *words(one.name)] for one in found if says(names.PER_ENERGY, one.name)]
        found = keep(lambda name: words(name) not in spot)
    else:
        found = keep(lambda name: not says(names.QUANTITY, name))
    found = [
        one for one in found if not says(names.QUANTITY, one.label) or _priced(one.label)
    ] or found
    # The same price in a second currency or unit is no second series.
    first: dict[tuple[str, ...], Series] = {}
    for one in found:
        rest = [word for word in words(one.name) if not is_unit(word)]
        twin = first.setdefault((one.label, *rest), one)
        if twin is not one and twin.name == one.name:
            first[one.label, str(one.column)] = one
    return list(first.values())


def _priced(name: str) -> bool:
    named = says(names.PRICE, name) or says(names.PER_ENERGY, name) or find_unit([name]).money
    return bool(named) and "exchange" not in words(name)


def _menu(found: list[Series]) -> str:
    labels = list(dict.fromkeys(one.label for one in found))
    columns = {one.column: one.name for one in found}
    if len(set(columns.values())) < len(columns):
        columns = {column: str(column + 1) for column in columns}
    menu = [f'--zone "{label}"' for label in labels] if len(labels) > 1 else []
    menu += [f'--column "{name}"' for name in columns.values() if len(columns) > 1 or not menu]
    return "".join(f"\n  {line}" for line in menu[:60])
