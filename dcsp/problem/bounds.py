"""What can be said of an instance without solving it."""

import numpy as np

from dcsp.problem import battery
from dcsp.problem.arguments import groups
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal

_NAMED = 10  # late batteries, in one message
_MOVES_PER_BOUNDARY = 3  # that one battery can make: an unplug, a plug, and a stay or leaving


def trivial_bounds(instance: Instance) -> tuple[float, float]:
    """Every schedule's objective lies between these."""
    low, high = _energy_bounds(instance) if instance.in_energy else _electricity_bounds(instance)
    money = Goal(prices=np.zeros(instance.periods))
    ledger = instance.ledger
    low += float(ledger.nonlinear_cost(money, used=np.zeros(ledger.size)))
    for block in ledger.peak_blocks:
        high += block.price(money) * float(np.sum(block.peaks.most))
    high += _MOVES_PER_BOUNDARY * instance.batteries * _dearest_moves(instance).sum()
    return float(low), float(high + instance.switch_weight * instance.most_switches)


def _electricity_bounds(instance: Instance) -> tuple[float, float]:
    """As if each battery had its best periods, and as if each had its worst."""
    classes = instance.classes
    leader = classes.leader
    arrival = instance.arrival[leader]
    required = battery.required_periods(instance, leader)
    profiles = instance.draws.profiles
    draw_range = np.column_stack([profiles.min(axis=1), profiles.max(axis=1)])
    draw_range = draw_range[instance.draws.of[leader]]

    lowest, highest = _price_range(instance)
    low = high = 0.0
    first, group = groups(np.column_stack([arrival, classes.deadline, draw_range]))
    for number, typical in enumerate(first):
        alike = group == number
        here = np.arange(arrival[typical], classes.deadline[typical])
        most = np.minimum(classes.most[alike], len(here))
        least = np.minimum(required[alike], most)
        low_costs = (lowest[here, None] * draw_range[typical]).min(axis=1)
        high_costs = (highest[here, None] * draw_range[typical]).max(axis=1)
        low += _cheapest(low_costs, least, most) @ classes.size[alike]
        high -= _cheapest(-high_costs, least, most) @ classes.size[alike]
    return low, high


def _energy_bounds(instance: Instance) -> tuple[float, float]:
    """As if each battery drew all at its lowest price, and all at its highest."""
    energy = instance.energy
    lowest, highest = _price_range(instance)
    lowest = np.where(energy.open, lowest, highest.max()).min(axis=1)
    highest = np.where(energy.open, highest, lowest.min()).max(axis=1)
    most = np.maximum.reduceat(energy.reachable, energy.first[:-1])
    least = 0 * most if battery.may_fall_short(instance) else np.minimum(energy.need, most)
    low = np.minimum(lowest * least, lowest * most).sum()
    high = np.maximum(highest * least, highest * most).sum()
    return low, high


def _price_range(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """By period, the least and the most that a draw of 1 costs."""
    prices = instance.prices
    if instance.export_price is None:
        return prices, prices
    of_surplus = np.where(instance.site_load < 0, instance.export_price, prices)
    return np.minimum(prices, of_surplus), np.maximum(prices, of_surplus)


def _cheapest(costs: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The least sum of `least` to `most` of the costs, for each such pair."""
    sums = np.concatenate([[0], np.sort(costs).cumsum()])
    worth_taking = (costs < 0).sum()
    return sums[np.clip(worth_taking, least, most)]


def _dearest_moves(instance: Instance) -> np.ndarray:
    """For each boundary, the most money that the rules' prices ask of one move."""
    ledger = instance.ledger
    dearest = np.zeros(instance.periods + 1)
    prices = ledger.prices(Goal(prices=np.zeros(instance.periods)))
    if prices.any():
        moves = battery.possible_moves(instance)
        table = ledger.use_table(moves)
        costs = np.bincount(table.move, table.amount * prices[table.resource], len(moves))
        np.maximum.at(dearest, moves.boundary, costs)
    return dearest


def dearest_rule_charge(instance: Instance) -> float:
    """The most money that one rule can ask for one move."""
    money = Goal(prices=np.zeros(instance.periods))
    peak_prices = [block.price(money) for block in instance.ledger.peak_blocks]
    by_peaks = max(peak_prices, default=0.0) * instance.draws.largest
    return max(by_peaks, float(_dearest_moves(instance).max()))


def charging_can_pay(instance: Instance) -> bool:
    """Whether a draw earns money in some period, so that more than a battery needs may pay."""
    lowest, _ = _price_range(instance)
    return bool((lowest < 0).any())


def greatest_income(instance: Instance) -> float:
    """No schedule is paid more than this, in all, for charging at negative prices."""
    lowest, _ = _price_range(instance)
    return float(-lowest.clip(max=0).sum() * instance.greatest_draw)


def relative_gap(lower: float, upper: float) -> float:
    """(upper - lower) / |upper|; infinite where a schedule that costs nothing is unproven."""
    if upper <= lower:
        return 0.0
    return (upper - lower) / abs(upper) if upper else np.inf


def missed_deadlines(instance: Instance) -> str | None:
    """Name the batteries that need more periods than they are here for, if any do."""
    late = battery.late_batteries(instance)
    why = _lacking_energy if instance.visits else _lacking_periods
    lines = [f"battery {instance.ids[one]} {why(instance, one)}" for one in late[:_NAMED]]
    if len(late) > _NAMED:
        lines.append(f"{len(late) - _NAMED} more batteries cannot meet their deadlines either")
    return "; ".join(lines) or None


def _lacking_periods(instance: Instance, one: int) -> str:
    arrival, deadline = instance.arrival[one], instance.deadline[one]
    if arrival:
        reason = f"arrives at {arrival} and is due at {deadline}"
    else:
        reason = f"is due after {deadline}"
    return f"needs {instance.least[one]} periods, but {reason}"


def _lacking_energy(instance: Instance, one: int) -> str:
    energy = instance.energy
    visit = np.flatnonzero((energy.battery == one) & (energy.out_of_reach > 0))[0]
    lack = energy.out_of_reach[visit] * energy.efficiency[one]
    return f"lacks {lack:.6g} at boundary {energy.deadline[visit]}, even if it charges all it can"
