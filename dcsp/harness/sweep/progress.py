"""Progress: a live line in a terminal, and plain lines in the log."""

import logging
import time
from typing import TYPE_CHECKING

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from dcsp.problem.result import Row
from dcsp.runtime.run import Run

if TYPE_CHECKING:
    from dcsp.simulation.game import Game

_BAR_WIDTH = 30  # characters
_LOG_EVERY = 5.0  # seconds
_FIGURES = (
    ("iteration", "iteration {}"),
    ("lower_bound", "lower {:.2f}"),
    ("upper_bound", "upper {:.2f}"),
    ("gap", "gap {:.3%}"),
)
_SHORTFALL = "shortfall {shortfall:.6g} (bound {shortfall_bound:.6g})"

log = logging.getLogger(__name__)


class ProgressLine:
    """Its seconds are those of the run's clock, which starts after any compiling.

    A job that is not `alone` shares the screen with others, and writes to its log only.
    """

    def __init__(self, *, alone: bool) -> None:
        console = Console()
        self._is_live = alone and console.is_terminal
        self._level = logging.INFO if alone and not self._is_live else logging.DEBUG
        self._latest: Row = {}
        self._due = time.monotonic()
        self._display = Live(console=console, transient=True)

    def observe(self, row: Row) -> None:
        """Take a row of the trace."""
        self._latest = row
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _LOG_EVERY
            log.log(self._level, self._line(row["seconds"] or 0.0))

    def listen(self, run: Run | None) -> None:
        """Keep the live line going between rows. It appears once the clock runs."""
        if run is not None and self._is_live:
            self._display.update(Text(self._line(run.clock.elapsed)))
            self._display.start()

    def watch(self, game: "Game") -> None:
        """As `listen`, for a scenario."""
        if not self._is_live:
            return
        share = game.share_played
        line = Table.grid(padding=(0, 2))
        doing = game.time if share < 1 else "proving the bound"
        bar = ProgressBar(total=1, completed=share, width=_BAR_WIDTH)
        line.add_row(f"{game.clock.elapsed:7.1f} s", bar, f"{share:4.0%}", doing)
        self._display.update(line)
        self._display.start()

    def close(self) -> None:
        self._display.stop()

    def _line(self, seconds: float) -> str:
        latest = self._latest
        if "day_energy_kwh" in latest:
            return f"{seconds:7.1f} s  day {latest['iteration']}"
        figures = [
            form.format(latest[key]) for key, form in _FIGURES if latest.get(key) is not None
        ]
        if latest.get("shortfall"):
            figures.insert(1, _SHORTFALL.format_map(latest))
        return "  ".join([f"{seconds:7.1f} s", *figures])
