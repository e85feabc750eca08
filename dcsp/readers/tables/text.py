"""A user's file as bytes and as text, within the stated limits."""

import codecs
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from dcsp.errors import InputError, require

MAX_BYTES = 20_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 500
MAX_CELLS = 3_000_000
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
# Western words have few accented letters in a row; other scripts have nothing else.
_STRAY = "[\udc80-\udcff]"  # a byte that is not UTF-8
_FOREIGN = re.compile(
    rf"(?=[^\0-\x7f].?[^\0-\x7f])((?:{_STRAY}[^\s\d,;]?){{4}}(?<={_STRAY}{{3}})|"
    rf"(?=.{{0,3}}{_STRAY})[^\0-\x7f]{{4}})"
)
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_RESAVE = "save it as CSV UTF-8 or as .xlsx"


class InMemoryFile(NamedTuple):
    """A file's content that lies in memory, and what messages call it."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


Source = Path | InMemoryFile


@contextmanager
def naming(path: Source) -> Iterator[None]:
    """Put the file's name before any error that is raised while it is read."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: Source, scale: int = 1) -> bytes:
    """The file's content. A file past the limit, times `scale`, is refused before it is read."""
    limit = MAX_BYTES * scale
    try:
        with io.BytesIO(path.data) if isinstance(path, InMemoryFile) else path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    require_within(len(data), limit, "bytes")
    require(data.strip(), "is empty; export or save it again")
    return data


def decode(data: bytes, notes: list[str], remedy: str = _RESAVE) -> str:
    """Unicode as marked, else UTF-8, with Western Windows letters wherever that fails.

    `remedy` says how to save a file of this kind, so that it can be read.
    """
    require(
        not data.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b", b"\x89PNG")),
        f"is an old or locked Excel file, a PDF, a picture or an archive; {remedy}",
    )
    encoding = next((name for name, marks in _MARKS.items() if data.startswith(marks)), None)
    head = data[:400]
    if not encoding and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeError:
        require(not encoding, f"is cut short or is not text; {remedy}")
        text = data.decode("utf-8-sig", "surrogateescape")
        foreign = _FOREIGN.search(text)
        line = foreign and text.count("\n", 0, foreign.start()) + 1
        require(not line, f"row {line} is in an unknown encoding, not UTF-8; {remedy}")
        text = text.translate(_WINDOWS)
        notes.append(f"not UTF-8, so read as Windows-1252; if letters look wrong, {remedy}")
    text = re.sub(r"\r\n?", "\n", text.replace("\0", "").replace("\ufeff", ""))
    return re.sub(r"(?m)^```\w*$", "", text)


def refuse(faults: Sequence[str], most: int | None = None) -> None:
    """Raise one error that lists a file's faults, or the first `most` of them, if it has any."""
    if len(faults) > 1:
        raise InputError("\n  ".join([f"{len(faults):,} faults to correct", *faults[:most]]))
    require(not faults, "".join(faults))


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"is past the limit of {limit:,} {what}; keep only what you need")


def listed(items: Sequence[object], most: int = 50) -> str:
    """A list for a message, cut off where it grows too long to read."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest
