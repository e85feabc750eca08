"""The protocol of a shared rule, and what every rule gets from stating its usage and terms."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np

from dcsp.problem import battery
from dcsp.problem.moves import Moves, delayed, selected
from dcsp.problem.remedies import Lever
from dcsp.problem.rules.terms import TOLERANCE, PortWindows, Terms, Usage, UseTable, table_of
from dcsp.problem.score import Violation
from dcsp.problem.tally import Tally
from dcsp.problem.wording import Wording, with_article

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance
    from dcsp.problem.schedule import Schedule

Account = Literal["money", "switches", "shortfall"]


class Assessment(NamedTuple):
    """How a schedule breaks a rule, and what it costs on the rule's account."""

    violations: Sequence[Violation] = ()
    cost: float = 0.0


class Elapsed(NamedTuple):
    """The part of a day before boundary `now`: the moves made in it, and the draw by period."""

    now: int
    moves: Moves
    draw: np.ndarray


class Rule(ABC):
    """The `rule` slot: a rule about something that batteries share.

    Write a dataclass whose fields are its settings, with the methods `usage` and `terms`. The
    solvers, the checker, diagnosis and export work out the rest from those two.

    Attributes:
        name: in messages and stored runs. By default the class's name, in snake case.
        limit_name: what messages call the limit, such as "cap".
    """

    name: str
    limit_name = "limit"
    account: ClassVar[Account] = "money"  # what the prices of its terms count
    score_field: ClassVar[str] = "rule_charges"  # where a `Score` reports the rule's cost

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()

    @abstractmethod
    def usage(self, moves: Moves) -> Usage | list[Usage]:
        """What each move uses. That may depend on the move itself, and on no other."""

    @abstractmethod
    def terms(self, instance: "Instance") -> Terms:
        """The limits and prices of that use. Raise `InputError` if the instance does not suit."""

    # Our own rules override the methods below, which are not promised to plugins.

    def port_windows(self, instance: "Instance") -> PortWindows | None:
        """When particular batteries may be in a port and must, if the rule says so."""
        return None

    def arguments(self) -> dict[str, Any] | None:
        """The arguments of `Instance` that state the rule, if it has its own."""
        return None

    def assess(self, tally: Tally, wording: Wording) -> Assessment:
        """Judge a schedule."""
        terms = self.terms(tally.instance)
        used = self.used(tally, terms)
        broken = np.flatnonzero(used > terms.limits * (1 + TOLERANCE)).tolist()
        violations = [self.breach(tally, at, float(used[at]), wording) for at in broken]
        cost = math.fsum(terms.prices * used)
        if terms.peaks:
            cost += terms.peaks.price * float(terms.peaks.values(used).sum())
        return Assessment(violations, cost)

    def used(self, tally: Tally, terms: Terms) -> np.ndarray:
        """What a schedule uses of each resource."""
        return use_table(self, tally.moves, terms.shape).totals(math.prod(terms.shape))

    def breach(self, tally: Tally, resource: int, used: float, wording: Wording) -> Violation:
        """Say how a schedule passes one limit."""
        terms = self.terms(tally.instance)
        limit = float(terms.limits[resource])
        table = use_table(self, tally.moves, terms.shape)
        users = selected(tally.moves, table.move[table.resource == resource])
        boundaries = np.unique(users.boundary)
        boundary = int(boundaries[0]) if len(boundaries) == 1 else None

        where = ""
        is_by_time = len(terms.shape) == 1 and resource == boundary
        if terms.shape and not is_by_time:
            index = ", ".join(map(str, np.unravel_index(resource, terms.shape)))
            where = f" of limit[{index}]"
        if boundary is not None:
            preposition = "in the period from" if users.in_port.all() else "at"
            where += f" {preposition} {wording.boundary(boundary)}"
        message = f"the schedule uses {used:.10g}{where}; the {self.limit_title} is {limit:.10g}"
        return Violation(self.name, message, boundary, amount=used - limit)

    def limit_words(self, instance: "Instance", wording: Wording) -> str | None:
        """The limit, to follow "no schedule meets every deadline with". None if there is none."""
        limits = _finite_limits(self.terms(instance))
        if len(limits) > 1:
            return f"these {self.limit_title}s"
        return f"{with_article(self.limit_title)} of {limits[0]:.10g}" if len(limits) else None

    def levers(self, instance: "Instance") -> list[Lever]:
        """The ways to ease the rule."""
        limited = len(_finite_limits(self.terms(instance))) > 0
        return [HigherLimit.of(self, instance)] if limited else []

    def remainder(self, instance: "Instance", elapsed: Elapsed) -> "Rule":
        """What is left of the rule for the rest of the day."""
        terms = self.terms(instance)
        spent = use_table(self, elapsed.moves, terms.shape).totals(math.prod(terms.shape))
        left = (terms.limits - spent).clip(min=0).reshape(terms.shape)
        return Restated(self, replace(terms, limit=left), periods_gone=elapsed.now)

    def raised_to_fit_past(self, executed: Tally, now: int) -> "Rule":
        """The rule, with any limit raised that the day until boundary `now` has already passed."""
        return self

    def free_of_charge(self, instance: "Instance") -> "Rule":
        """The rule's limits alone."""
        terms = self.terms(instance)
        return Restated(self, Terms(limit=terms.limits.reshape(terms.shape)))

    @property
    def limit_title(self) -> str:
        """Such as "carbon cap"."""
        words = self.name.replace("_", " ")
        return words if words.endswith(self.limit_name) else f"{words} {self.limit_name}"


