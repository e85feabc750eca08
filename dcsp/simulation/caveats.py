"""What whoever reads a scenario's results must know, lest they mislead."""

from collections.abc import Iterator

import numpy as np

from dcsp.problem import battery
from dcsp.simulation.scenario import Scenario
from dcsp.simulation.tables import NEGLIGIBLE, lacking_kwh


def notes_on(scenario: Scenario, policy: object) -> list[str]:
    """The scenario's own, and what follows from its figures."""
    notes = [*scenario.notes, *_on_the_edges(scenario)]
    notes += [f"warning: {text}" for text in (*_on_reach(scenario), *_on_prices(scenario))]
    if hasattr(policy, "notes_on_history"):
        notes += policy.notes_on_history(np.count_nonzero(~scenario.is_played))
    return notes


def _on_the_edges(scenario: Scenario) -> Iterator[str]:
    due, is_played = scenario.sessions.due, scenario.is_played
    if early := np.count_nonzero(~is_played & (due > scenario.begin)):
        yield f"sessions that began before the first day count as history: {early}"
    last_midnight = scenario.calendar.midnight(scenario.days.stop)
    if late := np.count_nonzero(is_played & (due > last_midnight)):
        note = f"sessions that outlast the last day are played to their end: {late}"
        is_next_month = scenario.months[-1] > scenario.calendar.month_of(scenario.days[-1])
        if scenario.facility.peak_price and is_next_month:
            note += ". What they draw in the next month pays that month's peak"
        yield note


def _on_reach(scenario: Scenario) -> Iterator[str]:
    played, facility = scenario.played, scenario.facility
    most_kwh = played.kw * facility.hours * (played.due - played.arrival)
    beyond = lacking_kwh(played.kwh, most_kwh) * scenario.efficiency
    if beyond.any():
        yield (
            f"no policy can deliver {beyond.sum():,.1f} kWh of the need, since "
            f"{np.count_nonzero(beyond):,} of the stays hold too few whole periods. A shorter step "
            "rounds less off them; else check the needs and the chargers' power"
        )
    room = scenario.conditions.room[scenario.begin : scenario.end]
    least_kw = facility.least_kw if battery.sets_power(facility) else played.kw.min(initial=np.inf)
    if len(played) and (blocked := np.count_nonzero(room < max(least_kw, NEGLIGIBLE))):
        yield f"in {blocked:,} of {len(room):,} periods, the site limit has room for no charger"


def _on_prices(scenario: Scenario) -> Iterator[str]:
    """Where going without is cheaper than charging, a good policy charges nobody."""
    played, facility = scenario.played, scenario.facility
    change = np.zeros(scenario.end + 1)
    np.add.at(change, played.arrival, 1)
    np.subtract.at(change, played.due, 1)
    is_in_use = change.cumsum()[:-1] > 0
    if not is_in_use.any():
        return
    gain = (facility.short_price - scenario.conditions.price[: scenario.end][is_in_use]).clip(min=0)
    remedy = "so it pays to leave batteries short; raise scenario.short_price"
    if not np.median(gain):
        yield f"a kWh usually costs no less than going without it, {remedy}"
    elif gain.sum() * facility.hours < 2 * facility.peak_price:
        yield f"a whole month's peak price weighs on few hours, {remedy}, or play longer"
