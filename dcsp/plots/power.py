"""The site's power over many days, with each month's peak."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from dcsp.plots.style import BLUE, GREY, RED, new_figure, plain, tidy

if TYPE_CHECKING:
    import pandas as pd

_WALL_CLOCK = len("2025-01-31T07:30")
_SAVED_DPI = 110


def draw_power(ax: Axes, power: "pd.DataFrame") -> None:
    """`power` is a playback's table of that name."""
    time = np.array([each[:_WALL_CLOCK] for each in power.start_time], "datetime64[m]")
    load = power.load_kw.to_numpy()
    total = load + power.fleet_kw.to_numpy()
    ax.fill_between(time, load, total, step="post", color=BLUE, linewidth=0, label="charging")
    if load.any():
        ax.step(time, load, where="post", color=GREY, linewidth=0.6, label="other load")

    month = time.astype("datetime64[M]")
    months = np.unique(month)
    for each in months:
        own = month == each
        peak = total[own & (power.peak_hours.to_numpy() > 0)].max(initial=0)
        begin, end = time[own][[0, -1]]
        ax.plot([begin, end], [peak, peak], color=RED, linewidth=0.9, label="the month's peak")
        words = f"{peak:,.1f} kW" if len(months) <= 4 else f"{peak:,.0f}"
        ax.annotate(words, (begin, peak), (2, 2), textcoords="offset points", color=RED, fontsize=8)
    ax.margins(x=0.01, y=0.12)
    ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=9))
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    ax.xaxis.get_offset_text().set_fontsize(8)


def save_power_plot(power: "pd.DataFrame", title: str, path: Path) -> None:
    figure = new_figure(9.0, 3.4)
    ax = figure.add_subplot()
    tidy(ax, ylabel="Site's power (kW)")
    draw_power(ax, power)
    ax.set_title(plain(title), fontsize=10)
    figure.savefig(path, dpi=_SAVED_DPI, pil_kwargs={"compress_level": 1})
