"""A price's unit: which money, for how much energy."""

import statistics
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, tzinfo
from decimal import Decimal

from dcsp.errors import require
from dcsp.readers.series.columns.candidates import Series
from dcsp.readers.series.columns.figures import Figures
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.money import CROWNS, Unit, find_unit, split_unit
from dcsp.readers.series.vocabulary import any_of, says
from dcsp.readers.tables.rows import words
from dcsp.readers.tables.zones import HOUR

_UNIT_KEY = any_of(r"units? curr\w* cents")


def given_unit(text: str) -> Unit:
    """The value of `--unit`. Its currency may be one that no list here knows."""
    unit = find_unit([text])
    require(unit.energy, f"--unit: {text!r} names no energy; write it as EUR/MWh or p/kWh")
    other = text.partition("/")[0].strip() if "/" in text else ""
    return unit if unit.money else Unit(other, other, 1, unit.energy)


def settle_unit(
    stated: Unit,
    given: Unit | None,
    periods: Sequence[tuple[datetime, datetime, Decimal]],
    column: str,
    clock: tzinfo,
    notes: list[str],
) -> Unit:
    """`--unit`, else the file's word. What neither says is assumed from the prices' size."""
    if given:
        unit = given if given.money else replace(stated, energy=given.energy)
        if stated.energy not in ("", unit.energy) or stated.money not in ("", unit.money):
            notes.append(f"the file says {stated.money}/{stated.energy}, but --unit sets {unit}")
        return unit
    sizes = [abs(price) for _, _, price in periods]
    step = statistics.median_high(end - start for start, end, _ in periods)
    british = str(clock) == "Europe/London"
    # Suppliers quote hundredths for a kWh, and exchanges whole money for a MWh.
    retail = step > HOUR or (british and (step == HOUR / 2 or "vat" in words(column)))
    if not stated.money and (
        (stated.energy == "kWh" and statistics.median(sizes) >= 5)
        or (not stated.energy and retail and 5 <= max(sizes) <= 100)
    ):
        return Unit(*(("p", "GBP") if british else ("cents", "")), 100, "kWh", assumed=True)
    if stated.energy:
        return stated
    small = stated.subunits > 1 or max(sizes) < (15 if stated.currency in CROWNS else 3)
    return replace(stated, energy="kWh" if small else "MWh", assumed=True)


def stated_unit(layout: ColumnLayout, series: Series, prices: Figures) -> Unit:
    """From the cells, the column's name, the other columns, then the text around the table."""
    frame, roles = layout.frame, layout.roles
    rows = [frame.rows[at] for at in series.rows if at not in prices.faults]
    affixes = sorted({split_unit(row.cell(series.column))[1] for row in rows} - {""})
    require(
        len({find_unit([affix]) for affix in affixes}) <= 1,
        f"its prices are in several units ({', '.join(affixes)}); write them all in one",
    )
    labels = [next((row.cell(at) for row in rows if row.cell(at)), "") for at in roles.labels]
    keyed = [text for text in frame.context if says(_UNIT_KEY, text.partition(":")[0])]
    # `currency: SEK` does not rule out öre, so a hundredth that is named beside it comes first.
    stated = sorted([*labels, *keyed], key=lambda text: find_unit([text]).subunits == 1)
    return find_unit([*affixes, series.name, *stated, *frame.context])


def drop_other_units(
    layout: ColumnLayout, series: Series, prices: Figures, day: date | None
) -> None:
    """Give a fault to each row of another day whose cell names another unit than the day's."""
    frame = layout.frame
    affixes = {at: split_unit(frame.rows[at].cell(series.column))[1] for at in series.rows}
    units = {affix: find_unit([affix]) for affix in set(affixes.values()) - {""}}
    on_the_day = layout.rows_within(series.rows, day, before=0, after=0)
    usual = {units[affixes[at]] for at in on_the_day if affixes[at]}
    for at, affix in affixes.items():
        if usual and affix and units[affix] not in usual:
            prices.values[at] = None
            prices.faults[at] = f"{frame.where(at)} is in {affix}; write all prices in one unit"
