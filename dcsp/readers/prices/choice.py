"""Pick one series from a file that may hold many. Zones and auctions are never mixed."""

from collections.abc import Callable

from dcsp.errors import InputError, require
from dcsp.readers.series import vocabulary as names
from dcsp.readers.series.columns.candidates import Series, all_series, is_code, is_steady
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.markets import canonical, market
from dcsp.readers.series.money import find_unit, is_unit, strip_unit
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.frame import is_missing
from dcsp.readers.series.vocabulary import says
from dcsp.readers.tables.numbers import readings
from dcsp.readers.tables.rows import words
from dcsp.readers.tables.text import listed


def choose(layout: ColumnLayout, zone: str | None, request: Request) -> Series:
    """The series that the user names, or the only one that can be the price that a depot pays."""
    found = all_series(layout, request)
    if zone:
        found = _in_zone(found, zone, layout, request.notes)
    if column := request.column:
        named = _matching(column, found, [one.name for one in found])
        named = named or _matching(column, found, [one.label for one in found])
        named = named or [one for one in found if column == str(one.column + 1)]
        require(named, f"has no prices under --column {column!r}; choose from{_menu(found)}")
        found = named
    likely = _likely_by_values(_without_codes(found, layout), layout)
    if len(likely) > 1:
        raise InputError(f"holds {len(likely)} price series; choose one with{_menu(likely)}")
    [series] = likely
    if not column:
        _require_like_prices(series, found, layout)
    if others := list(dict.fromkeys(one.name for one in found if one.name != series.name)):
        request.notes.append(f"not used: {listed(others, 6)} (choose with --column)")
    if _is_quantity(series, layout) and not column:
        request.warnings.append(f"{series.name!r} does not sound like a price; check the file")
    return series


def _cells(series: Series, layout: ColumnLayout) -> list[str]:
    return [layout.frame.rows[at].cell(series.column) for at in series.rows]


def _is_code(series: Series, layout: ColumnLayout) -> bool:
    return not _priced(series.name) and is_code(series.name, _cells(series, layout))


def _without_codes(found: list[Series], layout: ColumnLayout) -> list[Series]:
    return [one for one in found if not _is_code(one, layout)] or found


def _require_like_prices(series: Series, found: list[Series], layout: ColumnLayout) -> None:
    """A column is not the price merely because no other is left."""
    name = series.name
    if _priced(name) or market(name):
        return
    rivals = [one for one in found if one.label == series.label]
    cells = [cell for cell in _cells(series, layout) if not is_missing(cell)]
    has_rivals = any(one is not series and not _is_code(one, layout) for one in rivals)
    may_count = all(map(str.isdigit, cells)) and not says(names.PLAIN_FIGURES, name)
    is_doubted = (
        is_code(name, cells)
        or is_steady(name, cells)
        or (may_count and has_rivals)
        or (_is_quantity(series, layout) and name.lower() != "mw")
    )
    require(
        not is_doubted,
        f"{name!r} does not look like a price; check the file, or choose with{_menu(rivals)}",
    )


def _in_zone(
    found: list[Series], zone: str, layout: ColumnLayout, notes: list[str]
) -> list[Series]:
    around = layout.frame.remarks
    for texts in ([one.label for one in found], [f"{one.name} {one.label}" for one in found]):
        if matching := _matching(zone, found, texts):
            return matching
    own = [name for one in found if (name := market(f"{one.label} {one.name}"))]
    if not own and _matching(zone, found[:1], [" ".join(around)]):
        return found
    named = list(dict.fromkeys(own or filter(None, map(market, around))))
    several = len(_likely(found, layout)) > 1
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


def _likely_by_values(found: list[Series], layout: ColumnLayout) -> list[Series]:
    """What names suggest must also vary like a price. If it does not, its rivals stay in."""

    def flat(one: Series) -> bool:
        cells = set(map(strip_unit, _cells(one, layout)))
        return len({value for cell in cells for value in readings(cell).values()}) == 1

    varying = [one for one in found if not flat(one)]
    rivals = [one for one in varying if not _is_quantity(one, layout)]
    possible = [one for one in found if not rivals or one in varying or _priced(one.name)]
    likely = _likely(possible, layout)
    if len({(one.label, market(one.name)) for one in likely}) == 1:  # a flat one is a fee
        likely = [one for one in likely if one in varying] or likely
    best = likely[0]
    if len(likely) == 1 and (best not in varying or says(names.FEE, best.name)):
        return [best, *(one for one in rivals if one is not best and one.label == best.label)]
    return likely


def _is_quantity(series: Series, layout: ColumnLayout) -> bool:
    """`MW` may head the prices themselves, in rows that are labelled as prices."""
    if series.name.lower() == "mw":
        first_row = layout.frame.rows[series.rows[0]]
        return not any(_priced(first_row.cell(at)) for at in layout.roles.labels)
    return says(names.QUANTITY, series.name) and not _priced(series.name)


def _likely(found: list[Series], layout: ColumnLayout) -> list[Series]:
    """Narrow by what the names say, as long as that leaves something."""

    def keep(wanted: Callable[[str], object]) -> list[Series]:
        return [one for one in found if wanted(one.name)] or found

    found = [one for one in found if not _is_quantity(one, layout)] or found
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
        money = words(find_unit([one.name]).money)
        rest = [word for word in words(one.name) if not is_unit(word) and word not in money]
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
