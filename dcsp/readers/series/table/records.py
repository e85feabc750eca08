"""Find the table in a document: records, pairs, parallel arrays, or figures keyed by time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from dcsp.errors import require
from dcsp.readers.series.request import Subject
from dcsp.readers.series.table.frame import UNNAMED, Frame, kind
from dcsp.readers.series.vocabulary import PERIOD, says
from dcsp.readers.tables.numbers import MachineNumber
from dcsp.readers.tables.rows import Row
from dcsp.readers.tables.text import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, listed, require_within
from dcsp.readers.tables.times import stamp

Record = dict[str, str]


def from_document(document: Any, subject: Subject) -> Frame:
    """Lists of one shape are joined. Much shorter ones, such as block averages, are left out."""
    context: list[str] = []
    shapes: dict[str, list[Record]] = defaultdict(list)
    for place, records in _tables(document, "", {}, context):
        if any(kind(cell) == "number" for record in records[:500] for cell in record.values()):
            shape = ",".join(sorted(records[0]))
            shapes[shape] += [{**record, "list": place} for record in records]
            require_within(sum(map(len, shapes.values())), MAX_ROWS, "entries")
            require_within(len(shapes), MAX_COLUMNS, "kinds of record")
    seen = listed([text[:80] for text in context], 4) or "no text either"
    require(
        shapes, f"holds no list of {subject.plural} ({seen}); check that the download succeeded"
    )
    tables = [table for table in shapes.values() if len(table) > 1] or list(shapes.values())
    tables = [table for table in tables if _has_time(table[0].values())] or tables
    longest = max(map(len, tables))
    records = [record for table in tables if len(table) > longest / 5 for record in table]
    names = list(dict.fromkeys(name for record in records for name in record))
    require_within(len(names), MAX_COLUMNS, "keys")
    require_within(len(records) * len(names), MAX_CELLS, "values")
    rows = [Row(n, [record.get(name, "") for name in names]) for n, record in enumerate(records, 1)]
    return Frame(names, rows, context, "entry")


def _tables(
    node: Any, place: str, inherited: Record, context: list[str], in_list: bool = False
) -> Iterator[tuple[str, list[Record]]]:
    """Each list of records, with the text that its parents in a list hold, such as a zone."""
    if records := _records(node):
        yield place, [{**inherited, **record} for record in records]
        if isinstance(node, dict) and any(map(_is_array, node.values())):
            node = {key: value for key, value in node.items() if not _is_array(value)}
        elif len(records) > 1:
            return
    # By its very type, since a `MachineNumber` is a `str` too.
    texts = {key: _cell(value) for key, value in _items(node) if type(value) is str}
    if in_list and any(_nested(value) for _, value in _items(node)):
        inherited = {**inherited, **texts}
    elif len(context) < 200:
        said = (pair for pair in texts.items() if pair[1] not in ("true", "false"))
        context += [f"{place if key.isdigit() else key}: {text}" for key, text in said]
        context += [key for key, value in _items(node) if value in (True, "true")]  # a flag
    for key, child in _items(node):
        if _nested(child):
            listing = isinstance(node, list)
            name = place if listing else f"{place} {key}".strip()
            yield from _tables(child, name, inherited, context, in_list or listing)


def _records(node: Any) -> list[Record]:
    if isinstance(node, dict):
        arrays = {key: value for key, value in node.items() if _is_array(value)}
        if len(arrays) > 1 and _has_time(_cell(array[0]) for array in arrays.values()):
            lengths = {*map(len, arrays.values())}
            require(len(lengths) == 1, f"its arrays differ in length: {lengths}; download it again")
            rows = zip(*arrays.values(), strict=True)
            return [dict(zip(arrays, map(_cell, row), strict=True)) for row in rows]
        keyed = len(node) > 1 and all(kind(key) == "time" or stamp(key) for key in node)
        if keyed and not any(map(_holds_list, node.values())):
            return [{"time": key, **_flat(value, "")} for key, value in node.items()]
    elif isinstance(node, list) and node:
        if _is_array(node):
            figures = any(
                isinstance(item, MachineNumber) or kind(_cell(item)) == "number" for item in node
            )
            return [{UNNAMED: _cell(item)} for item in node] if figures else []
        if not any(_holds_list(item) for item in node):
            records = [_flat(item, "") for item in node]
            return records if len(records) > 1 or _has_time(records[0].values()) else []
    return []


def _flat(node: Any, name: str) -> Record:
    if not _nested(node):
        return {name or UNNAMED: _cell(node)}
    parts = (_flat(value, f"{name} {key}".strip()) for key, value in _items(node))
    return {key: cell for part in parts for key, cell in part.items()}


def _holds_list(node: Any) -> bool:
    """Whether a table lies inside. A few fees without times of their own are part of a row."""
    if isinstance(node, list):
        inner = (_flat(item, "") for item in node if _nested(item))
        timed = (_has_time(one.values()) or says(PERIOD, " ".join(one)) for one in inner)
        if len(node) > 20 or any(timed):
            return True
    return any(_holds_list(child) for _, child in _items(node))


def _items(node: Any) -> list[tuple[str, Any]]:
    if isinstance(node, dict):
        return list(node.items())
    return [(str(n), item) for n, item in enumerate(node, 1)] if isinstance(node, list) else []


def _nested(node: Any) -> bool:
    return isinstance(node, dict | list)


def _is_array(node: Any) -> bool:
    return isinstance(node, list) and len(node) > 1 and not any(map(_nested, node))


def _has_time(cells: Iterable[str]) -> bool:
    return any(kind(cell) == "time" or ((one := stamp(cell)) and one.dated) for cell in cells)


def _cell(value: Any) -> str:
    if isinstance(value, MachineNumber):
        return value
    return "" if value is None else " ".join(str(value).encode(errors="replace").decode().split())
