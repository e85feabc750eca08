"""The charts of the price and of the site's power."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dcsp.depot.day.prepare import Day
from dcsp.depot.outputs.charts.shapes import bands, steps, stretches
from dcsp.depot.plan.figures import Plan

_HEIGHT = 110
_GRID_STEPS = 4  # about so many steps on a vertical axis
_STRIP_HEIGHT = 5  # of the strip that marks the peak hours


class GridLine(NamedTuple):
    y: float
    text: str


class Layer(NamedTuple):
    """A path, its class in plan.css, and its text in the legend."""

    style: str
    label: str
    path: str


class Panel(NamedTuple):
    """`layers` are drawn in order."""

    title: str
    grid: list[GridLine]
    layers: list[Layer]
    height: int = _HEIGHT


class _Axis:
    """A panel's vertical axis. It runs between round figures that enclose 0 and the values."""

    def __init__(self, values: Iterable[float]) -> None:
        with_zero = [0, *values]
        self._levels = _round_levels(min(with_zero), max(with_zero))

    def y(self, value: float) -> float:
        ends = (self._levels[0], self._levels[-1])
        return round(float(np.interp(value, ends, (_HEIGHT, 0))), 1)

    def grid(self) -> list[GridLine]:
        return [GridLine(self.y(level), f"{level:g}") for level in self._levels]

    def line(self, values: Iterable[float]) -> str:
        heights = [self.y(value) for value in values]
        return f"M0 {heights[0]:g}{steps(heights)}"

    def area(self, values: Iterable[float]) -> str:
        """The same from 0 and back to 0, so that it can be filled."""
        zero = self.y(0)
        return f"M0 {zero:g}{steps(map(self.y, values))}V{zero:g}Z"

    def level(self, value: float, during: np.ndarray) -> str:
        return "".join(f"M{start} {self.y(value):g}H{end}" for start, end in stretches(during))


def panels(plan: Plan) -> list[Panel]:
    price = _price_panel(plan.day)
    return [price, _power_panel(plan)] if plan.day.metered else [price]


def _price_panel(day: Day) -> Panel:
    unit = day.inputs.curve.unit
    title = f"Price with fees, {unit}" if any(day.fees) else f"Price, {unit}"
    to_buy = np.array(day.prices) + np.array(day.fees) / float(unit.per_kwh)
    if not day.instance.has_surplus:
        axis = _Axis(to_buy)
        return Panel(title, axis.grid(), [Layer("price", "", axis.area(to_buy))])
    export_prices = np.array(day.site.export_prices) / float(unit.per_kwh)
    axis = _Axis([*to_buy, *export_prices])
    layers = [
        Layer("price", "to buy", axis.area(to_buy)),
        Layer("export", "for a surplus", axis.line(export_prices)),
    ]
    return Panel(title, axis.grid(), layers)


def _power_panel(plan: Plan) -> Panel:
    """Charging stands on the other load. The meter sees their sum, less what the site produces."""
    day = plan.day
    instance = day.instance
    # A load below 0 is production that the site's own meter has taken off already.
    other = day.site.load.clip(min=0)
    produced = day.site.production + other - day.site.load
    used = other + plan.fleet_draw * day.kw
    at_meter = used - produced
    limit = day.site.limit
    has_limit = np.isfinite(limit).all()
    peak_so_far = float(day.inputs.depot.peak_so_far)

    extremes = [at_meter.min(), used.max(), produced.max(), peak_so_far]
    if has_limit:
        extremes.append(limit.max())
    axis = _Axis(extremes)

    layers = [Layer("charging", "charging", axis.area(used))]
    if other.any():
        layers.append(Layer("other", "other load", axis.area(other)))
    if produced.any():
        label = "production" if day.site.production.any() else "surplus"
        layers.append(Layer("production", label, axis.area(produced)))
        layers.append(Layer("meter", "from the grid", axis.line(at_meter)))
    if has_limit:
        layers.append(Layer("limit", "limit", axis.line(limit)))
    counted = instance.peak_hours
    if peak_so_far:
        label = f"peak so far {peak_so_far:g}"
        layers.append(Layer("so-far", label, axis.level(peak_so_far, counted)))
    layers.append(Layer("peak", f"peak {plan.peak_kw:,.1f}", axis.level(plan.peak_kw, counted)))
    if not counted.all():
        layers.append(Layer("peak-hours", "peak hours", bands(counted, _STRIP_HEIGHT)))
    return Panel("Site power, kW", axis.grid(), layers)


def _round_levels(low: float, high: float) -> list[float]:
    """Two or more levels that enclose the range, in steps of 1, 2 or 5 times a power of ten."""
    extent = high - low if high > low else 1
    rough_step = extent / _GRID_STEPS
    magnitude = 10.0 ** math.floor(math.log10(rough_step))
    step = next(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor >= rough_step)
    # Rounded first, so that an error of floating point does not add a step.
    first = math.floor(round(low / step, 6))
    last = max(math.ceil(round(high / step, 6)), first + 1)
    return [count * step for count in range(first, last + 1)]
