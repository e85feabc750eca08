"""Simulated annealing. The planner uses it without the harness, so it is in `flow`."""

from dataclasses import dataclass

from dcsp.flow.annealing import Annealing


@dataclass
class Anneal(Annealing):
    """Take out two or three batteries and put them back, with simulated annealing."""
