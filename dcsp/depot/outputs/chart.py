"""The geometry of the plan's chart: the price, the site's power, and a bar for each stay."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from dcsp.depot.plan.figures import Plan
from dcsp.problem.schedule import spans
from dcsp.readers.tables.zones import clock

LEFT, RIGHT = 56, 980
PRICE_TOP, PRICE_BOTTOM = 24, 134
POWER_TOP, POWER_BOTTOM = 166, 276
SHEET_PORTS = 48  # as many rows as fit under the prices on a printed page
_LETTER = 6.1  # the width of a letter on a bar
_SQUEEZE = 0.75  # narrower than this, letters cannot be read
_TINTS = ("#f6c98a", "#a5d3f0", "#9fdcc3", "#e5b9d6", "#f3ec9c", "#cfd3da")


class Bar(NamedTuple):
    """A stay. `charging` has the left edge and the width of each stretch in which it charges."""

    port: int
    x: float
    width: float
    tint: str
    text: str
    squeezed: bool
    title: str
    charging: list[tuple[float, float]]


class Power(NamedTuple):
    """Outlines of the site's draw, its other load and its limit, and the heights of marks."""

    total: str
    other: str
    limit: str
    levels: list[tuple[float, str]]
    peak: float
    paid: float | None
    top: int = POWER_TOP


class Chart(NamedTuple):
    """Positions are in the drawing's units. `sheets` holds runs of ports, each with its bars."""

    curve: str
    zero: float
    levels: list[tuple[float, str]]
    hours: list[tuple[float, str, str]]
    unstaffed: list[tuple[float, float]]
    legend: list[tuple[str, str]]
    sheets: list[tuple[range, list[Bar]]]
    power: Power | None
    past: float
    closed: list[tuple[int, float, float]]
    foot: int
    left: int = LEFT
    right: int = RIGHT
    top: int = PRICE_TOP
    bottom: int = PRICE_BOTTOM


def draw(plan: Plan, with_bars: bool) -> Chart:
    day = plan.day
    x = np.linspace(LEFT, RIGHT, day.horizon.periods + 1).round(1).tolist()
    levels = _levels(min(0, *day.prices), max(0, *day.prices))
    y = _scale(levels, PRICE_BOTTOM, PRICE_TOP)
    half = (x[1] - x[0]) / 2
    idle = np.flatnonzero(day.instance.switch_limit == 0) + 1
    tints, legend = _tints(plan)
    closures = plan.past.closures if plan.past else []
    return Chart(
        curve=f"M{LEFT} {y(0)}{_steps(day.prices, x, y)}V{y(0)}",
        zero=y(0),
        levels=[(y(level), f"{level:g}") for level in levels],
        hours=_hours(plan, x),
        unstaffed=[(round(x[at] - half, 1), round(2 * half, 1)) for at in idle],
        legend=legend,
        sheets=_sheets(plan, x, tints) if with_bars else [(range(0), [])],
        power=_power(plan, x) if day.metered else None,
        past=x[plan.now or 0],
        closed=[(port + 1, x[a], x[-1 if b is None else b]) for port, a, b in closures if a != b],
        foot=POWER_BOTTOM if day.metered else PRICE_BOTTOM,
    )


def _power(plan: Plan, x: list[float]) -> Power:
    instance = plan.day.instance
    load, limit, paid = instance.site_load, instance.site_limit, instance.peak_so_far
    limited = np.isfinite(limit).all()
    levels = _levels(min(0, load.min()), max(0, plan.peak_kw, paid, limit.max() if limited else 0))
    y = _scale(levels, POWER_BOTTOM, POWER_TOP)
    return Power(
        total=f"M{LEFT} {y(0)}{_steps(plan.kw + load, x, y)}V{y(0)}",
        other=f"M{LEFT} {y(0)}{_steps(load, x, y)}V{y(0)}" if load.any() else "",
        limit=f"M{LEFT} {y(limit[0])}{_steps(limit, x, y)}" if limited else "",
        levels=[(y(level), f"{level:g}") for level in levels],
        peak=y(plan.peak_kw),
        paid=y(paid) if paid else None,
    )


def _scale(levels: list[float], bottom: int, top: int) -> Callable[[float], float]:
    return lambda value: round(float(np.interp(value, (levels[0], levels[-1]), (bottom, top))), 1)


def _steps(values: Iterable[float], x: list[float], y: Callable[[float], float]) -> str:
    return "".join(f"V{y(value)}H{x[at + 1]}" for at, value in enumerate(values))


def _levels(low: float, high: float) -> list[float]:
    """Round figures that enclose the range."""
    rough = (high - low or 1) / 4
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first = math.floor(low / step)
    return [count * step for count in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _hours(plan: Plan, x: list[float]) -> list[tuple[float, str, str]]:
    """Axis marks: the clock, and above it a new day's name or a repeated hour's zone."""
    horizon = plan.day.horizon
    every = range(horizon.periods + 1)
    whole = [at for at in every if not horizon.local(at).minute]
    marks = whole if len(whole) > 3 else list(every)
    hours, named = [], horizon.local(0).date()
    for at in marks[:: math.ceil(len(marks) / 26)]:
        time, _, zone = clock(horizon.instant(at), horizon.tz, "%H:%M").partition(" ")
        today = horizon.local(at).date()
        new_day = f"{today:%a}" if today != named and at < horizon.periods else ""
        hours.append((x[at], "24:00" if horizon.label(at) == "24:00" else time, zone or new_day))
        named = today
    return hours


def _tints(plan: Plan) -> tuple[dict[int, str], list[tuple[str, str]]]:
    """A tint for each deadline, shared among neighbours where there are many."""
    label, deadlines = plan.day.horizon.label, np.unique(plan.day.instance.deadline)
    groups = np.array_split(deadlines, min(len(deadlines), len(_TINTS)))
    tints, legend = dict[int, str](), []
    for tint, group in zip(_TINTS, groups, strict=False):
        tints |= dict.fromkeys(group.tolist(), tint)
        legend.append((tint, "–".join(dict.fromkeys((label(group[0]), label(group[-1]))))))
    return tints, legend


def _sheets(plan: Plan, x: list[float], tints: dict[int, str]) -> list[tuple[range, list[Bar]]]:
    instance, schedule = plan.day.instance, plan.schedule
    labels = [plan.day.horizon.label(at) for at in range(len(x))]
    used = max([schedule.port.max(initial=0), *plan.day.inputs.depot.closed]) + 1
    size = math.ceil(used / math.ceil(used / (SHEET_PORTS - 10 * plan.day.metered)))
    charging = schedule.charging(instance)
    sheets = [(range(n + 1, min(n + size, used) + 1), list[Bar]()) for n in range(0, used, size)]
    columns = (schedule.battery, schedule.port, schedule.start, schedule.end)
    for battery, port, start, end in zip(*(column.tolist() for column in columns), strict=True):
        name, width = instance.ids[battery], round(x[end] - x[start], 1)
        room = int((width - 3) / (_LETTER * _SQUEEZE))
        # Names in a fleet tend to differ at the end.
        text = name if len(name) <= room else f"…{name[1 - room :]}" if room > 2 else ""
        title = f"{name}: port {port + 1}, {labels[start]}–{labels[end]}"
        tint = tints[int(instance.deadline[battery])]
        squeezed = len(text) * _LETTER > width - 3
        runs = spans(charging[None, battery, start:end])[:, 1:] + start
        active = [(x[a], round(x[b] - x[a], 1)) for a, b in runs]
        bar = Bar(port + 1, x[start], width, tint, text, squeezed, title, active)
        sheets[port // size][1].append(bar)
    return sheets
