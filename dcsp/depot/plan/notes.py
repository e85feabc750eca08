"""What a plan's reader should know: every assumption made, from reading the files on."""

import numpy as np

from dcsp.depot.day.charge import watts_of
from dcsp.depot.day.prepare import Day
from dcsp.problem.schedule import Schedule
from dcsp.readers.tables.text import listed

# A fee or export price is likely in cents if it is above 1, and this many times the highest price.
_FAR_ABOVE = 5


def notes_on(day: Day) -> list[str]:
    warnings = [*_cents_warnings(day), *_overload_warning(day)]
    return [*_file_notes(day), *_assumptions(day), *warnings, *day.notes]


def unstopped_warnings(day: Day, schedule: Schedule, now: int) -> list[str]:
    """A charger without a profile stops only at full, which a need in kWh says nothing of."""
    fleet = day.inputs.fleet.batteries
    by_kwh = np.array([battery.kwh is not None for battery in fleet])
    if day.inputs.depot.takes_profiles or not by_kwh.any():
        return []
    instance = day.instance
    full_watts = np.array([float(watts_of(battery, day.inputs.depot)) for battery in fleet])
    at_full_power = 1000 * schedule.draws(instance) >= full_watts[:, None] - 1
    could_take_more = (schedule.in_port(instance) & ~at_full_power)[:, now:].any(axis=1)
    names = [instance.ids[j] for j in np.flatnonzero(by_kwh & could_take_more)]
    if not names:
        return []
    return [
        f"warning: nothing stops the charger of {listed(names, 5)} at its kwh. If more fits, it "
        "goes on, at a cost and a power that the plan leaves out; give soc and capacity_wh instead"
    ]


def _file_notes(day: Day) -> list[str]:
    """What the readers have noted, each under its file's name."""
    inputs = day.inputs
    curves = [curve for curve in (inputs.curve, inputs.load, inputs.production) if curve]
    notes = [f"{inputs.fleet.path.name}: {note}" for note in inputs.fleet.notes]
    for curve in curves:
        notes += [f"{curve.path.name}: {note}" for note in curve.notes]
    for curve in curves:
        notes += [f"{curve.path.name}: warning: {warning}" for warning in curve.warnings]
    return notes


def _assumptions(day: Day) -> list[str]:
    """The prices' unit and the depot's clock, where the price file does not give them."""
    curve = day.inputs.curve
    notes = []
    if curve.unit.assumed:
        # Beside a fee or a peak price, the unit decides what is worth avoiding.
        if any(day.fees) or day.instance.peak_price:
            harm = "so are the plan and the money"
        else:
            harm = "the plan holds but the money does not"
        notes.append(f"the prices are taken as {curve.unit}; if that is wrong, {harm}: set --unit")
    if curve.tz_reason.startswith("assumed"):
        notes.append(f"the depot's clock is taken as {curve.tz}; if that is wrong, set --tz")
    return notes


def _cents_warnings(day: Day) -> list[str]:
    highest_price = max(map(abs, day.prices)) * float(day.inputs.curve.unit.per_kwh)
    warnings = []
    for option, amounts in (("--fee", day.fees), ("--export-price", day.site.export_prices)):
        amount = max(amounts, key=abs)
        if abs(amount) > max(1, _FAR_ABOVE * highest_price):
            warnings.append(
                f"warning: {option} is {amount:g} for a kWh, but no price is above "
                f"{highest_price:.4g}; if that is in cents, write {amount / 100:g}"
            )
    return warnings


def _overload_warning(day: Day) -> list[str]:
    overloaded = np.flatnonzero(day.site.room < 0)
    if len(overloaded) == 0:
        return []
    return [
        "warning: the other load alone is past the site limit at "
        f"{day.horizon.label(overloaded[0])}; nothing charges while it is"
    ]
