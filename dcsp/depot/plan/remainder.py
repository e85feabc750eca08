"""What is left to plan of a day, given its past and the ports that are out of order."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dcsp.depot.day.prepare import NO_PORT, Day
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.limits import Limits
from dcsp.depot.replan.log import Log
from dcsp.problem import battery
from dcsp.problem.battery import EVERYONE, Course
from dcsp.problem.instance import Instance
from dcsp.problem.remainder import rest_of_day
from dcsp.problem.result import Result
from dcsp.problem.rules.fixed_stays import FixedStays


class TakenBack(NamedTuple):
    """A battery was to draw `kw` in that period and port, which a report has ruled out."""

    battery: int
    period: int
    port: int
    kw: float


@dataclass(frozen=True, eq=False)
class Again:
    """What a day has that is planned again `at` some instant.

    Attributes:
        changes: a line for each difference from the earlier plan.
        reported: the batteries whose port the fleet list has corrected, with that port.
        limits: those that the chargers have, for `limited_seconds` from the day's start.
        standing: the earlier result, if nothing at all has changed.
    """

    at: datetime
    log: Log
    changes: list[str]
    reported: dict[str, int]
    taken_back: list[TakenBack]
    limits: Limits
    limited_seconds: int
    standing: Result | None


@dataclass(frozen=True, eq=False)
class Past:
    """A day until boundary `now`.

    Attributes:
        meant: the earlier plan, over the whole day. Before `now`, it is what has happened.
        plugged, switch_limit: the port that each battery is in now, and the switch limit now.
        changed: the batteries whose data differ from the earlier plan's.
        closures: each port that is or was out of order, from a boundary until another or None.
        again: None for a first plan, whose past is empty and only names broken ports.
    """

    now: int
    meant: Layout
    plugged: np.ndarray
    switch_limit: float
    changed: np.ndarray
    closures: list[tuple[int, int, int | None]] = field(default_factory=list)
    again: Again | None = None


class Remainder:
    """`instance` and `horizon` begin `now`, with the same batteries and the ports that work."""

    def __init__(self, day: Day, past: Past | None) -> None:
        self.day = day
        self.past = past
        self.again = past.again if past else None
        self.now = past.now if past else 0
        self.horizon = day.horizon
        self.instance = day.rules
        self.has_no_port = len(day.inputs.depot.closed) == day.rules.ports
        if past is not None:
            start = day.horizon.instant(self.now)
            self.horizon = replace(day.horizon, start=start, periods=day.horizon.periods - self.now)
            self.instance = self._rest_of_day(past)

    def with_more_switches(self, more: np.ndarray) -> "Remainder":
        """`more` has a number for each boundary from now on."""
        day = self.day.with_more_switches(np.pad(more, (self.now, 0)))
        past = self.past and replace(self.past, switch_limit=self.past.switch_limit + more[0])
        return Remainder(day, past)

    def with_arguments(self, **changes: Any) -> "Remainder":
        """With other arguments for the whole day's `rules`. Its stored instance keeps its own."""
        return Remainder(replace(self.day, rules=self.day.rules.replace(**changes)), self.past)

    @cached_property
    def meant(self) -> Layout:
        """The earlier plan from now on, with what its chargers would give the batteries now.

        A stay in a port that is out of order has none here, and one that is under way goes on in
        the port that its battery is reported in.
        """
        assert self.past is not None
        ports, draws = (table[:, self.now :] for table in self.past.meant)
        is_first_stay = np.logical_and.accumulate(ports == ports[:, :1], axis=1)
        goes_on = self._is_elsewhere[:, None] & is_first_stay
        ports = np.where(goes_on, self.instance.plugged[:, None], self._among_working(ports))
        in_port = ports != NO_PORT
        if battery.sets_power(self.instance):
            return Layout(ports, draws * in_port)
        is_on = in_port & (draws > 0) if battery.rests_at_will(self.instance) else in_port
        charging = battery.charging_of(self.instance, EVERYONE, is_on)
        return Layout(ports, battery.draws_of(self.instance, EVERYONE, charging))

    @cached_property
    def can_stay(self) -> np.ndarray:
        """By battery, whether it could do as it was `meant` to, with the depot to itself."""
        assert self.past is not None
        past, meant = self.past, self.meant
        has_lost_a_port = (past.meant.in_port[:, self.now :] & ~meant.in_port).any(axis=1)
        keeps_rules = battery.keeps_own_rules(self.instance, EVERYONE, meant.course(self.instance))
        return np.asarray(keeps_rules & ~has_lost_a_port & ~self._is_elsewhere)

    @cached_property
    def _is_elsewhere(self) -> np.ndarray:
        """By battery, whether it was to stay on in one port, and is reported in another."""
        assert self.past is not None
        ports = self.past.meant.ports
        before = ports[:, self.now - 1] if self.now else self.day.rules.plugged
        stays_on = (before != NO_PORT) & (ports[:, self.now] == before)
        return np.asarray(stays_on & (self.past.plugged != NO_PORT) & (self.past.plugged != before))

    def whole(self, layout: Layout) -> Layout:
        """The past, and then this layout of the remainder."""
        if self.past is None:
            return layout
        ports, draws = (table[:, : self.now] for table in self.past.meant)
        future_ports = np.where(layout.in_port, self.working_ports[layout.ports], NO_PORT)
        return Layout(np.hstack([ports, future_ports]), np.hstack([draws, layout.draws]))

    @cached_property
    def working_ports(self) -> np.ndarray:
        """The depot's number for each of the remainder's ports. An instance needs at least one."""
        closed = [] if self.has_no_port else sorted(self.day.inputs.depot.closed)
        return np.setdiff1d(np.arange(self.day.rules.ports), closed)

    def _rest_of_day(self, past: Past) -> Instance:
        whole = self.day.rules
        ports, draws = (table[:, : self.now] for table in past.meant)
        rest = rest_of_day(
            whole,
            so_far=Course(ports != NO_PORT, charging=draws if whole.in_energy else draws > 0),
            plugged=self._among_working(past.plugged),
            ports=np.bincount(whole.kind_of(self.working_ports), minlength=len(whole.kind_ports)),
            first_switch_limit=int(past.switch_limit) if np.isfinite(past.switch_limit) else None,
        )
        if not self.has_no_port:
            return rest
        nowhere = np.zeros((rest.batteries, rest.periods), bool)
        everyone = np.ones(rest.batteries, bool)
        return rest.with_rules(FixedStays(kept=everyone, in_port=nowhere), best_effort=True)

    def _among_working(self, ports: np.ndarray) -> np.ndarray:
        """The depot's ports as the remainder numbers them; -1 for none, or one out of order."""
        works = (ports != NO_PORT) & ~np.isin(ports, sorted(self.day.inputs.depot.closed))
        return np.where(works, np.searchsorted(self.working_ports, ports), NO_PORT)
