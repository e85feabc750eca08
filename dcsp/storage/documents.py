"""The JSON files that dcsp writes and reads back."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dcsp.errors import InputError, require
from dcsp.storage.atomic import write_text

FORMAT = 6  # the latest. A file that an earlier format can hold is written in that one
MAX_BYTES = 256 * 2**20


def write_document(path: str | Path, fields: dict[str, Any], version: int = 1) -> None:
    """Write a field a line, after the format's version."""
    lines = (
        f"  {json.dumps(key)}: {json.dumps(value, ensure_ascii=False, allow_nan=False)}"
        for key, value in {"format": version, **fields}.items()
    )
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_document(path: str | Path) -> dict[str, Any]:
    """Read a JSON object in any Unicode encoding, and refuse a format from a later version."""
    with reading(path):
        size = Path(path).stat().st_size
        require(size <= MAX_BYTES, f"is past the limit of {MAX_BYTES >> 20} MB")
        try:
            fields = json.loads(Path(path).read_bytes(), object_pairs_hook=_unique)
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"is not valid JSON ({error})") from None
        require(isinstance(fields, dict), "must hold one JSON object, {...}")
        version = fields.get("format", 1)
        require(
            type(version) is int, f"format: must be a number from 1 to {FORMAT}, not {version!r}"
        )
        require(1 <= version <= FORMAT, f"has format {version}, not 1 to {FORMAT}: upgrade dcsp")
    return fields


@contextmanager
def reading(path: str | Path) -> Iterator[None]:
    """Turn whatever is wrong with a file into one message that names it."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except UnicodeError:
        raise InputError(f"{path}: is not Unicode text; save it as UTF-8") from None
    except KeyError as error:
        raise InputError(f"{path}: lacks {error}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {key!r} stands twice; keep one")
    return fields
