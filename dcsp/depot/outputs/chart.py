"""The geometry of the plan's chart: the price, the site's power, and a bar for each stay.

Positions are in the SVG drawing's units, with y growing downwards. Throughout, `x` holds the
position of each boundary. plan.html.j2 does the drawing.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.work_list import Stay, each_stay
from dcsp.problem.schedule import spans
from dcsp.readers.tables.zones import clock

LEFT, RIGHT = 56, 980
PRICE_TOP, PRICE_BOTTOM = 24, 134
POWER_TOP, POWER_BOTTOM = 166, 276
_SHEET_ROWS = 48  # as many ports as fit under the prices on a printed page
_POWER_ROWS = 10  # how many of those the panel of the site's power takes
_LETTER_WIDTH = 6.1  # of a name on a bar
_TEXT_MARGIN = 3  # of a bar's width, left free of letters
_MAX_SQUEEZE = 0.75  # narrower than this, letters cannot be read
_GRID_STEPS = 4  # about so many steps on a vertical axis
_MAX_TIME_MARKS = 26  # each hour of a day of 25, and its end
_TINTS = ("#f6c98a", "#a5d3f0", "#9fdcc3", "#e5b9d6", "#f3ec9c", "#cfd3da")


class Stretch(NamedTuple):
    x: float
    width: float


class GridLine(NamedTuple):
    y: float
    text: str


class TimeMark(NamedTuple):
    """`above` is a new day's name, or the zone of an hour that comes twice."""

    x: float
    time: str
    above: str


class Bar(NamedTuple):
    """A stay. `squeezed` says that its text must be narrowed to fit. Its port counts from 1."""

    port: int
    x: float
    width: float
    tint: str
    text: str
    squeezed: bool
    title: str
    charging: list[Stretch]


class Sheet(NamedTuple):
    """The ports on one printed page, counted from 1, and the stays in them."""

    ports: range
    bars: list[Bar]


class ClosedPort(NamedTuple):
    port: int
    left: float
    right: float


class PowerPanel(NamedTuple):
    """SVG paths of the site's draw, its other load and its limit; empty where there is none."""

    total: str
    other: str
    limit: str
    grid: list[GridLine]
    peak_y: float
    peak_so_far_y: float | None
    top: int = POWER_TOP


class PlanChart(NamedTuple):
    """`legend` has each tint with its deadlines. The ports' rows begin below `panels_bottom`."""

    price_outline: str
    zero_y: float
    price_grid: list[GridLine]
    time_marks: list[TimeMark]
    unstaffed: list[Stretch]
    legend: list[tuple[str, str]]
    sheets: list[Sheet]
    power: PowerPanel | None
    now_x: float
    closed: list[ClosedPort]
    panels_bottom: int
    left: int = LEFT
    right: int = RIGHT
    top: int = PRICE_TOP
    bottom: int = PRICE_BOTTOM


class _Axis:
    """A panel's vertical axis. It runs between round figures that enclose 0 and the values."""

    def __init__(self, values: Iterable[float], bottom: int, top: int) -> None:
        with_zero = [0, *values]
        self._levels = _round_levels(min(with_zero), max(with_zero))
        self._bottom = bottom
        self._top = top

    def y(self, value: float) -> float:
        ends = (self._levels[0], self._levels[-1])
        return round(float(np.interp(value, ends, (self._bottom, self._top))), 1)

    def grid(self) -> list[GridLine]:
        return [GridLine(self.y(level), f"{level:g}") for level in self._levels]

    def line(self, values: Iterable[float], x: list[float], first: float) -> str:
        """An SVG path that begins at the value `first`, and has a level step in each period."""
        steps = (f"V{self.y(value)}H{right}" for value, right in zip(values, x[1:], strict=True))
        return f"M{LEFT} {self.y(first)}{''.join(steps)}"

    def area(self, values: Iterable[float], x: list[float]) -> str:
        """The same from 0 and back to 0, so that it can be filled."""
        return f"{self.line(values, x, first=0)}V{self.y(0)}"


def lay_out_chart(plan: Plan, with_bars: bool) -> PlanChart:
    day = plan.day
    x = np.linspace(LEFT, RIGHT, day.horizon.periods + 1).round(1).tolist()
    axis = _Axis(day.prices, PRICE_BOTTOM, PRICE_TOP)
    tints, legend = _tints_and_legend(plan)
    power = _power_panel(plan, x) if day.metered else None
    if with_bars:
        rows = _SHEET_ROWS - _POWER_ROWS if power else _SHEET_ROWS
        sheets = _sheets(plan, _bars(plan, x, tints), rows)
    else:
        sheets = [Sheet(ports=range(0), bars=[])]  # for the panels alone
    return PlanChart(
        price_outline=axis.area(day.prices, x),
        zero_y=axis.y(0),
        price_grid=axis.grid(),
        time_marks=_time_marks(day.horizon, x),
        unstaffed=_unstaffed(plan, x),
        legend=legend,
        sheets=sheets,
        power=power,
        now_x=x[plan.now or 0],
        closed=_closed_ports(plan, x),
        panels_bottom=POWER_BOTTOM if power else PRICE_BOTTOM,
    )


def charging_spans(charging: np.ndarray, stay: Stay) -> list[tuple[int, int]]:
    """The boundaries of each stretch of a stay in which it charges, from `Schedule.charging`."""
    during_stay = charging[stay.battery, stay.start : stay.end]
    return [
        (stay.start + start, stay.start + end)
        for _, start, end in spans(during_stay[np.newaxis]).tolist()
    ]


