"""Price plans that trade a premium for steadier prices (§7)."""

from dataclasses import dataclass

import numpy as np

from dcsp.errors import require
from dcsp.problem.instance import Instance


@dataclass
class Tariff:
    """A stand-in for the paper's unpublished price plans: flat rates, at a premium.

    The horizon is cut into `blocks`. Each costs its mean price, raised by the share `premium`.
    """

    blocks: int
    premium: float

    def __post_init__(self) -> None:
        require(self.blocks >= 1, f"price.blocks: must be 1 or more, not {self.blocks}")
        require(self.premium >= 0, f"price.premium: must be 0 or more, not {self.premium}")

    def apply(self, instance: Instance) -> Instance:
        blocks = np.array_split(instance.prices, min(self.blocks, instance.periods))
        means = np.concatenate([np.full(len(block), block.mean()) for block in blocks])
        return instance.replace(prices=(means + self.premium * abs(means)).round(10))
