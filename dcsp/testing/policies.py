"""What every policy must do: keep the rules, stay above the bound, and go by its seed alone."""

import warnings
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from dcsp.errors import InputError, SolverError, require
from dcsp.simulation.calendar import Calendar
from dcsp.simulation.play import play
from dcsp.simulation.playback import Playback
from dcsp.simulation.scenario import Scenario, published_a_day_ahead
from dcsp.simulation.situation import Policy
from dcsp.testing.cases import expect

_TIME_LIMIT = 30.0  # seconds for a decision
_DAY = 24  # periods
_A_DAY = 6  # sessions
# By name, the arguments in which each differs from a port for everyone, with variable power.
_DEPOTS: dict[str, dict[str, Any]] = {
    "a port for everyone": {},
    "no history": {"history_days": 0},
    "a site limit, a surplus and a least power": {
        "site_limit": 5,
        "site_load": np.resize([2] * 10 + [-3] * 4 + [1] * 10, 7 * _DAY),
        "least_kw": 1,
    },
    "smart chargers of two kinds": {"charger": "smart", "ports": [1, 2], "switches": 1},
    "plain chargers, and staff by day only": {
        "charger": "plain",
        "ports": 2,
        "switches": np.resize([0] * 7 + [1] * 12 + [0] * 5, 7 * _DAY),
        "site_limit": 7,
    },
    "attended chargers, without drivers": {
        "charger": "attended",
        "drivers": False,
        "ports": 3,
        "switches": 2,
    },
}


def check_policy(policy: Policy, *scenarios: Scenario) -> None:
    """Raise `AssertionError` if a policy fails, breaks a rule, or acts differently under one seed.

    By default it plays a few small depots. One that it refuses with `require` gets a warning.
    """
    require(not isinstance(policy, type), "policy: give an object, not its class")
    given = [(repr(scenario), scenario) for scenario in scenarios]
    for name, scenario in given or small_scenarios():
        try:
            one, other = (_played(policy, scenario) for _ in range(2))
            expect(not one.refused, f"the simulator refused {one.refusal_words}")
            is_same = one.charging.equals(other.charging) and one.schedule.equals(other.schedule)
            expect(is_same, "one seed must give one play: draw from `situation.rng`")
        except (AssertionError, SolverError) as error:
            if not isinstance(error.__cause__, InputError):
                raise AssertionError(f"policy, on the case with {name}: {error}") from error
            warnings.warn(f"policy refuses the case with {name}: {error.__cause__}", stacklevel=2)


def _played(policy: Policy, scenario: Scenario) -> Playback:
    playback, error = play(policy, scenario, name="it", time_limit=_TIME_LIMIT)
    if playback.stop_reason == "interrupted":
        raise KeyboardInterrupt
    if error:
        raise error
    return playback


def small_scenarios() -> Iterator[tuple[str, Scenario]]:
    """Two days across a month's end, with negative prices, nights, and statements that are off."""
    for seed, (name, changes) in enumerate(_DEPOTS.items()):
        rng = np.random.default_rng(seed)
        history_days = changes.get("history_days", 2)
        days = history_days + 2
        count = _A_DAY * days
        arrival = np.repeat(np.arange(days), _A_DAY) * _DAY + rng.integers(5, 20, count)
        due = arrival + rng.integers(0, 11, count)
        kwh = rng.uniform(0, 12, count).round(1)
        start = date(2027, 1, 31 - history_days)
        periods = (days + 1) * _DAY
        usual = {"charger": "variable", "drivers": True, "ports": count, "switches": 0}
        arguments = usual | changes | {"history_days": history_days}
        yield (
            name,
            Scenario(
                start=start,
                days=2,
                arrival=arrival,
                due=due,
                kwh=kwh,
                stated_due=(due + rng.integers(-3, 4, count)).clip(min=arrival),
                stated_kwh=(kwh * rng.uniform(0.7, 2, count)).round(1),
                kw=rng.choice([2, 3.5], count),
                kind=rng.integers(np.size(arguments["ports"]), size=count),
                prices=rng.uniform(-0.05, 0.4, periods).round(2),
                published=published_a_day_ahead(Calendar(start), periods),
                peak_price=1.5,
                **arguments,
            ),
        )
