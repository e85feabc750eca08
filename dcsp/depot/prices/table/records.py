"""Find the table in a JSON document: records, pairs, parallel arrays, or prices keyed by time."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dcsp.depot.prices.table.frame import Frame, kind
from dcsp.depot.tables.numbers import Exact
from dcsp.depot.tables.rows import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Row
from dcsp.depot.tables.times import stamp
from dcsp.errors import InputError, require

MAX_DEPTH = 32
Record = dict[str, str]


def from_json(text: str, path: Path) -> Frame:
    """Lists of one shape are joined. Much shorter ones, such as block averages, are left out."""
    document = _load(text, path)
    context: list[str] = []
    shapes: dict[str, list[Record]] = defaultdict(list)
    for place, records in _tables(document, "", {}, context):
        if any(kind(cell) == "number" for record in records[:500] for cell in record.values()):
            shape = ",".join(sorted(records[0]))
            shapes[shape] += [{**record, "list": place} for record in records]
    require(shapes, f"{path}: holds no list of prices; check that the download succeeded")
    timed = [records for records in shapes.values() if _has_time(records[0])]
    tables = timed or list(shapes.values())
    longest = max(map(len, tables))
    records = [record for table in tables if len(table) > longest / 5 for record in table]
    names = list(dict.fromkeys(name for record in records for name in record))
    require(
        len(records) <= MAX_ROWS
        and len(names) <= MAX_COLUMNS
        and len(records) * len(names) <= MAX_CELLS,
        f"{path}: is past the limit of {MAX_ROWS:,} entries, {MAX_COLUMNS} keys or "
        f"{MAX_CELLS:,} values; download fewer days",
    )
    rows = [Row(n, [record.get(name, "") for name in names]) for n, record in enumerate(records, 1)]
    return Frame(names, rows, context, "entry")


def _load(text: str, path: Path) -> Any:
    too_deep = f"{path}: is nested past the limit of {MAX_DEPTH} levels; give the price list alone"
    decoder = json.JSONDecoder(parse_float=Exact, parse_int=Exact, parse_constant=str)
    values, at, text = [], 0, text.strip()
    try:
        while at < len(text):  # one document, or one on each line
            value, at = decoder.raw_decode(text, at)
            values.append(value)
            while at < len(text) and text[at].isspace():
                at += 1
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: line {error.lineno} is not valid JSON ({error.msg}); download it again"
        ) from None
    except RecursionError:
        raise InputError(too_deep) from None
    level = values
    for _ in range(MAX_DEPTH):
        level = [child for node in level for _, child in _items(node) if _nested(child)]
    require(not level, too_deep)
    return values[0] if len(values) == 1 else values


def _tables(
    node: Any, place: str, inherited: Record, context: list[str], listed: bool = False
) -> Iterator[tuple[str, list[Record]]]:
    """Each list of records, with the text that its parents in a list hold, such as a zone."""
    if records := _records(node):
        yield place, [{**inherited, **record} for record in records]
        if isinstance(node, list) or not any(isinstance(v, list) for v in node.values()):
            return
        node = {key: value for key, value in node.items() if not _is_array(value)}
    texts = {
        key: _cell(value)
        for key, value in _items(node)
        if isinstance(value, str) and not isinstance(value, Exact)
    }
    if listed and any(map(_nested, dict(_items(node)).values())):
        inherited = {**inherited, **texts}
    elif len(context) < 200:
        context += [f"{place if key.isdigit() else key}: {text}" for key, text in texts.items()]
    for key, child in _items(node):
        if _nested(child):
            in_list = isinstance(node, list)
            name = place if in_list else f"{place} {key}".strip()
            yield from _tables(child, name, inherited, context, listed or in_list)


def _records(node: Any) -> list[Record]:
    if isinstance(node, dict):
        arrays = {key: value for key, value in node.items() if _is_array(value)}
        if len(arrays) > 1 and any(_is_time(_cell(array[0])) for array in arrays.values()):
            lengths = {key: len(array) for key, array in arrays.items()}
            require(len(set(lengths.values())) == 1, f"JSON arrays differ in length: {lengths}")
            rows = zip(*arrays.values(), strict=True)
            return [dict(zip(arrays, map(_cell, row), strict=True)) for row in rows]
        keyed = len(node) > 1 and all(kind(key) == "time" or stamp(key) for key in node)
        if keyed and not any(map(_holds_list, node.values())):
            return [{"time": key, **_flat(value, "")} for key, value in node.items()]
    elif isinstance(node, list) and len(node) > 1:
        if _is_array(node):
            figures = any(isinstance(item, Exact) or kind(_cell(item)) == "number" for item in node)
            return [{"price": _cell(item)} for item in node] if figures else []
        if not any(_holds_list(item) for item in node):
            return [_flat(item, "") for item in node]
    return []


def _flat(node: Any, name: str) -> Record:
    if not _nested(node):
        return {name or "price": _cell(node)}
    record: Record = {}
    for key, value in _items(node):
        record |= _flat(value, f"{name} {key}" if name else key)
    return record


def _holds_list(node: Any) -> bool:
    """Whether a table lies inside, so that this is not itself one row."""
    if isinstance(node, list) and (len(node) > 20 or any(map(_nested, node))):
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


def _is_time(cell: str) -> bool:
    found = stamp(cell)
    return kind(cell) == "time" or bool(found and found.dated)


def _has_time(record: Record) -> bool:
    return any(map(_is_time, record.values()))


def _cell(value: Any) -> str:
    if isinstance(value, Exact):
        return value
    return "" if value is None else " ".join(str(value).encode(errors="replace").decode().split())
