"""A schedule port by port, under the price curve."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba_array
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dcsp.errors import require
from dcsp.plots.style import BLUE, COLOURS, GREY, ORANGE, RED, ink_on, notice, plain, tidy
from dcsp.problem.battery import rests_when_full, sets_power
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule, spans
from dcsp.problem.tally import totals

MAX_ROWS = 200  # past this a port is thinner than a line, and ports are counted instead
_LEGEND_ENTRIES = 6
_NAME_POINTS = 7.0
_NAME_BACKING = {"facecolor": "w", "alpha": 0.6, "linewidth": 0, "pad": 0.5}
_SITE_RULES = {"site_limit", "peak_charge", "surplus"}


def draw_gantt(
    ax: Axes,
    instance: Instance,
    schedule: Schedule | None,
    *,
    labels: Sequence[str] | None = None,
    unit: str = "",
    absent: str = "No schedule",
) -> None:
    """Fill the axes' box with the chart, coloured by deadline. Names show wherever they fit.

    `labels` names the boundaries 0…T, such as by clock time; `unit` is the price's; `absent` is
    what to say if there is no schedule.
    """
    periods = instance.periods
    xlabel = "Time (periods)" if labels is None else "Time"
    names = [plain(label) for label in (range(periods + 1) if labels is None else labels)]
    require(len(names) == periods + 1, f"labels: give {periods + 1}, one for each boundary")
    ax.set_axis_off()
    site = schedule is not None and bool(_SITE_RULES & set(instance.rules))
    chart = ax.inset_axes((0, 0, 1, 0.6 if site else 0.72), label="schedule")
    top = ax.inset_axes(
        (0, 0.85, 1, 0.15) if site else (0, 0.8, 1, 0.2), label="price", sharex=chart
    )
    _prices(top, instance, unit)
    if site and schedule is not None:
        _site(ax.inset_axes((0, 0.65, 1, 0.16), label="site", sharex=chart), instance, schedule)
    tidy(chart, xlabel, "Port")
    chart.grid(False, axis="y")
    ticks = _ticks(chart, names)
    chart.set_xticks(ticks, [names[at] for at in ticks])
    chart.set_xlim(0, periods)
    if schedule is None or not len(schedule):
        notice(chart, absent if schedule is None else "No battery needs to charge")
        return

    visits = instance.energy if instance.visits else instance
    deadlines = np.unique(visits.deadline)
    window = np.searchsorted(deadlines, _due(instance, schedule))
    colours = _colours(len(deadlines))
    if schedule.port.max() < MAX_ROWS:
        _stays(chart, instance, schedule, colours[window])
        _rests(chart, instance, schedule)
    else:
        _load(chart, periods, schedule, window, colours)
    _key(chart, [names[at] for at in deadlines], colours)
    for times, style in ((deadlines, "--"), (np.unique(visits.arrival), ":")):
        for at in times[(times > 0) & (times < periods)] if len(times) <= _LEGEND_ENTRIES else ():
            chart.axvline(at, color="black", linewidth=0.8, linestyle=style)


def _due(instance: Instance, schedule: Schedule) -> np.ndarray:
    """For each stay, the deadline of the visit that it begins in."""
    if not instance.visits:
        return instance.deadline[schedule.battery]
    visit = instance.energy.visit_at[schedule.battery, schedule.start]
    return instance.energy.deadline[visit]


def _prices(ax: Axes, instance: Instance, unit: str) -> None:
    prices = instance.prices
    ax.stairs(prices, baseline=0, fill=True, color="#eeeeee")
    ax.stairs(prices, baseline=None, color="black", linewidth=1.2)
    if instance.has_surplus and instance.export_price is not None:
        while_surplus = np.where(instance.site_load < 0, instance.export_price, np.nan)
        ax.stairs(while_surplus, baseline=None, color=ORANGE, linewidth=1.2, label="Surplus")
        _side_legend(ax)
    ax.axhline(0, color=GREY, linewidth=0.6)
    tidy(ax, ylabel=f"Price\n({unit})" if unit else "Price")
    ax.tick_params(labelbottom=False)
    ax.yaxis.set_major_locator(MaxNLocator(3))


def _site(ax: Axes, instance: Instance, schedule: Schedule) -> None:
    total = totals(instance, schedule)[1] + instance.site_load
    ax.stairs(
        total, baseline=instance.site_load, fill=True, color=BLUE, alpha=0.6, label="Charging"
    )
    if instance.site_load.any():
        ax.stairs(instance.site_load, fill=True, color=GREY, alpha=0.5, label="Other")
    if np.isfinite(limit := instance.site_limit).any():
        ax.stairs(
            np.where(np.isfinite(limit), limit, np.nan), baseline=None, color=RED, label="Limit"
        )
    if instance.peak_price:
        peak = total[instance.peak_hours].max(initial=instance.peak_so_far)
        while_it_counts = np.where(instance.peak_hours, peak, np.nan)
        ax.stairs(
            while_it_counts,
            baseline=None,
            color="black",
            linewidth=0.8,
            linestyle=":",
            label="Peak",
        )
    tidy(ax, ylabel="Site")
    ax.tick_params(labelbottom=False)
    ax.yaxis.set_major_locator(MaxNLocator(3))
    _side_legend(ax)


def _side_legend(ax: Axes) -> None:
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7, frameon=False, handlelength=1)


def _rests(ax: Axes, instance: Instance, schedule: Schedule) -> None:
    """Pale the share of its power that a battery does not draw, and rule off the kinds of port."""
    for ports in instance.kind_ports.cumsum()[:-1]:
        ax.axhline(ports + 0.5, color="black", linewidth=0.8)
    if not rests_when_full(instance):
        return
    unused = _unused_shares(instance, schedule)
    port, start, end = spans(unused).T
    boxes = _boxes(port, start, end, height=unused[port, start])
    ax.add_collection(PolyCollection(boxes, facecolors="w", linewidths=0, alpha=0.7))
    meaning = (
        "power not drawn is pale" if sets_power(instance) else "a pale battery rests in its port"
    )
    ax.set_xlabel(f"{ax.get_xlabel()}; {meaning}")


def _unused_shares(instance: Instance, schedule: Schedule) -> np.ndarray:
    """Ports × periods: from 0 where a port is empty or gives all it can, to 1 during a rest."""
    if sets_power(instance):
        drawn = schedule.draws(instance) / instance.energy.full_draw[:, np.newaxis]
    else:
        drawn = schedule.charging(instance).astype(float)
    unused = np.zeros((schedule.port.max() + 1, instance.periods))
    stays = zip(schedule.battery, schedule.port, schedule.start, schedule.end, strict=True)
    for j, port, start, end in stays:
        unused[port, start:end] = 1 - drawn[j, start:end]
    return unused.round(2).clip(min=0)  # finer than this cannot be seen


def _boxes(
    port: np.ndarray, start: np.ndarray, end: np.ndarray, height: np.ndarray | float = 1.0
) -> list[np.ndarray]:
    """Each hangs from the top of its port's row, whose height is 1."""
    top = port + 0.5
    bottom = top + height
    x = np.column_stack([start, end, end, start])
    y = np.column_stack([top, top, bottom, bottom])
    return list(np.dstack((x, y)))


