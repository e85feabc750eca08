"""An instance from a file."""

from dataclasses import dataclass

from dcsp.problem.instance import Instance
from dcsp.storage.instances import read_instance


@dataclass
class File:
    """A run's instance.json, or a file in the format of the paper's authors."""

    path: str
    ports: int | None = None
    gamma: int | list[int] | None = None

    def load(self) -> Instance:
        return read_instance(self.path, ports=self.ports, gamma=self.gamma)
