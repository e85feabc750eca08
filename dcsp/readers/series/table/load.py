"""Tell a file's format by its content, and read it as one table."""

import re
from dataclasses import replace

from dcsp.errors import InputError, require
from dcsp.readers.series.request import Request
from dcsp.readers.series.table import documents, entsoe, green_button
from dcsp.readers.series.table.frame import UNNAMED, Frame
from dcsp.readers.series.table.records import from_document
from dcsp.readers.series.table.sheet import from_rows
from dcsp.readers.tables.rows import Row, read_tables, split
from dcsp.readers.tables.text import Source, decode, listed, read_bytes
from dcsp.readers.tables.workbook import is_workbook
from dcsp.readers.tables.workbook_scan import describe_unsaved


def load_frame(path: Source, request: Request) -> Frame:
    frame = _by_format(read_bytes(path), request)
    frame.names = [request.subject.unnamed if name == UNNAMED else name for name in frame.names]
    return frame


def _by_format(data: bytes, request: Request) -> Frame:
    subject = request.subject
    if is_workbook(data):
        frame = _only_sheet(read_tables(data, request.notes), request)
        _require_values(frame, request)
        return frame
    text = decode(data, request.notes)
    if re.match(r"\s*<", text):
        root = documents.parse_xml(text)
        if not subject.is_traded and green_button.is_green_button(root):
            return green_button.from_xml(root)
        if entsoe.is_entsoe(root):
            return entsoe.from_xml(root)
        return from_document(documents.xml_as_records(root), subject)
    if re.match(r'\s*(?://.*\n\s*)*(\{|\[\s*(?:[-\d{\["\]]|null))', text):
        return from_document(documents.parse_json(text), subject)
    if documents.is_yaml(text):
        return from_document(documents.parse_yaml(text), subject)
    return from_rows(split(text), request)


def _only_sheet(sheets: dict[str, list[Row]], request: Request) -> Frame:
    """The one sheet that holds figures, or the one that the user names."""
    names = [name for name, rows in sheets.items() if rows]
    frames, faults = {}, []
    for name in [name for name in names if name.lower() == (request.sheet or "").lower()] or names:
        notes = [f"read from sheet {name!r}"] if len(names) > 1 else []
        try:
            frames[name] = from_rows(sheets[name], replace(request, notes=notes)), notes
        except InputError as fault:
            faults.append(fault)
    if not frames:
        raise faults[0] if faults else InputError("is an empty workbook; export it again")
    full = [name for name, (frame, _) in frames.items() if len(frame.rows) >= 20] or list(frames)
    require(
        len(full) == 1,
        f"has several sheets of figures; give {request.flags.sheet} one of {listed(full)}",
    )
    frame, notes = frames[full[0]]
    frame.context.append(f"sheet: {full[0]}")
    request.notes += notes
    return frame


def _require_values(frame: Frame, request: Request) -> None:
    """A column of formulas may hold the figures. Only the user can say that it is not."""
    chosen = frame.find(request.column)
    for at in range(len(frame.names)):
        if fault := describe_unsaved(frame.column(at)):
            require(chosen not in (None, at), fault)
            request.warnings.append(fault)
