"""What a history says of one day's statements, as `policy=hedged` would learn it."""

import numpy as np

from dcsp.depot.day.prepare import Day, Doubts
from dcsp.depot.files import read_export, short_price_of
from dcsp.depot.history.export import Logged, logged, sessions_of, with_plain_dates
from dcsp.errors import require
from dcsp.readers.tables.zones import DAY, clock
from dcsp.simulation.calendar import Calendar
from dcsp.simulation.learning.statements import FEW_SESSIONS, Statements
from dcsp.simulation.simulator import HISTORY_DAYS
from dcsp.simulation.tables import Arrivals

_NOTICEABLE = 0.02  # of the stated need


def read_doubts(day: Day) -> tuple[Doubts, list[str]]:
    """With the reader's notes."""
    options, horizon = day.inputs.options, day.horizon
    short_price = short_price_of(options)
    rows, notes = _ended_before(day)
    first, last = (each.arrives.astimezone(horizon.tz).date() for each in (rows[0], rows[-1]))
    calendar = Calendar(first, horizon.step, horizon.tz)
    statements = Statements(sessions_of(rows, day.inputs.depot, calendar), calendar, seed=0)

    energy = day.rules.energy
    before = np.roll(np.maximum.accumulate(energy.least[energy.visits_of], axis=1), 1, axis=1)
    before[:, 0] = 0
    level_before = before[energy.visits_of >= 0]
    need = (energy.least - level_before).clip(min=0)
    start = (horizon.start - calendar.instant(0)) // horizon.step
    beliefs = statements.beliefs(
        Arrivals(
            battery=np.array(day.rules.ids, dtype=object)[energy.battery],
            kind=day.rules.kind[energy.battery],
            kw=energy.full_draw[energy.battery] * day.kw,
            arrival=start + energy.arrival,
            stated_due=start + energy.deadline,
            stated_kwh=need * day.period_kwh,
        )
    )
    doubts = Doubts(
        leaves=np.minimum(beliefs.due - start, energy.deadline[:, None]),
        level=level_before[:, None] + beliefs.kwh / day.period_kwh,
        chance=beliefs.chance,
        short_price=short_price * day.stored_kwh,
        source=f"{len(rows):,} sessions from {first} to {last}",
    )
    beyond = (beliefs.kwh / day.period_kwh - need[:, None]).clip(min=0)
    beyond_kwh = float((beyond * beliefs.chance).sum()) * day.stored_kwh
    if beyond_kwh > _NOTICEABLE * need.sum() * day.stored_kwh:
        notes.append(
            f"warning: by the history, batteries will need about {beyond_kwh:,.0f} kWh more than "
            "is stated, which the plan does not give them"
        )
    return doubts, notes


def _ended_before(day: Day) -> tuple[list[Logged], list[str]]:
    """The latest of the history's sessions that are over when the plan begins."""
    options, horizon = day.inputs.options, day.horizon
    path = options["history"]
    fleet = with_plain_dates(read_export(path, options, day.inputs.depot))
    require(
        any(row.stated_due or row.stated_kwh is not None for row in fleet.batteries),
        f"--history: {path} has no stated_due or stated_kwh beside what happened, so there is "
        "nothing to learn from it; add one, or name yours with --fleet-columns",
    )
    ended = [each for each in logged(fleet, horizon.tz) if each.due <= horizon.start]
    rows = [each for each in ended if each.arrives >= ended[-1].arrives - HISTORY_DAYS * DAY]
    require(
        len(rows) >= FEW_SESSIONS,
        f"--history: {path} has too few sessions that ended before the plan's start, "
        f"{clock(horizon.start, horizon.tz)}: {len(rows)} in its last {HISTORY_DAYS} days, and it "
        f"takes {FEW_SESSIONS}. Give a longer export, or plan without it",
    )
    return rows, [f"{path.name}: {note}" for note in fleet.notes]
