"""The checker's part for batteries whose charge counts in energy."""

from collections.abc import Iterator

import numpy as np

from dcsp.problem import battery
from dcsp.problem.energy import Faults
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import spans
from dcsp.problem.score import Violation
from dcsp.problem.tally import Tally
from dcsp.problem.wording import Wording


def energy_violations(tally: Tally, wording: Wording) -> Iterator[Violation]:
    faults = tally.instance.energy.faults(battery.EVERYONE, tally.draws)
    yield from _wrong_levels(tally.instance, faults, wording)
    yield from _wrong_draws(tally, faults, wording)
    yield from _wrong_stays(tally, wording)


def _wrong_levels(instance: Instance, faults: Faults, wording: Wording) -> Iterator[Violation]:
    """At each deadline, a battery holds from its least to its most."""
    energy = instance.energy
    tables = {"most": (faults.excess, "too much")}
    if not battery.may_fall_short(instance):
        tables["least"] = (faults.lack, "too little")
    for rule, (table, words) in tables.items():
        for one, nth in np.argwhere(table):
            due = int(energy.deadline[energy.visits_of[one, nth]])
            amount = float(table[one, nth] * energy.efficiency[one])
            message = (
                f"battery {instance.ids[one]} holds {wording.energy(amount)} {words} at "
                f"{wording.boundary(due)}"
            )
            yield Violation(rule, message, due, amount=amount)


def _wrong_draws(tally: Tally, faults: Faults, wording: Wording) -> Iterator[Violation]:
    """A draw is none, or from the least to what the battery can take; and only in a port."""
    instance, power = tally.instance, tally.schedule.power
    if power is None:
        power = tally.draws
    for one, start, _ in spans(faults.too_fast > 0).tolist():
        excess = float(faults.too_fast[one, start])
        reason = f"it can take {wording.power(power[one, start] - excess)}"
        yield _power_violation(instance, power, (one, start), reason, excess, wording)
    for one, start, _ in spans(faults.too_slow > 0).tolist():
        reason = f"its charger gives no less than {wording.power(instance.least_draw[one])}"
        lack = float(faults.too_slow[one, start])
        yield _power_violation(instance, power, (one, start), reason, lack, wording)
    for one, start, _ in spans(power > tally.draws).tolist():
        amount = float(power[one, start])
        yield _power_violation(instance, power, (one, start), "it is in no port", amount, wording)


def _power_violation(
    instance: Instance,
    power: np.ndarray,
    cell: tuple[int, int],
    reason: str,
    amount: float,
    wording: Wording,
) -> Violation:
    one, period = cell
    message = (
        f"battery {instance.ids[one]} draws {wording.power(power[cell])} from "
        f"{wording.boundary(period)}, but {reason}"
    )
    return Violation("power", message, period, amount=amount)


def _wrong_stays(tally: Tally, wording: Wording) -> Iterator[Violation]:
    """A battery is in no port during a trip, nor in an attended one once it is full."""
    instance = tally.instance
    in_port, present = tally.schedule.in_port(instance), instance.present
    period = np.arange(instance.periods)
    has_come = instance.arrival[:, None] <= period
    on_a_trip = has_come & ~present & (period < instance.deadline[:, None])
    for one, start, end in spans(in_port & on_a_trip).tolist():
        message = (
            f"battery {instance.ids[one]} is on a trip at {wording.boundary(start)}, but is in a "
            f"port until {wording.time(end)}"
        )
        yield Violation("deadline", message, start, amount=end - start)
    if battery.rests_when_full(instance):
        return
    for one, start, end in spans(in_port & present & (tally.draws == 0)).tolist():
        message = (
            f"battery {instance.ids[one]} is full at {wording.boundary(start)}, but stays in its "
            f"port until {wording.time(end)}"
        )
        yield Violation("most", message, start, amount=end - start)
