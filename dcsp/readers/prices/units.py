"""A price's unit: which money, for how much energy."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, tzinfo
from decimal import Decimal

from dcsp.errors import require
from dcsp.readers.series.money import CROWNS, Unit, find_unit
from dcsp.readers.tables.rows import words
from dcsp.readers.tables.zones import HOUR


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
    if not stated.money and (own := re.search(r"(?i)[(\[]([^\W\d]{1,3})/[km]wh", column)):
        stated = replace(stated, money=own[1], currency=own[1])  # one that no list here knows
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
