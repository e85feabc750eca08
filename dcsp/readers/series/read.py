"""From a file to a table whose columns are told apart. `instants.placing` takes it from there."""

from collections.abc import Iterator
from contextlib import contextmanager

from dcsp.readers.series.columns.layout import ColumnLayout, read_layout
from dcsp.readers.series.columns.weekdays import stack_weekdays
from dcsp.readers.series.faults import showing
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.load import load_frame
from dcsp.readers.tables.text import Source, naming


@contextmanager
def reading(source: Source, request: Request) -> Iterator[ColumnLayout]:
    """The file's table. Any refusal in the block names the file, and shows that table."""
    with naming(source):
        frame = stack_weekdays(load_frame(source, request), request)
        with showing(frame):
            yield read_layout(frame, request)
