"""The base case."""

from dataclasses import dataclass

from dcsp.problem.instance import Instance


@dataclass
class Base:
    """The instance's own prices."""

    def apply(self, instance: Instance) -> Instance:
        return instance
