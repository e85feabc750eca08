"""A MIP near the relaxation's paths."""

from dataclasses import dataclass

from dcsp.flow.recombination import Recombination


@dataclass
class Recombine(Recombination):
    """A small MIP recombines the relaxation's paths with those of the best schedule."""
