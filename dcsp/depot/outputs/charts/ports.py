"""The chart of the ports: a bar for each stay, filled where it charges."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dcsp.depot.outputs.charts.shapes import steps
from dcsp.depot.outputs.charts.time_axis import WIDTHS
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.work_list import Stay, each_stay
from dcsp.problem.battery import sets_power
from dcsp.problem.instance import Instance

_SHEET_ROWS = 16  # a printed page takes three sheets, or one under the prices
_ROW_HEIGHT = 18
_BAR_HEIGHT = 16
_LEAST_FILL = 2  # in pixels, so that the lowest power still shows
_LETTER_WIDTH = 6.1  # of a name on a bar
_TEXT_MARGIN = 2  # of a bar's width, left free of letters
_TINTS = ("#f6c98a", "#a5d3f0", "#9fdcc3", "#e5b9d6", "#eee380", "#c5cad3")


class Bar(NamedTuple):
    """A stay, or the time for which a port is out of order.

    Attributes:
        fill: the path of its charging, whose height is the share of a variable port's power.
        names: by each text that fits on it, the page's sizes in which it does.
    """

    top: int
    start: int
    end: int
    title: str
    tint: str
    fill: str
    names: dict[str, list[str]]


class Sheet(NamedTuple):
    """Some ports, counted from 1, that are printed together."""

    ports: range
    bars: list[Bar]
    closed: list[Bar]


class PortChart(NamedTuple):
    """`legend` has each tint with its deadlines."""

    legend: list[tuple[str, str]]
    sheets: list[Sheet]
    row_height: int = _ROW_HEIGHT
    bar_height: int = _BAR_HEIGHT


def port_chart(plan: Plan) -> PortChart:
    day = plan.day
    instance = day.instance
    labels = day.horizon.labels()
    deadlines = _deadlines_by_battery(instance)
    tints, legend = _tints_and_legend(deadlines, labels)
    sheets = _empty_sheets(plan)
    rows = len(sheets[0].ports)
    shares = _shares_of_power(plan)

    for stay in each_stay(plan.schedule):
        sheet, row = divmod(stay.port, rows)
        top = row * _ROW_HEIGHT + 1
        name = instance.ids[stay.battery]
        due = min(at for at in deadlines[stay.battery] if at >= stay.end)
        bar = Bar(
            top=top,
            start=stay.start,
            end=stay.end,
            title=f"{name}: port {stay.port + 1}, {labels[stay.start]}–{labels[stay.end]}",
            tint=tints[due],
            fill=_fill(stay, shares[stay.battery], bottom=top + _BAR_HEIGHT),
            names=_names(name, (stay.end - stay.start) / instance.periods),
        )
        sheets[sheet].bars.append(bar)

    for port, since, until in plan.past.closures if plan.past else []:
        end = instance.periods if until is None else until
        if since == end:
            continue
        sheet, row = divmod(port, rows)
        title = "out of order"
        names = _names(title, (end - since) / instance.periods)
        whole_names = {text: sizes for text, sizes in names.items() if text == title}
        bar = Bar(row * _ROW_HEIGHT + 1, since, end, title, tint="", fill="", names=whole_names)
        sheets[sheet].closed.append(bar)
    return PortChart(legend, sheets)


def _deadlines_by_battery(instance: Instance) -> dict[int, list[int]]:
    deadlines = defaultdict(list)
    energy = instance.energy
    for battery, deadline in zip(energy.battery.tolist(), energy.deadline.tolist(), strict=True):
        deadlines[battery].append(deadline)
    return deadlines


def _tints_and_legend(
    by_battery: dict[int, list[int]], labels: list[str]
) -> tuple[dict[int, str], list[tuple[str, str]]]:
    """A tint for each deadline, shared among neighbours where there are many."""
    deadlines = sorted(set().union(*by_battery.values()))
    groups = np.array_split(deadlines, min(len(deadlines), len(_TINTS)))
    tints: dict[int, str] = {}
    legend = []
    for tint, group in zip(_TINTS, groups, strict=False):
        tints |= dict.fromkeys(group.tolist(), tint)
        first = labels[group[0]]
        last = labels[group[-1]]
        legend.append((tint, first if first == last else f"{first}–{last}"))
    return tints, legend


def _empty_sheets(plan: Plan) -> list[Sheet]:
    """The ports up to the last that is used or out of order, spread evenly over the sheets."""
    closed = [port for port, _, _ in plan.past.closures] if plan.past else []
    ports = int(max([plan.schedule.port.max(initial=0), *closed])) + 1
    rows = math.ceil(ports / math.ceil(ports / _SHEET_ROWS))
    numbers = range(1, ports + 1)
    return [
        Sheet(numbers[first : first + rows], bars=[], closed=[]) for first in range(0, ports, rows)
    ]


def _shares_of_power(plan: Plan) -> np.ndarray:
    """Batteries × periods: from 0 at rest to 1 at its port's full power."""
    instance = plan.day.instance
    if not sets_power(plan.day.rules):
        return plan.draws > 0
    port_kw = np.array([float(watts) / 1000 for watts in plan.day.inputs.depot.watts.values()])
    return plan.draws / port_kw[instance.kind, np.newaxis]


def _fill(stay: Stay, shares: np.ndarray, bottom: int) -> str:
    during_stay = shares[stay.start : stay.end]
    if not during_stay.any():
        return ""
    pixels = np.rint(during_stay * _BAR_HEIGHT).clip(_LEAST_FILL, _BAR_HEIGHT) * (during_stay > 0)
    return f"M{stay.start} {bottom}{steps((bottom - pixels).tolist(), stay.start)}V{bottom}Z"


def _names(name: str, share_of_width: float) -> dict[str, list[str]]:
    sizes = defaultdict(list)
    for size, width in WIDTHS.items():
        letters = int((share_of_width * width - _TEXT_MARGIN) / _LETTER_WIDTH)
        if text := _shortened(name, letters):
            sizes[text].append(size)
    return sizes


def _shortened(name: str, letters: int) -> str:
    """The end is kept, since that is where the names in a fleet tend to differ."""
    if len(name) <= letters:
        return name
    if letters <= 2:
        return ""
    kept = letters - 1
    return f"…{name[-kept:]}"
