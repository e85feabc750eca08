"""A fleet stated in energy: each battery's visits, and what it holds, loses and must keep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dcsp.errors import InputError, require
from dcsp.problem.arguments import MAX_AMOUNT, amounts, each, numbers

_ROUNDING = 1e-9  # of a charge: by so much, sums that are equal on paper may differ


class Visit(NamedTuple):
    """One time at the depot. Energy counts in a draw of 1 for one period.

    Attributes:
        arrival, deadline: boundaries, as an instance has them.
        least, most: the charge that the battery must hold at the deadline, and may.
        used: the charge that it has used since its last visit.
    """

    arrival: int
    deadline: int
    least: float
    most: float
    used: float = 0.0


Taper = list[tuple[float, float]]  # above each charge, a share of the battery's draw


@dataclass(frozen=True, eq=False)
class Visits:
    """An instance's arguments of that name and those that go with it, checked.

    Attributes:
        listed: each battery's visits.
        charge, reserve, efficiency, taper: per battery.
    """

    listed: list[list[Visit]]
    charge: np.ndarray
    reserve: np.ndarray
    efficiency: np.ndarray
    taper: list[Taper]

    @classmethod
    def read(
        cls, visits: Any, *, periods: int, charge: Any, reserve: Any, efficiency: Any, taper: Any
    ) -> "Visits":
        require(_is_list(visits) and len(visits), "visits: give a list of them for each battery")
        batteries = len(visits)
        shares = amounts("efficiency", efficiency, batteries, largest=1)
        each("efficiency", shares, shares > 0, "more than 0")
        fleet = cls(
            listed=[_read_visits(own, at, periods) for at, own in enumerate(visits, start=1)],
            # Under best effort, the rest of a day may begin after a trip that took more than all.
            charge=amounts("charge", charge, batteries, smallest=-MAX_AMOUNT),
            reserve=amounts("reserve", reserve, batteries),
            efficiency=shares,
            taper=_read_tapers(taper, batteries),
        )
        for one in range(batteries):
            fleet._require_room(one)
        return fleet

    def needed(self, one: int) -> list[float]:
        """At each of a battery's deadlines: its least, or the next trip and the reserve if more."""
        *earlier, last = visits = self.listed[one]
        for_trips = [later.used + self.reserve[one] for later in visits[1:]]
        pairs = zip(earlier, for_trips, strict=True)
        return [*(max(visit.least, for_trip) for visit, for_trip in pairs), last.least]

    def _require_room(self, one: int) -> None:
        most_so_far = float(self.charge[one])
        for number, (visit, needed) in enumerate(
            zip(self.listed[one], self.needed(one), strict=True), start=1
        ):
            label = _label(one + 1, number)
            allowed = visit.most * (1 + _ROUNDING)
            on_arrival = most_so_far - visit.used
            require(
                on_arrival <= allowed + _ROUNDING * visit.used,
                f"{label}: its most is {visit.most:g}, but it may arrive with {on_arrival:g}",
            )
            require(
                needed <= allowed,
                f"{label}: the next trip and the reserve take {needed:g}, but its most is "
                f"{visit.most:g}",
            )
            most_so_far = visit.most

    def arguments(self) -> dict[str, Any]:
        """Those that are not at their defaults, as plain numbers and lists."""
        arguments: dict[str, Any] = {"visits": [list(map(list, own)) for own in self.listed]}
        for key, default in (("charge", 0), ("reserve", 0), ("efficiency", 1)):
            if (getattr(self, key) != default).any():
                arguments[key] = getattr(self, key).tolist()
        if any(self.taper):
            arguments["taper"] = [list(map(list, own)) for own in self.taper]
        return arguments


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)


def _label(battery: int, visit: int) -> str:
    return f"visits: battery {battery}, visit {visit}"


def _read_visits(given: Any, battery: int, periods: int) -> list[Visit]:
    require(
        _is_list(given) and len(given) and not isinstance(given, Visit),
        f"visits: battery {battery} needs a list of one visit or more",
    )
    visits: list[Visit] = []
    left_at = None  # when it last left after a time at the depot
    for number, fields in enumerate(given, start=1):
        label = _label(battery, number)
        visit = _read_visit(fields, label, periods)
        if visits:
            due = visits[-1].deadline
            require(
                visit.arrival >= due,
                f"{label}: arrives at {visit.arrival}, before the last visit ends at {due}",
            )
        if visit.deadline > max(visit.arrival, 0):
            require(visit.arrival != left_at, f"{label}: a trip needs at least one period")
            left_at = visit.deadline
        visits.append(visit)
    return visits


def _read_visit(fields: Any, label: str, periods: int) -> Visit:
    try:
        given = Visit(**fields) if isinstance(fields, Mapping) else Visit(*fields)
    except TypeError:
        raise InputError(f"{label}: give {', '.join(Visit._fields)}, not {fields!r}") from None
    arrival, deadline, least, most, used = numbers(label, given).tolist()
    require(
        arrival % 1 == deadline % 1 == 0 and -1 <= arrival <= deadline and 0 <= deadline <= periods,
        f"{label}: needs whole boundaries, with -1 ≤ arrival ≤ deadline ≤ {periods}; "
        f"not {arrival:g} and {deadline:g}",
    )
    require(
        0 <= least <= most <= MAX_AMOUNT,
        f"{label}: needs 0 ≤ least ≤ most ≤ {MAX_AMOUNT:g}; not {least:g} and {most:g}",
    )
    require(0 <= used <= MAX_AMOUNT, f"{label}: used must be 0 to {MAX_AMOUNT:g}, not {used:g}")
    return Visit(int(arrival), int(deadline), least, most, used)


def _read_tapers(given: Any, batteries: int) -> list[Taper]:
    if given is None:
        return [[] for _ in range(batteries)]
    form = "a list of (charge, share)"
    require(
        _is_list(given) and len(given) == batteries,
        f"taper: give {form} for each of {batteries} batteries",
    )
    tapers = []
    for battery, own in enumerate(given, start=1):
        label = f"taper: battery {battery}"
        steps = numbers(label, own)
        require(steps.shape[1:] == (2,) or steps.shape == (0,), f"{label} needs {form}")
        charges, shares = steps.reshape(-1, 2).T
        in_order = np.isfinite(charges).all() and (np.diff(charges) > 0).all()
        require(in_order, f"{label}: the charges must rise")
        require(((shares > 0) & (shares <= 1)).all(), f"{label}: a share is above 0, and up to 1")
        tapers.append(list(zip(charges.tolist(), shares.tolist(), strict=True)))
    return tapers