def _power_panel(plan: Plan, x: list[float]) -> PowerPanel:
    instance = plan.day.instance
    load = instance.site_load
    limit = instance.site_limit
    has_limit = np.isfinite(limit).all()
    extremes = [load.min(), plan.peak_kw, instance.peak_so_far]
    if has_limit:
        extremes.append(limit.max())
    axis = _Axis(extremes, POWER_BOTTOM, POWER_TOP)
    return PowerPanel(
        total=axis.area(plan.kw + load, x),
        other=axis.area(load, x) if load.any() else "",
        limit=axis.line(limit, x, first=limit[0]) if has_limit else "",
        grid=axis.grid(),
        peak_y=axis.y(plan.peak_kw),
        peak_so_far_y=axis.y(instance.peak_so_far) if instance.peak_so_far else None,
    )


def _round_levels(low: float, high: float) -> list[float]:
    """Two or more levels that enclose the range, in steps of 1, 2 or 5 times a power of ten."""
    extent = high - low if high > low else 1
    rough_step = extent / _GRID_STEPS
    magnitude = 10.0 ** math.floor(math.log10(rough_step))
    step = next(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor >= rough_step)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    return [count * step for count in range(first, last + 1)]


def _time_marks(horizon: Horizon, x: list[float]) -> list[TimeMark]:
    """At whole hours, or at every boundary if the plan is short."""
    boundaries = list(range(horizon.periods + 1))
    whole_hours = [boundary for boundary in boundaries if horizon.local(boundary).minute == 0]
    if len(whole_hours) > 3:
        boundaries = whole_hours
    stride = math.ceil(len(boundaries) / _MAX_TIME_MARKS)

    marks = []
    previous_day = horizon.first_day
    for boundary in boundaries[::stride]:
        time, _, zone = clock(horizon.instant(boundary), horizon.tz, "%H:%M").partition(" ")
        if horizon.label(boundary) == "24:00":
            time = "24:00"
        day = horizon.local(boundary).date()
        begins_a_day = day != previous_day and boundary < horizon.periods
        weekday = f"{day:%a}" if begins_a_day else ""
        marks.append(TimeMark(x[boundary], time, above=zone or weekday))
        previous_day = day
    return marks


def _unstaffed(plan: Plan, x: list[float]) -> list[Stretch]:
    """A band, one period wide, around each boundary at which nothing can be switched."""
    width = x[1] - x[0]
    return [
        Stretch(round(x[boundary] - width / 2, 1), round(width, 1))
        for boundary, limit in enumerate(plan.day.instance.switch_limit, start=1)
        if limit == 0
    ]


def _closed_ports(plan: Plan, x: list[float]) -> list[ClosedPort]:
    closures = plan.past.closures if plan.past else []
    return [
        ClosedPort(port + 1, left=x[since], right=x[-1] if until is None else x[until])
        for port, since, until in closures
        if since != until
    ]


def _tints_and_legend(plan: Plan) -> tuple[dict[int, str], list[tuple[str, str]]]:
    """A tint for each deadline, shared among neighbours where there are many."""
    deadlines = np.unique(plan.day.instance.deadline)
    groups = np.array_split(deadlines, min(len(deadlines), len(_TINTS)))
    tints: dict[int, str] = {}
    legend = []
    for tint, group in zip(_TINTS, groups, strict=False):
        tints |= dict.fromkeys(group.tolist(), tint)
        first = plan.day.horizon.label(group[0])
        last = plan.day.horizon.label(group[-1])
        legend.append((tint, first if first == last else f"{first}–{last}"))
    return tints, legend


def _bars(plan: Plan, x: list[float], tints: dict[int, str]) -> list[Bar]:
    instance = plan.day.instance
    labels = plan.day.horizon.labels()
    charging = plan.schedule.charging(instance)

    def between(start: int, end: int) -> Stretch:
        return Stretch(x[start], round(x[end] - x[start], 1))

    bars = []
    for stay in each_stay(plan.schedule):
        name = instance.ids[stay.battery]
        left, width = between(stay.start, stay.end)
        text_width = width - _TEXT_MARGIN
        text = _shortened(name, letters=int(text_width / (_LETTER_WIDTH * _MAX_SQUEEZE)))
        bars.append(
            Bar(
                port=stay.port + 1,
                x=left,
                width=width,
                tint=tints[int(instance.deadline[stay.battery])],
                text=text,
                squeezed=len(text) * _LETTER_WIDTH > text_width,
                title=f"{name}: port {stay.port + 1}, {labels[stay.start]}–{labels[stay.end]}",
                charging=[between(start, end) for start, end in charging_spans(charging, stay)],
            )
        )
    return bars


def _shortened(name: str, letters: int) -> str:
    """The end is kept, since that is where the names in a fleet tend to differ."""
    if len(name) <= letters:
        return name
    if letters <= 2:
        return ""
    kept = letters - 1
    return f"…{name[-kept:]}"


def _sheets(plan: Plan, bars: list[Bar], max_rows: int) -> list[Sheet]:
    """The ports up to the last that is used or out of order, spread evenly over the pages."""
    ports = max([plan.schedule.port.max(initial=0), *plan.day.inputs.depot.closed]) + 1
    pages = math.ceil(ports / max_rows)
    rows = math.ceil(ports / pages)
    numbers = range(1, ports + 1)
    sheets = [Sheet(numbers[first : first + rows], bars=[]) for first in range(0, ports, rows)]
    for bar in bars:
        sheets[(bar.port - 1) // rows].bars.append(bar)
    return sheets
