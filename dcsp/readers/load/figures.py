"""A channel's figures and their unit."""

from decimal import Decimal
from typing import NamedTuple

from dcsp.errors import require
from dcsp.readers.load.channels import Channel
from dcsp.readers.load.metered import LOAD, Metered
from dcsp.readers.load.units import KW, PER_SIZE, MeterUnit, unit_in, unit_in_title
from dcsp.readers.load.vocabulary import NO_USE
from dcsp.readers.series.columns.figures import Figures, read_figures
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.money import split_unit
from dcsp.readers.series.request import Request
from dcsp.readers.series.vocabulary import says
from dcsp.readers.tables.text import listed

_LARGEST = 10**13  # a large site's running total, in Wh


class Measured(NamedTuple):
    """`unit` is None where nothing names one. `near` holds the plan's days' figures, in order."""

    channel: Channel
    figures: Figures
    unit: MeterUnit | None
    near: list[Decimal]

    @property
    def taken_unit(self) -> MeterUnit:
        return self.unit or KW


def measure(
    layout: ColumnLayout, channel: Channel, given: MeterUnit | None, what: Metered, request: Request
) -> Measured:
    unit = given or _stated_unit(layout, channel, what, request)
    is_small = unit is not None and unit.scale < 1
    figures = read_figures(layout, channel.series, request, largest=_LARGEST, often_whole=is_small)
    _fill_unused(layout, figures)
    if unit and not given and not unit_in(channel.series.name):
        _convert_cells(layout, channel, figures, unit)
    rows = layout.in_order(layout.rows_within(channel.series.rows, request.day, before=1, after=2))
    near = [value for at in rows if (value := figures.values[at]) is not None]
    return Measured(channel, figures, unit, near)


def _stated_unit(
    layout: ColumnLayout, channel: Channel, what: Metered, request: Request
) -> MeterUnit | None:
    """From the header or the rows, or else from the text around the table."""
    flag = what.option("unit")
    doubt = "does not sound like electric power" if channel.unit else "is not in kW"
    require(
        not channel.is_other_quantity or (channel.unit and request.column),
        f"its column {channel.text!r} {doubt}; convert it, or if it does hold the "
        f"{what.name}, give its unit with {flag}",
    )
    unit, text = channel.unit, channel.unit_text
    if not unit:
        titled = {found: text for text in layout.frame.remarks if (found := unit_in_title(text))}
        names = sorted(found.name for found in titled)
        require(len(titled) <= 1, f"its titles name several units ({listed(names)}); set {flag}")
        unit, text = next(iter(titled.items()), (None, ""))
    if PER_SIZE.search(text):
        per_size = (
            f"{text!r} is per area or per kWp, not the whole site's {what.name}; "
            "convert it to kW, and name it so"
        )
        require(
            what == LOAD, per_size
        )  # a load only gets a warning, so that users' files keep working
        request.warnings.append(per_size)
    if unit and unit.is_apparent:
        request.warnings.append(f"{text!r} is apparent power, which overstates the {what.name}")
    return unit


def _fill_unused(layout: ColumnLayout, figures: Figures) -> None:
    """An empty cell is 0 where its row says that nothing was used."""
    for at, value in figures.values.items():
        if value is None and at not in figures.faults:
            labels = map(layout.frame.rows[at].cell, layout.roles.labels)
            if any(says(NO_USE, label) for label in labels):
                figures.values[at] = Decimal()


def _convert_cells(
    layout: ColumnLayout, channel: Channel, figures: Figures, unit: MeterUnit
) -> None:
    """Cells may each name their own unit: `850 W`, then `1.2 kW`."""
    frame = layout.frame
    for at, value in figures.values.items():
        affix = split_unit(frame.rows[at].cell(channel.series.column))[1]
        own = unit_in(affix) if affix else None
        if value is None or own in (None, unit):
            continue
        if own and own.is_energy == unit.is_energy:
            figures.values[at] = value * own.scale / unit.scale
        else:
            figures.values[at] = None
            figures.faults[at] = (
                f"{frame.where(at)} is in {affix}, and others in {unit.name}; write them all in one"
            )
