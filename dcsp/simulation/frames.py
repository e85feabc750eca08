"""The books as tables for people. Boundaries count from the first day played, and ports from 1."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcsp.simulation.books import Books
from dcsp.simulation.scenario import Scenario
from dcsp.simulation.tables import lacking_kwh


class Refused(NamedTuple):
    """A row of the table `refusals`."""

    time: str
    rule: str
    battery: str
    asked: str


def tables_of(scenario: Scenario, books: Books, refused: list[Refused]) -> dict[str, pd.DataFrame]:
    """By their names in `Playback`."""
    return {
        "schedule": _runs(scenario, books.stays).drop(columns="kw"),
        "charging": _runs(scenario, books.charges),
        "power": _power(scenario, books),
        "sessions": _sessions(scenario, books),
        "refusals": pd.DataFrame(refused, columns=list(Refused._fields)),
    }


def _times(scenario: Scenario, boundaries: Iterable[int]) -> list[str]:
    return [scenario.calendar.local(boundary).isoformat() for boundary in boundaries]


def _runs(scenario: Scenario, by_day: list[np.ndarray]) -> pd.DataFrame:
    """With the planner's columns. A run that the books have cut at midnight is whole again."""
    rows = np.concatenate([np.zeros((0, 5)), *by_day])
    rows = rows[np.lexsort((rows[:, 2], rows[:, 0]))]
    session, port, start, end = rows[:, :4].astype(int).T
    kw = rows[:, 4].round(9)
    is_first, is_last = np.ones((2, len(rows)), bool)
    is_same = (np.diff(session) == 0) & (np.diff(port) == 0) & (np.diff(kw) == 0)
    is_first[1:] = is_last[:-1] = ~(is_same & (start[1:] == end[:-1]))
    return pd.DataFrame(
        {
            "battery": scenario.sessions.battery[session[is_first]],
            "port": port[is_first] + 1,
            "start": start[is_first] - scenario.begin,
            "end": end[is_last] - scenario.begin,
            "start_time": _times(scenario, start[is_first]),
            "end_time": _times(scenario, end[is_last]),
            "kw": kw[is_first],
        }
    )


def _power(scenario: Scenario, books: Books) -> pd.DataFrame:
    conditions = scenario.conditions.take(slice(scenario.begin, books.until))
    return pd.DataFrame(
        {
            "start_time": _times(scenario, range(scenario.begin, books.until)),
            "fleet_kw": np.concatenate([np.zeros(0), *books.fleet_kw]).round(9),
            "load_kw": conditions.load.round(9),
            "price": conditions.price.round(9),
            "peak_hours": conditions.peak_hours.astype(int),
        }
    )


def _sessions(scenario: Scenario, books: Books) -> pd.DataFrame:
    """Those that have ended, as the simulator took them. Energy is in the battery."""
    ended = scenario.is_played & (scenario.sessions.due <= books.until)
    sessions = scenario.sessions.take(ended)
    at_the_meter = {
        "kwh": sessions.kwh,
        "stated_kwh": sessions.stated_kwh,
        "short_kwh": lacking_kwh(sessions.kwh, books.drawn_kwh[ended]),
    }
    return pd.DataFrame(
        {
            "battery": sessions.battery,
            "arrives": _times(scenario, sessions.arrival),
            "due": _times(scenario, sessions.due),
            "stated_due": _times(scenario, sessions.stated_due),
            **{key: (kwh * scenario.efficiency).round(9) for key, kwh in at_the_meter.items()},
        }
    )
