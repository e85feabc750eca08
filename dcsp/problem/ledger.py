"""All of an instance's shared rules as one list of resources, with limits and prices."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dcsp.problem import battery
from dcsp.problem.moves import Moves
from dcsp.problem.rules.base import Account, PowerRule, Rule, use_table
from dcsp.problem.rules.terms import TOLERANCE, Bends, Peaks, UseTable

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance


class Goal(NamedTuple):
    """What to minimise.

    Attributes:
        prices: of a draw of 1 in each period.
        money, switches, shortfall: the weight of what the rules charge to each account.
        shortfall_limit: the most shortfall to allow.
    """

    prices: np.ndarray
    money: float = 1.0
    switches: float = 0.0
    shortfall: float = 0.0
    shortfall_limit: float = math.inf

    def weight(self, account: Account) -> float:
        return float(getattr(self, account))


class Block(NamedTuple):
    """A rule's part of the ledger: its `resources`, which its terms lay out in `shape`."""

    rule: Rule
    shape: tuple[int, ...]
    resources: np.ndarray
    prices: np.ndarray


class PeakBlock(NamedTuple):
    """A rule's peaks, over the ledger's resources."""

    rule: Rule
    peaks: Peaks

    def price(self, goal: Goal) -> float:
        return goal.weight(self.rule.account) * self.peaks.price


class Ledger:
    """Numbers the resources of every rule, so that a solver needs to know none by name.

    An array called `used` holds the fleet's use of each resource on its last axis. Methods that
    take one judge several at once, if it has more axes.

    Attributes:
        power: the resources that are the fleet's draw in each period. They come first.
        limit: of each resource, with the solvers' tolerance.
        shortfall: the resources that count as shortfall, if any.
        bends: where the money for a resource changes its slope. Only the surplus has any.
    """

    def __init__(self, instance: "Instance") -> None:
        self.instance = instance
        self.power = np.arange(instance.periods)
        self.blocks: list[Block] = []
        self.peak_blocks: list[PeakBlock] = []
        self.bends = Bends.none()
        limit = np.full(instance.periods, np.inf)
        for rule in instance.shared_rules:
            terms = rule.terms(instance)
            if isinstance(rule, PowerRule):
                resources = self.power
                limit[resources] = np.minimum(limit[resources], terms.limits)
            else:
                resources = len(limit) + np.arange(len(terms.limits))
                limit = np.concatenate([limit, terms.limits])
            self.blocks.append(Block(rule, terms.shape, resources, terms.prices))
            if terms.peaks is not None and terms.peaks.over.size:
                renumbered = replace(terms.peaks, over=resources[terms.peaks.over])
                self.peak_blocks.append(PeakBlock(rule, renumbered))
            if terms.bends is not None:
                assert not len(self.bends.resources), "only one rule may have bends"
                self.bends = terms.bends._replace(resources=resources[terms.bends.resources])
        self.limit = limit * (1 + TOLERANCE / 2)
        self.size = len(limit)
        self.shortfall = self.resources_of("shortfall")

    def resources_of(self, account: Account) -> np.ndarray:
        """The resources of the rules that charge to this account."""
        blocks = (block for block in self.blocks if block.rule.account == account)
        return np.array([resource for block in blocks for resource in block.resources], int)

    @property
    def power_peak(self) -> PeakBlock | None:
        """The peak of the fleet's draw, if a rule has one."""
        return next((one for one in self.peak_blocks if isinstance(one.rule, PowerRule)), None)

    @property
    def power_is_scarce(self) -> bool:
        """Whether the fleet's draw has a limit or a peak."""
        return self.power_peak is not None or bool(np.isfinite(self.limit[self.power]).any())

    @cached_property
    def joint_peaks(self) -> list[Peaks]:
        """The peaks that share a limit with others."""
        every = (block.peaks for block in self.peak_blocks)
        return [peaks for peaks in every if peaks.joint_limit is not None and len(peaks.over) > 1]

    def use_table(self, moves: Moves) -> UseTable:
        """What each of the moves uses."""
        drawing = np.flatnonzero(moves.draw)
        parts = [UseTable(drawing, resource=moves.period[drawing], amount=moves.draw[drawing])]
        for block in self.blocks:
            if not isinstance(block.rule, PowerRule):
                own = use_table(block.rule, moves, block.shape)
                parts.append(own._replace(resource=block.resources[own.resource]))
        return UseTable.joined(parts)

    def used_by(
        self, who: np.ndarray, course: battery.Course, times: np.ndarray | None = None
    ) -> np.ndarray:
        """What these batteries use in all on these courses, each taken once or so many `times`."""
        moves, row = battery.moves_of(self.instance, who, course)
        table = self.use_table(moves)
        if times is not None:
            table = table._replace(amount=table.amount * times[row[table.move]])
        return table.totals(self.size)

    def used_by_each(self, who: np.ndarray, course: battery.Course) -> np.ndarray:
        """The same with a row for each of them."""
        moves, row = battery.moves_of(self.instance, who, course)
        table = self.use_table(moves)
        cells = row[table.move] * self.size + table.resource
        return np.bincount(cells, table.amount, len(who) * self.size).reshape(len(who), self.size)

    def prices(self, goal: Goal) -> np.ndarray:
        """The goal's price of each resource. Peaks are priced apart."""
        prices = np.zeros(self.size)
        prices[self.power] = goal.prices
        for block in self.blocks:
            prices[block.resources] += goal.weight(block.rule.account) * block.prices
        return prices

    def room(self, used: np.ndarray, limits: np.ndarray) -> np.ndarray:
        """What is left of each resource. Under a joint limit, the other peaks take their part."""
        room = limits - used
        for peaks in self.joint_peaks:
            values = peaks.values(used)
            others = values.sum(axis=used.ndim - 1, keepdims=True) - values
            room[..., peaks.over] -= others[..., None]
        return room

    def fits(self, used: np.ndarray, limits: np.ndarray) -> np.ndarray:
        """Whether every limit holds."""
        return np.asarray((self.room(used, limits) >= 0).all(axis=-1))

    def nonlinear_cost(self, goal: Goal, used: np.ndarray) -> np.ndarray:
        """What the goal charges beyond its `prices`: for the peaks, and past the bends."""
        cost = np.zeros(used.shape[:-1])
        if len(self.bends.resources):
            cost += goal.money * self.bends.cost(used)
        for block in self.peak_blocks:
            if price := block.price(goal):
                values = block.peaks.values(used)
                cost += price * values.reshape(*cost.shape, -1).sum(axis=-1)
        return cost
