"""JSON, XML and YAML as nested lists and dicts. Sizes are checked before anything is built."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import yaml
from defusedxml import DefusedXmlException, ElementTree

from dcsp.errors import InputError, require
from dcsp.readers.tables.numbers import MachineNumber
from dcsp.readers.tables.text import MAX_CELLS, MAX_ROWS, require_within

MAX_DEPTH = 32
MAX_YAML = 300_000  # characters; its parser is a hundred times slower than JSON's
_TOO_DEEP = f"is nested past the limit of {MAX_DEPTH} levels; give the list of figures alone"
_VISIBLE = re.compile(r"\S")


def parse_json(text: str) -> Any:
    """One document, or a list of them if there is one on each line."""
    require_within(text.count(",") + 3 * sum(map(text.count, "[{")), MAX_CELLS, "values")
    as_number = lru_cache(4096)(MachineNumber)  # equal numbers share their memory
    decoder = json.JSONDecoder(parse_float=as_number, parse_int=as_number, parse_constant=str)
    values: list[Any] = []
    at = 0
    try:
        while visible := _VISIBLE.search(text, at):
            value, at = decoder.raw_decode(text, visible.start())
            values.append(value)
            require_within(len(values), MAX_ROWS, "entries")
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno} is not valid JSON ({error.msg}); download it again"
        ) from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    _require_small(values, _nested_values)
    return values[0] if len(values) == 1 else values


def parse_xml(text: str) -> Element:
    require_within(text.count("<") + text.count("="), MAX_CELLS // 2, "XML tags and attributes")
    require_within(text.count("<") - 2 * text.count("</"), MAX_ROWS * 2, "empty XML tags")
    require(
        not re.search(r"(?i)<(html|td)\b", text),
        "is a web page; copy its table into a spreadsheet, or download it as CSV",
    )
    try:
        root = ElementTree.fromstring(text.strip())
    except DefusedXmlException:
        raise InputError(
            "declares XML entities, which are never expanded; remove its DOCTYPE"
        ) from None
    except ParseError as error:
        raise InputError(
            f"is not well-formed XML ({error}); download it again, as XML or CSV"
        ) from None
    _require_small([root], iter)
    return root


def xml_as_records(element: Element) -> Any:
    """Attributes and children become keys, and a tag that is repeated becomes a list."""
    text = (element.text or "").strip()
    children = defaultdict(list)
    for child in element:
        if "XMLSchema" not in child.tag:
            children[child.tag.rpartition("}")[2]].append(xml_as_records(child))
    record: dict[str, Any] = {key: value for key, value in element.items() if key[0] != "{"}
    record |= {tag: items if items[1:] else items[0] for tag, items in children.items()}
    return {**record, "value": text} if record and text else record or text


def is_yaml(text: str) -> bool:
    lines = [line for line in text[:5000].split("\n")[:-1] if line.strip(" -")]
    entries = [re.match(r" *(- +\S|#)| *[^\W\d][\w ]*:( |$)", line) for line in lines]
    listing = any(entry and entry[1] not in (None, "#") for entry in entries)
    return listing and ":" in text and sum(map(bool, entries)) > 0.8 * len(lines)


def parse_yaml(text: str) -> Any:
    require_within(len(text), MAX_YAML, "characters of YAML")
    try:
        document = yaml.load(text, yaml.BaseLoader)  # which builds only text, lists and dicts
    except (yaml.YAMLError, RecursionError) as error:
        problem = " ".join(str(error).split())[:200]
        raise InputError(f"is not valid YAML ({problem}); copy it again, or give JSON") from None
    _require_small([document], _nested_values)
    return document


def _require_small(level: list[Any], children: Callable[[Any], Iterable[Any]]) -> None:
    """An alias in YAML counts each time that it is used."""
    total = 0
    for _ in range(MAX_DEPTH):
        sizes = [len(node) for node in level if not isinstance(node, str | bool | None)]
        total += sum(sizes)
        require_within(max(sizes, default=0), MAX_ROWS, "entries")
        require_within(total, MAX_CELLS, "values")
        level = [child for node in level for child in children(node)]
    require(not level, _TOO_DEEP)


def _nested_values(node: Any) -> list[Any]:
    values = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return [value for value in values if isinstance(value, dict | list)]
