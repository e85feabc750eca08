"""The baseline for the saving: the same charge, plugged in as soon as it can be."""

import numpy as np

from dcsp.depot.plan.search import Search
from dcsp.problem.checker import SITE_TOLERANCE, Score, check
from dcsp.problem.instance import Instance
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.schedule import Schedule


def at_once(instance: Instance, plan: Schedule, search: Search) -> tuple[Schedule, Score] | None:
    """A schedule that keeps every rule and pays no heed to prices or the peak, and its score."""
    charge = plan.charging(instance).sum(axis=1)
    same = instance.replace(least=charge, most=charge, best_effort=False)
    schedule = _FirstCome(same).schedule()
    if schedule is None or not check(same, schedule).feasible:
        # A tight day needs a solver; the plan shows that a schedule exists.
        by_time = same.replace(prices=np.arange(1, instance.periods + 1), peak_price=0)
        schedule = search.roughly(by_time, "pricing the day without a plan").schedule
    if schedule is None:
        return None
    score = check(same, schedule)
    return (schedule, score) if score.feasible else None


class _FirstCome:
    """By arrival and then by deadline, each battery in one stay, which ends as soon as it can."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._free = np.repeat(instance.kind_ports[:, None], instance.periods, axis=1)
        self._moves = np.zeros((2, len(instance.kind_ports), instance.periods + 1), np.int64)
        self._room = instance.site_room * (1 + SITE_TOLERANCE / 2)
        self._in_port = np.zeros((instance.batteries, instance.periods), bool)
        self._charging = self._in_port.copy()

    def schedule(self) -> Schedule | None:
        """None if a battery is left over."""
        instance, classes = self._instance, self._instance.classes
        leader = classes.leader
        order = (-classes.least, classes.deadline, instance.arrival[leader])
        for group in np.lexsort((*order, instance.plugged[leader] < 0)):
            j, waiting = leader[group], np.flatnonzero(classes.of == group)
            need, due, plugged = instance.least[j], instance.deadline[j], instance.plugged[j] >= 0
            if not need and not plugged:
                continue
            for start in range(instance.arrival[j], (0 if plugged else due - need) + 1):
                waiting = self._plug(waiting, start)
                if not len(waiting):
                    break
            else:
                return None
        return schedule_of(instance, self._in_port, self._charging)

    def _plug(self, waiting: np.ndarray, start: int) -> np.ndarray:
        """Plug in as many of these like batteries as can go in now. Returns the rest."""
        instance, j = self._instance, waiting[0]
        kind, due, draws = instance.kind[j], instance.deadline[j], np.arange(instance.least[j])
        draws = instance.draws.at(j, draws)
        periods = self._periods(draws, start)
        full = periods[-1] + 1 if len(periods) else start
        by_staff = instance.plugged[j] < 0 and not (
            instance.driven_in[j] and start == instance.arrival[j]
        )
        for end in range(full, (min(full, due) if instance.charger == "attended" else due) + 1):
            out_by_staff = not (instance.drivers and end == due)
            count = int(
                min(
                    self._free[kind, start:end].min(initial=len(waiting)),
                    np.floor(self._room[periods] / draws).min(initial=np.inf),
                    self._hands(0, kind, start) if by_staff else np.inf,
                    self._hands(1, kind, end) if out_by_staff else np.inf,
                )
            )
            these, waiting = waiting[:count], waiting[count:]
            self._in_port[these, start:end] = self._charging[np.ix_(these, periods)] = True
            self._free[kind, start:end] -= count
            self._room[periods] = (self._room[periods] - count * draws).clip(0)
            self._moves[0, kind, start] += count * by_staff
            self._moves[1, kind, end] += count * out_by_staff
            if not len(waiting):
                break
        return waiting

    def _periods(self, draws: np.ndarray, start: int) -> np.ndarray:
        """From the start on. A smart charger waits while the site has no room."""
        if self._instance.charger == "smart":
            roomy = start + np.flatnonzero(self._room[start:] >= draws.max(initial=0))
            if len(roomy) >= len(draws):
                return roomy[: len(draws)]
        return start + np.arange(len(draws))

    def _hands(self, move: int, kind: int, boundary: int) -> float:
        """How many more plugs (0) or unplugs (1) staff can make. A swap is one switch."""
        switches = self._moves[:, :, boundary].max(axis=0)
        others = switches.sum() - switches[kind]
        return self._instance.staff[boundary] - others - self._moves[move, kind, boundary]
