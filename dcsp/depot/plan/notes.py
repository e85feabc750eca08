"""What a plan's reader should know: every assumption made, from reading the files on."""

import numpy as np

from dcsp.depot.day.prepare import Day


def notes_on(day: Day) -> list[str]:
    return [*_file_notes(day), *_assumptions(day), *_overload_warning(day), *day.notes]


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


def _overload_warning(day: Day) -> list[str]:
    overloaded = np.flatnonzero(day.instance.site_load > day.instance.site_limit)
    if len(overloaded) == 0:
        return []
    return [
        "warning: the other load alone is past the site limit at "
        f"{day.horizon.label(overloaded[0])}; nothing charges while it is"
    ]