class PowerRule(Rule):
    """A rule on the fleet's draw in each period. Solvers count that once, for all such rules."""

    def usage(self, moves: Moves) -> Usage:
        return Usage(resource=moves.period, amount=moves.draw)

    def used(self, tally: Tally, terms: Terms) -> np.ndarray:
        return tally.draw


def use_table(rule: Rule, moves: Moves, shape: tuple[int, ...]) -> UseTable:
    """A rule's usage, checked, as one table. `shape` is that of its terms."""
    usage = rule.usage(moves)
    parts = usage if isinstance(usage, list) else [usage]
    return UseTable.joined([table_of(part, len(moves), shape, rule.name) for part in parts])


def _finite_limits(terms: Terms) -> np.ndarray:
    """The distinct ones."""
    return np.unique(terms.limits[np.isfinite(terms.limits)])


@dataclass(frozen=True, eq=False)
class Derived(Rule):
    """Another rule under the same name and with the same usage, but on other terms."""

    rule: Rule

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.rule.name)
        object.__setattr__(self, "limit_name", self.rule.limit_name)

    def usage(self, moves: Moves) -> Usage | list[Usage]:
        return self.rule.usage(moves)


@dataclass(frozen=True, eq=False)
class Restated(Derived):
    """A rule on fixed terms, on a day that may begin later than its own."""

    fixed_terms: Terms
    periods_gone: int = 0

    def usage(self, moves: Moves) -> Usage | list[Usage]:
        return self.rule.usage(delayed(moves, self.periods_gone))

    def terms(self, instance: "Instance") -> Terms:
        return self.fixed_terms


@dataclass(frozen=True, eq=False)
class Raised(Derived):
    """A rule with every limit higher by the same amount."""

    by: float

    def terms(self, instance: "Instance") -> Terms:
        terms = self.rule.terms(instance)
        return replace(terms, limit=np.add(terms.limit, self.by))


@dataclass(frozen=True, kw_only=True)
class HigherLimit(Lever):
    """Raises all of a rule's limits by `step` at a time. `limit` is theirs, if all are alike."""

    rule: Rule
    step: float
    limit: float | None

    @classmethod
    def of(cls, rule: Rule, instance: "Instance") -> "HigherLimit":
        terms = rule.terms(instance)
        limits = _finite_limits(terms)
        moves = battery.possible_moves(instance)
        amounts = use_table(rule, moves, terms.shape).amount
        largest = float(amounts.max(initial=0)) or 1.0
        # Two digits of a move's amount, or four of a large limit: each further one costs solves.
        step = 10.0 ** math.floor(math.log10(max(largest / 10, limits.max() / 1000)))
        on_paper = np.concatenate([amounts, limits])
        if are_multiples(on_paper, 1.0):
            step = max(step, 1.0)
        return cls(
            rule=rule,
            step=step,
            limit=float(limits[0]) if len(limits) == 1 else None,
            most=math.ceil(instance.batteries * amounts.sum() / step),
            exact=not instance.in_energy and are_multiples(on_paper, step),
        )

    def name(self, wording: Wording) -> str:
        return f"a higher {self.rule.limit_title}"

    def describe(self, steps: int, wording: Wording) -> str:
        rise = steps * self.step
        if self.limit is None:
            return f"{self.rule.limit_title}s higher by {rise:.10g}"
        return f"{with_article(self.rule.limit_title)} of {self.limit + rise:.10g}"

    def ease(self, instance: "Instance", steps: int) -> "Instance":
        return instance.with_rules(Raised(self.rule, by=steps * self.step))

    def steps_for(self, instance: "Instance", schedule: "Schedule", allowed: int) -> int:
        terms = self.rule.terms(instance)
        used = self.rule.used(Tally(instance, schedule), terms)
        excess = (used - terms.limits).max(initial=0)
        return min(allowed, math.ceil(excess / self.step))


def are_multiples(amounts: np.ndarray, step: float) -> bool:
    """Whether they are whole steps, but for rounding errors."""
    in_steps = amounts / step
    return bool(np.allclose(in_steps, np.rint(in_steps), rtol=1e-12, atol=0))
