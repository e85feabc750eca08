"""The modified deflected subgradient method. `exact` ascends with it too, so it is in `sovlr`."""

from dataclasses import dataclass

from dcsp.sovlr.deflection import Deflected


@dataclass
class Mds(Deflected):
    """Deflect the subgradient by the last direction where the two conflict (1)."""
