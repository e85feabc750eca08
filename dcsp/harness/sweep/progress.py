"""Progress: a live line in a terminal, and plain lines in the log."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.live import Live
from rich.text import Text

from dcsp.problem.result import Row
from dcsp.runtime.run import Observer

_LOG_EVERY = 5.0  # seconds
_FIGURES = (
    ("iteration", "iteration {}"),
    ("lower_bound", "lower {:.2f}"),
    ("upper_bound", "upper {:.2f}"),
    ("gap", "gap {:.3%}"),
)
_SHORTFALL = "shortfall {shortfall:.6g} (bound {shortfall_bound:.6g})"

log = logging.getLogger(__name__)


@contextmanager
def progress(*, alone: bool) -> Iterator[Observer]:
    """Yield an observer. Jobs that share the screen with others write to their log only."""
    console, began = Console(), time.monotonic()
    live = alone and console.is_terminal
    level = logging.INFO if alone and not live else logging.DEBUG
    latest: Row = {}
    due = began

    def line() -> str:
        figures = [
            form.format(latest[key]) for key, form in _FIGURES if latest.get(key) is not None
        ]
        if latest.get("shortfall"):
            figures.insert(1, _SHORTFALL.format_map(latest))
        return "  ".join([f"{time.monotonic() - began:7.1f} s", *figures])

    def observe(row: Row) -> None:
        nonlocal latest, due
        latest = row
        if time.monotonic() >= due:
            due = time.monotonic() + _LOG_EVERY
            log.log(level, line())

    display = Live(console=console, get_renderable=lambda: Text(line()), transient=True)
    with display if live else nullcontext():
        yield observe
