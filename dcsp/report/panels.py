"""Figures of several panels, and a look for each series that does not rest on colour alone."""

import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from matplotlib.transforms import Bbox

from dcsp.plots.style import COLOURS, new_figure, plain, tidy

WIDTH = 7.2  # inches: a journal's two columns
SERIES = len(COLOURS)
_MARKERS = "osD^vPX"


def panels(
    titles: Sequence[str], xlabel: str, ylabel: str, columns: int = 3, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A panel per title, with room for a legend above."""
    count = len(titles)
    columns = 2 if count == 4 and columns > 1 else min(columns, count)
    rows = math.ceil(count / columns)
    figure = new_figure(WIDTH, 0.7 + rows * (2.0 if columns > 2 else 2.6))
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for at, (ax, title) in enumerate(zip(axes, titles, strict=False)):
        tidy(ax, xlabel if at + columns >= count else "", "" if at % columns else ylabel)
        ax.set_title(wrapped(title, 90 // columns), fontsize=9)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def look(index: int, **changes: Any) -> dict[str, Any]:
    """Colour and marker of a series."""
    marker = _MARKERS[(index + index // SERIES) % SERIES]
    return {"color": COLOURS[index % SERIES], "marker": marker, "markersize": 4} | changes


def legend(figure: Figure, order: Sequence[str] = ()) -> None:
    """One legend above the panels, with the labels in `order` first."""
    entries = {
        label: handle
        for ax in figure.axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    first = [plain(name) for name in order]
    labels = [label for label in dict.fromkeys([*first, *entries]) if label in entries]
    if labels:
        columns = max(1, min(len(labels), 105 // (max(map(len, labels)) + 8)))
        figure.set_figheight(figure.get_figheight() + 0.17 * (math.ceil(len(labels) / columns) - 1))
        place: dict[str, Any] = {"loc": "outside upper center", "ncols": columns}
        figure.legend(
            [entries[each] for each in labels], labels, frameon=False, fontsize=8, **place
        )


def plain_log(axis: Axis) -> None:
    """Ordinary numbers along a logarithmic axis. Call it once the data are drawn."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log":
        axis.set_major_locator(LogLocator(subs=(1,) if high > 60 * low else (1, 2, 5), numticks=7))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:zg}".replace("-", "−")))


def thin_ticks(figure: Figure) -> bool:
    """Drop numbers that run into each other along an axis, once laid out. True if any were."""
    thinned = False
    for axis in (axis for ax in figure.axes if ax.axison for axis in (ax.xaxis, ax.yaxis)):
        low, high = sorted(axis.get_view_interval())
        ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
        shown = {at: label for at, label in ticks if low <= at <= high and label.get_text()}
        if not all(re.fullmatch(r"[−\d.,e+]+", label.get_text()) for label in shown.values()):
            continue  # names, of which none may go
        kept: dict[float, Bbox] = {}
        for at in sorted(shown, key=lambda at: (at != 0, -abs(at))):
            box = shown[at].get_window_extent().padded(2 if axis is axis.axes.xaxis else 0)
            kept |= {} if any(map(box.overlaps, kept.values())) else {at: box}
        if len(kept) < len(shown):
            axis.set_ticks(sorted(kept))
            thinned = True
    return thinned


def wrapped(text: str, width: int) -> str:
    return plain("\n".join(textwrap.fill(line, width) for line in text.splitlines()))


def spaced(items: Sequence | np.ndarray, count: int) -> list:
    """At most `count` of the items, evenly from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(count, len(items))).round().astype(int)
    return [items[at] for at in places]


def selection(shown: pd.DataFrame, runs: pd.DataFrame) -> str:
    """A caption's last words: what the figure leaves out of these runs."""
    cuts = [
        f"{shown[key].nunique()} of {runs[key].nunique()} {key}s"
        for key in ("configuration", "case", "seed")
        if shown[key].nunique() < runs[key].nunique()
    ]
    return f" Shown: {', '.join(cuts)}." if cuts else ""
