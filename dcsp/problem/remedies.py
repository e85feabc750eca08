"""What would give a schedule to an instance that has none. `exact/diagnosis.py` finds it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dcsp.problem.wording import Wording, joined

if TYPE_CHECKING:
    from dcsp.problem.instance import Instance
    from dcsp.problem.schedule import Schedule


@dataclass(frozen=True, kw_only=True)
class Lever(ABC):
    """A limit that can be eased in steps. More than `most` of them would change nothing.

    It is `monotone` if more steps never lose a schedule that fewer allow, and `exact` if a part of
    a step is worth nothing, so that the fewest steps are the least that will do.
    """

    most: int
    monotone: bool = True
    exact: bool = True

    @abstractmethod
    def name(self, wording: Wording) -> str:
        """Such as "more ports"."""

    @abstractmethod
    def describe(self, steps: int, wording: Wording) -> str:
        """The limit after so many steps, such as "20 ports"."""

    @abstractmethod
    def ease(self, instance: "Instance", steps: int) -> "Instance":
        """The instance with the limit eased by so many steps."""

    def steps_for(self, instance: "Instance", schedule: "Schedule", allowed: int) -> int:
        """The steps that a schedule really needs, of those that it was `allowed`, if known."""
        return allowed


@dataclass(frozen=True, kw_only=True)
class EarlierArrivals(Lever):
    """The one lever on the batteries' own rules."""

    @classmethod
    def of(cls, instance: "Instance") -> "EarlierArrivals":
        # A driver plugs in only at the moment of arrival, so an earlier one can cost a switch.
        return cls(most=int(instance.arrival.max()), monotone=not instance.driven_in.any())

    def name(self, wording: Wording) -> str:
        return "earlier arrivals"

    def describe(self, steps: int, wording: Wording) -> str:
        return f"arrivals earlier by {wording.duration(steps)}"

    def ease(self, instance: "Instance", steps: int) -> "Instance":
        given = np.array(instance.further_arguments["arrival"])  # with -1 for "before the start"
        earlier = (given - steps).clip(min=0)
        return instance.replace(arrival=np.where(given < 0, given, earlier))


class Remedy(NamedTuple):
    """Fewer steps than `needed` are proven too few, and `enough` are proven to give a schedule.

    They meet unless the time ran out. `needed` is infinite where no number would do.
    """

    lever: Lever
    needed: float = 1
    enough: int | None = None

    @property
    def hopeless(self) -> bool:
        return self.needed == math.inf

    def describe(self, wording: Wording) -> str | None:
        """None if nothing is known."""
        if self.hopeless:
            return f"{self.lever.name(wording)} alone would not help"
        if self.enough is None:
            return None
        sentence = f"{self.lever.describe(self.enough, wording)} would do"
        is_least = self.needed == self.enough and self.lever.exact
        return f"{sentence}, and no less" if is_least else sentence


@dataclass(frozen=True)
class Diagnosis:
    """What is known of each lever `alone`, and steps that work `together` where none does."""

    instance: "Instance"
    alone: tuple[Remedy, ...] = ()
    together: tuple[tuple[Lever, int], ...] = ()

    def headline(self, wording: Wording) -> str:
        instance = self.instance
        phrases = (rule.limit_words(instance, wording) for rule in instance.shared_rules)
        limits = [phrase for phrase in phrases if phrase]
        return f"no schedule meets every deadline with {joined(limits)}"

    def remedies(self, wording: Wording) -> list[str]:
        sentences = [remedy.describe(wording) for remedy in self.alone]
        if self.together:
            changes = (lever.describe(steps, wording) for lever, steps in self.together)
            sentences.append(f"{' with '.join(changes)} would do")
        return [sentence for sentence in sentences if sentence]

    def __str__(self) -> str:
        wording = Wording()
        return "; ".join([self.headline(wording), *self.remedies(wording)])
