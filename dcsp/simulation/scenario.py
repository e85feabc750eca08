"""The truth about some days at a depot. No policy but `hindsight` sees it."""

import hashlib
from collections.abc import Iterable, Sequence
from datetime import UTC, date, timedelta, tzinfo
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from dcsp.errors import require
from dcsp.problem.arguments import MAX_AMOUNT, MAX_COUNT, amounts, counts, each, flag, numbers
from dcsp.problem.battery import CHARGERS
from dcsp.simulation.calendar import Calendar
from dcsp.simulation.tables import Conditions, Facility, Sessions

DAYS_AHEAD = 2  # that a policy is told the conditions for
_STEPS = (5, 10, 15, 20, 30, 60)  # minutes
_MOST_DAYS = 8000
_MARKET_HOUR = 13


class Scenario:
    """Days of history, and then the days that are played.

    Times are boundaries from the first midnight of the history. Power is in kW and energy in kWh,
    both at the meter. A series is one number, or one for each period until the last battery has
    left. In the history, its values may be NaN.

    Args:
        start: the first day of the history.
        history_days, days: how many days are history, and how many are then played.
        step: the minutes in a period.
        tz: the depot's clock, which says when days and months begin.
        arrival, due, kwh: per session, when its battery comes and leaves, and what fills it.
        stated_due, stated_kwh: what is said of those on arrival. By default, the truth.
        kw, kind, ids: the most that the battery draws, its kind of port, and its name.
        prices: a series, for each kWh.
        published: a series: the boundary from which each price and export price is known.
        ports, charger, drivers: as for an `Instance`.
        switches: a series: how many ports staff can change as each period begins.
        least_kw: the least that a variable charger gives, other than nothing.
        site_limit, site_load, export_price, peak_hours: series, as for an `Instance`. The load
            becomes known as each period begins.
        peak_price: for each kW of each calendar month's peak.
        peak_so_far: what the first month has reached before the play begins.
        short_price: for each kWh that a battery leaves without.
        efficiency: the share of a draw that reaches the battery, where shortfall counts.
        currency, notes: for whoever reads the results.
    """

    def __init__(
        self,
        *,
        start: date,
        days: int,
        arrival: ArrayLike,
        due: ArrayLike,
        kwh: ArrayLike,
        kw: ArrayLike,
        prices: ArrayLike,
        ports: int | Sequence[int],
        switches: ArrayLike,
        history_days: int = 0,
        step: int = 60,
        tz: tzinfo = UTC,
        stated_due: ArrayLike | None = None,
        stated_kwh: ArrayLike | None = None,
        kind: ArrayLike = 0,
        ids: Iterable[object] | None = None,
        published: ArrayLike = 0,
        charger: str = "attended",
        drivers: bool = False,
        least_kw: float = 0,
        site_limit: ArrayLike | None = None,
        site_load: ArrayLike = 0,
        export_price: ArrayLike = 0,
        peak_price: float = 0,
        peak_so_far: float = 0,
        peak_hours: ArrayLike = 1,
        short_price: float = 1,
        efficiency: float = 1,
        currency: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        require(type(start) is date, f"start: must be a date, not {start!r}")
        require(step in _STEPS, f"step: choose from {_STEPS} minutes, not {step}")
        require(charger in CHARGERS, f"charger: must be {', '.join(CHARGERS)}, not {charger!r}")
        require(not least_kw or charger == "variable", "least_kw: needs charger=variable")
        require(0 < efficiency <= 1, f"efficiency: must be above 0, up to 1, not {efficiency}")
        self.calendar = Calendar(start, timedelta(minutes=step), tz)
        first_day = counts("history_days", history_days, 1, _MOST_DAYS).item()
        day_count = counts("days", days, 1, _MOST_DAYS, smallest=1).item()
        self.days = range(first_day, first_day + day_count)
        self.efficiency = efficiency
        self.peak_so_far = amounts("peak_so_far", peak_so_far, 1).item()
        self.currency = currency
        self.short_price = amounts("short_price", short_price, 1).item()
        self.facility = Facility(
            ports=tuple(counts("ports", ports, max(1, np.size(ports))).tolist()),
            charger=charger,
            drivers=flag("drivers", drivers),
            least_kw=amounts("least_kw", least_kw, 1).item(),
            hours=step / 60,
            peak_price=amounts("peak_price", peak_price, 1).item(),
            short_price=self.short_price * efficiency,
        )
        require(sum(self.facility.ports), "ports: must be 1 or more, not 0")

        self.begin = self.calendar.midnight(self.days.start)
        last_midnight = self.calendar.midnight(self.days.stop)
        self.sessions = self._read_sessions(
            arrival, due, kwh, stated_due, stated_kwh, kw, kind, ids
        )
        self.is_played = self.sessions.arrival >= self.begin
        self.end = int(self.played.due.max(initial=last_midnight))

        load = self._series("site_load", site_load, smallest=-MAX_AMOUNT)
        no_limit = site_limit is None
        limit = self._series("site_limit", np.inf if no_limit else site_limit, -MAX_AMOUNT, np.inf)
        self._site_limit = limit
        month_of_day = np.vectorize(self.calendar.month_of)(np.arange(self._day.max() + 1))
        self.conditions = Conditions(
            price=self._series("prices", prices, smallest=-MAX_AMOUNT),
            export_price=self._series("export_price", export_price, smallest=-MAX_AMOUNT),
            load=load,
            room=(limit - load).clip(min=0),
            switches=np.floor(self._series("switches", switches)),
            peak_hours=self._series("peak_hours", peak_hours, largest=1) > 0,
            month=month_of_day[self._day],
        )
        self.published = self._series("published", published, -MAX_COUNT, MAX_COUNT)
        self.load_is_steady = np.ndim(site_load) == 0
        self.notes = tuple(notes)

    def _read_sessions(
        self,
        arrival: Any,
        due: Any,
        kwh: Any,
        stated_due: Any,
        stated_kwh: Any,
        kw: Any,
        kind: Any,
        ids: Iterable[object] | None,
    ) -> Sessions:
        """In the order of their arrivals."""
        size = numbers("arrival", arrival).size
        names = [str(name) for name in (range(1, size + 1) if ids is None else ids)]
        require(len(names) == size, f"ids: {len(names)} names for {size} sessions")
        listed = Sessions(
            battery=np.array(names, dtype=object),
            kind=counts("kind", kind, size, largest=len(self.facility.ports) - 1),
            kw=amounts("kw", kw, size),
            arrival=counts("arrival", arrival, size, self.calendar.midnight(self.days.stop)),
            stated_due=counts("stated_due", due if stated_due is None else stated_due, size),
            stated_kwh=amounts("stated_kwh", kwh if stated_kwh is None else stated_kwh, size),
            due=counts("due", due, size),
            kwh=amounts("kwh", kwh, size),
            left_short=np.zeros(size, bool),
        )
        each("kw", listed.kw, listed.kw > 0, "more than 0")
        each("due", listed.due, listed.due >= listed.arrival, "its arrival or later")
        return listed.take(np.argsort(listed.arrival, kind="stable"))

    @cached_property
    def _day(self) -> np.ndarray:
        """The day of each period that a policy may be told of."""
        return self.calendar.days(self.end + DAYS_AHEAD * self.facility.periods_per_day + 1)

    def _series(
        self, key: str, given: Any, smallest: float = 0, largest: float = MAX_AMOUNT
    ) -> np.ndarray:
        """Checked, and carried on beyond its end by repeating its last day."""
        values = numbers(key, given)
        if not values.ndim:
            values = np.full(self.end, values)
        require(
            values.ndim == 1 and len(values) >= self.end,
            f"{key}: give one number, or one for each of {self.end} periods, not {values.size}",
        )
        is_valid = (values >= smallest) & (values <= largest)
        is_valid[: self.begin] |= np.isnan(values[: self.begin])
        each(key, values, is_valid, f"from {smallest:g} to {largest:g}")
        last_day = values[-self.facility.periods_per_day :]
        beyond = np.resize(last_day, len(self._day))
        return np.concatenate([values, beyond])[: len(self._day)]

    @property
    def months(self) -> list[int]:
        """Those in which something is played."""
        return np.unique(self.conditions.month[self.begin : self.end]).tolist()

    @cached_property
    def played(self) -> Sessions:
        return self.sessions.take(self.is_played)

    def peak_paid_anyway(self, month: int) -> float:
        """What the site reaches without the fleet, which pays only for the rest."""
        played = self.conditions.take(slice(self.begin, self.end))
        before = self.peak_so_far if month == played.month[0] else 0.0
        return float(played.load[played.peak_hours & (played.month == month)].max(initial=before))

    @property
    def sizes(self) -> dict[str, Any]:
        """What a run logs of it. `gamma` and `site_limit` are the highest in any period."""
        played = self.conditions.take(slice(self.begin, self.end))
        site_limit = float(self._site_limit[self.begin : self.end].max())
        return {
            "first_day": str(self.calendar.date_of(self.days.start)),
            "days": len(self.days),
            "periods": len(played),
            "batteries": len(self.played),
            "ports": sum(self.facility.ports),
            "gamma": int(played.switches.max()),
            "site_limit": round(site_limit, 3) if np.isfinite(site_limit) else None,
        }

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that a run depends on, the history included."""
        calendar = self.calendar
        whole = (calendar.local(0).isoformat(), self.days, self.facility, self.peak_so_far)
        digest = hashlib.sha256(repr((*whole, self.efficiency)).encode())
        columns = vars(self.sessions) | vars(self.conditions) | {"published": self.published}
        digest.update("\n".join(columns.pop("battery")).encode())
        for column in columns.values():
            digest.update(column.astype("<f8").tobytes())
        return digest.hexdigest()[:16]

    def __repr__(self) -> str:
        first, last = (self.calendar.date_of(self.days[at]) for at in (0, -1))
        sizes = f"{len(self.played):,} sessions, {sum(self.facility.ports):,} ports"
        return f"<Scenario {first} to {last}: {sizes}>"


def published_a_day_ahead(calendar: Calendar, periods: int) -> np.ndarray:
    """For each period, when a day-ahead market tells its price: at 13:00 on the day before."""
    day = calendar.days(periods)
    by_day = [calendar.boundary_at(each - 1, _MARKET_HOUR) for each in range(day[-1] + 1)]
    return np.array(by_day)[day]


class ScenarioSource(Protocol):
    """The `scenario` slot."""

    def load(self) -> Scenario:
        """The same scenario every time."""
