"""Where each battery is now: as it is reported, or else as planned, but in no broken port."""

from typing import NamedTuple

import numpy as np

from dcsp.depot.day.prepare import NO_PORT, Day
from dcsp.problem.instance import Instance
from dcsp.readers.tables.text import refuse


class Placement(NamedTuple):
    """By battery: the port that the plan has it in just before now, and the one that it is in."""

    expected: np.ndarray
    actual: np.ndarray
    notes: list[str]

    @property
    def displaced(self) -> np.ndarray:
        return self.actual != self.expected

    @property
    def ports_visited(self) -> int:
        """How many ports someone has changed, to get from the one to the other."""
        ports = {*self.expected[self.displaced], *self.actual[self.displaced]}
        return len(ports - {NO_PORT})


def placement_of(day: Day, ports: np.ndarray, now: int, reported: dict[str, int]) -> Placement:
    """`ports` is batteries × periods, and `reported` has some batteries' ports by name."""
    expected = ports[:, now - 1] if now else day.instance.plugged
    actual, notes = _with_reported_ports(day, expected, now, reported)
    is_out = np.isin(actual, sorted(day.inputs.depot.closed)) | _left_in_last_period(day, now)
    return Placement(expected, actual=np.where(is_out, NO_PORT, actual), notes=notes)


def _left_in_last_period(day: Day, now: int) -> np.ndarray:
    """By battery."""
    begin, end = day.horizon.instant(now - 1), day.horizon.instant(now)
    return np.array([begin < own[-1].due < end for own in day.visits])


def _with_reported_ports(
    day: Day, expected: np.ndarray, now: int, reported_ports: dict[str, int]
) -> tuple[np.ndarray, list[str]]:
    """Each battery's port now, and a line for each that is not where the plan `expected` it."""
    instance = day.instance
    plugged = expected.copy()
    moves = []
    faults = []
    for name, port in reported_ports.items():
        j = instance.ids.index(name)
        claim = f"{day.inputs.fleet.path}: {name} is in port {port + 1} now"
        if not _is_at_depot(instance, j, now):
            faults.append(f"{claim}, but is not at the depot then; correct one of them")
        elif list(reported_ports.values()).count(port) > 1:
            faults.append(f"{claim}, but so is another battery; correct one of them")
        elif expected[j] != port:
            move = f"{name} is in port {port + 1}"
            for other in np.flatnonzero(plugged == port):
                if instance.ids[other] not in reported_ports:
                    plugged[other] = NO_PORT
                    move += f", so {instance.ids[other]} is in none"
            plugged[j] = port
            moves.append(move)
    refuse(faults)
    return plugged, moves


def _is_at_depot(instance: Instance, battery: int, boundary: int) -> bool:
    """It is, too, at the very moment of arriving or leaving."""
    energy = instance.energy
    is_then = (energy.arrival <= boundary) & (boundary <= energy.deadline)
    return bool(is_then[energy.battery == battery].any())
