"""First come, first served: what a depot does without a plan."""

from typing import NamedTuple

import numpy as np

from dcsp.problem import battery
from dcsp.problem.instance import Instance
from dcsp.problem.moves import IN_PORT, PLUG, UNPLUG, Moves, Steps
from dcsp.problem.port_assignment import schedule_of
from dcsp.problem.schedule import Schedule


def first_come(instance: Instance) -> Schedule | None:
    """By arrival and then by deadline, each battery in one stay, which ends as soon as it can.

    Each gets its least. None if a battery is left over. Each move is held against the limits on its
    own, so the schedule can break a limit that spans several periods: check it.
    """
    assert not instance.in_energy, "it counts in whole periods"
    classes = instance.classes
    leader = classes.leader
    waits_outside = instance.plugged[leader] < 0
    order = np.lexsort((-classes.least, classes.deadline, instance.arrival[leader], waits_outside))
    members = np.split(classes.of.argsort(kind="stable"), classes.size.cumsum()[:-1])
    queue = _Queue(instance)
    for group in order:
        needs_a_port = classes.least[group] > 0 or not waits_outside[group]
        if needs_a_port and not queue.serve(members[group]):
            return None
    return schedule_of(instance, queue.in_port, queue.charging)


class _Menu(NamedTuple):
    """An array with an entry for each move that a battery can make, cut up by action.

    `stays` is draws × periods, where the first draw is a rest. The others are by boundary.
    """

    stays: np.ndarray
    plugs: np.ndarray
    unplugs: np.ndarray


class _Options:
    """The moves that batteries of one kind can make, with these draws and with rests.

    `sizes` has a row for each draw, with its top draw beside it.
    """

    def __init__(self, instance: Instance, kind: int, sizes: np.ndarray) -> None:
        self._periods = periods = instance.periods
        draws, tops = np.vstack([[0.0, 0.0], sizes]).T
        boundaries = np.arange(periods + 1)
        every_period = np.tile(np.arange(periods), len(draws))
        moves = Moves.of(
            periods,
            Steps(IN_PORT, every_period, kind, draws.repeat(periods), tops.repeat(periods)),
            Steps(PLUG, boundaries, kind),
            Steps(UNPLUG, boundaries, kind),
        )
        self._moves = len(moves)
        self._uses = instance.ledger.use_table(moves)
        self._numbers = self._menu(np.arange(len(moves)))

    def capacity(self, room: np.ndarray) -> _Menu:
        """How many more batteries have room to make each move."""
        uses = self._uses
        batteries = np.full(self._moves, np.inf)
        np.minimum.at(batteries, uses.move, np.floor(room[uses.resource] / uses.amount))
        return self._menu(batteries.clip(min=0))

    def used_by(self, stay: "_Stay", resources: int) -> np.ndarray:
        """What one battery uses in a stay."""
        made = np.zeros(self._moves)
        made[stay.entries(self._numbers).astype(int)] = 1
        uses = self._uses
        return uses._replace(amount=uses.amount * made[uses.move]).totals(resources)

    def _menu(self, by_move: np.ndarray) -> _Menu:
        boundaries = self._periods + 1
        stays = by_move[: -2 * boundaries].reshape(-1, self._periods)
        return _Menu(stays, by_move[-2 * boundaries : -boundaries], by_move[-boundaries:])


class _Stay(NamedTuple):
    """`rows` has the row of the menu's stays for each period from `start` to `end`."""

    start: int
    end: int
    rows: np.ndarray
    staff_plug: bool
    staff_unplug: bool

    def entries(self, menu: _Menu) -> np.ndarray:
        """The menu's entries for the moves of this stay."""
        parts = [menu.stays[self.rows, np.arange(self.start, self.end)]]
        if self.staff_plug:
            parts.append(menu.plugs[[self.start]])
        if self.staff_unplug:
            parts.append(menu.unplugs[[self.end]])
        return np.concatenate(parts)


class _Queue:
    """The stays handed out so far, as two tables of batteries × periods."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._used = np.zeros(instance.ledger.size)
        self._options: dict[tuple[int, bytes], _Options] = {}
        self.in_port = np.zeros((instance.batteries, instance.periods), bool)
        self.charging = np.zeros_like(self.in_port)

    def serve(self, waiting: np.ndarray) -> bool:
        """Give like batteries their earliest stays. False if one is left over."""
        instance, ledger = self._instance, self._instance.ledger
        one = int(waiting[0])
        done = np.arange(instance.least[one])
        profile = [instance.draws.at(one, done), instance.draws.at_the_top.at(one, done)]
        sizes, draw_index = np.unique(np.column_stack(profile), axis=0, return_inverse=True)
        draw_rows = draw_index.ravel() + 1  # the menu's first row is a rest
        key = (int(instance.kind[one]), sizes.tobytes())
        if key not in self._options:
            self._options[key] = _Options(instance, kind=key[0], sizes=sizes)
        options = self._options[key]

        while len(waiting):
            capacity = options.capacity(ledger.room(self._used, ledger.limit))
            stay = self._earliest_stay(one, draw_rows, capacity)
            if stay is None:
                return False
            count = int(stay.entries(capacity).min(initial=len(waiting)))
            served, waiting = waiting[:count], waiting[count:]
            self.in_port[served, stay.start : stay.end] = True
            self.charging[served, stay.start : stay.end] = stay.rows > 0
            self._used += count * options.used_by(stay, ledger.size)
        return True

    def _earliest_stay(self, one: int, draw_rows: np.ndarray, capacity: _Menu) -> _Stay | None:
        """`draw_rows` has the menu's row for each period of charge that the battery needs."""
        instance = self._instance
        deadline = int(instance.deadline[one])
        is_plugged = instance.plugged[one] >= 0
        who = slice(one, one + 1)
        driver_plugs_at = battery.driver_plugs_at(instance, who).item()
        driver_unplugs_at = battery.driver_unplugs_at(instance, who).item()
        latest_start = 0 if is_plugged else deadline - len(draw_rows)

        for start in range(instance.arrival[one], latest_start + 1):
            staff_plug = not is_plugged and start != driver_plugs_at
            if staff_plug and not capacity.plugs[start]:
                continue
            periods = self._charging_periods(start, draw_rows, capacity)
            full_at = int(periods[-1]) + 1 if len(periods) else start
            if full_at > deadline or not capacity.stays[draw_rows, periods].all():
                continue
            rows = np.zeros(deadline - start, int)
            rows[periods - start] = draw_rows
            latest_end = deadline if battery.rests_when_full(instance) else full_at
            for end in range(full_at, latest_end + 1):
                staff_unplug = end != driver_unplugs_at
                if staff_unplug and not capacity.unplugs[end]:
                    continue
                stay = _Stay(start, end, rows[: end - start], staff_plug, staff_unplug)
                if stay.entries(capacity).all():
                    return stay
                break  # a longer stay would lack the same port
        return None

    def _charging_periods(self, start: int, draw_rows: np.ndarray, capacity: _Menu) -> np.ndarray:
        """From the start on. A charger that can wait does so while the highest draw has no room."""
        if battery.rests_at_will(self._instance) and len(draw_rows):
            roomy = start + np.flatnonzero(capacity.stays[draw_rows.max(), start:])
            if len(roomy) >= len(draw_rows):
                return roomy[: len(draw_rows)]
        return start + np.arange(len(draw_rows))