def _points(ax: Axes) -> tuple[float, float]:
    """The axes' width and height, before the layout has had its say."""
    box = ax.get_window_extent()
    return box.width * 72 / ax.figure.dpi, box.height * 72 / ax.figure.dpi


def _ticks(ax: Axes, names: list[str]) -> range:
    """As many boundaries as have room for a label, in steps that divide a day."""
    room = _points(ax)[0] / max(40, 5.5 * max(map(len, names)) + 14)
    steps = (1, 2, 4, 8, 12, 24, 48, 96)
    return range(0, len(names), next((s for s in steps if len(names) / s <= room), 192))


def _colours(count: int) -> np.ndarray:
    if count <= _LEGEND_ENTRIES:
        return to_rgba_array(COLOURS[:count])
    return colormaps["viridis"](np.linspace(0, 0.95, count))


def _stays(ax: Axes, instance: Instance, schedule: Schedule, colours: np.ndarray) -> None:
    rows = instance.ports if instance.ports <= MAX_ROWS else int(schedule.port.max()) + 1
    width, height = _points(ax)
    edge = min(1.2, 0.12 * height / rows, 0.12 * width / instance.periods)
    corners = _boxes(schedule.port, schedule.start, schedule.end)
    ax.add_collection(PolyCollection(corners, facecolors=colours, edgecolors="w", linewidths=edge))
    ax.set_ylim(rows + 0.5, 0.5)
    apart = 11 if height / rows > 12 else 30  # points; thin rows are not read one by one
    step = next(s for s in (1, 2, 5, 10, 20, 50, MAX_ROWS) if s * height / rows >= apart or s > 50)
    ax.set_yticks(sorted({1, *range(step, rows + 1, step)} - ({2} if step == 2 else set())))
    if height / rows < _NAME_POINTS + 1:
        return
    unused = _unused_shares(instance, schedule)
    for j, left, right, row, colour in zip(
        schedule.battery, schedule.start, schedule.end, schedule.port + 1, colours, strict=True
    ):
        name = instance.ids[j]
        if 0.65 * _NAME_POINTS * len(name) <= (right - left) * width / instance.periods:
            text = ax.text((left + right) / 2, row, plain(name), ha="center", va="center_baseline")
            text.set(fontsize=_NAME_POINTS, color=ink_on(colour), in_layout=False)
            if unused[row - 1, left:right].any():  # no ink reads well on both dark and pale
                text.set(color="black", bbox=_NAME_BACKING)


def _load(
    ax: Axes, periods: int, schedule: Schedule, window: np.ndarray, colours: np.ndarray
) -> None:
    size = len(colours) * (periods + 1)
    starts, ends = (
        np.bincount(window * (periods + 1) + at, minlength=size).reshape(len(colours), -1)
        for at in (schedule.start, schedule.end)
    )
    ax.stackplot(range(periods + 1), (starts - ends).cumsum(axis=1), colors=colours, step="post")
    ax.set_ylabel("Ports in use")
    ax.yaxis.set_major_formatter("{x:,.0f}")


def _key(ax: Axes, deadlines: list[str], colours: np.ndarray) -> None:
    if len(deadlines) <= _LEGEND_ENTRIES:
        patches = [Patch(color=colour) for colour in colours]
        key = ax.legend(patches, deadlines, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
        key.set(frame_on=False, alignment="left")
        key.set_title("Due at")
        key.get_title().set_fontsize(9)
        return
    count = len(deadlines)
    scale = ScalarMappable(BoundaryNorm(np.arange(count + 1) - 0.5, count), ListedColormap(colours))
    bar = ax.figure.colorbar(scale, cax=ax.inset_axes((1.02, 0, 0.025, 1)))
    shown = range(0, count, math.ceil(count / 10))
    bar.set_ticks(shown, labels=[deadlines[at] for at in shown], fontsize=8)
    bar.set_label("Due at", fontsize=9)
    bar.minorticks_off()
