"""The paper's second price case."""

from dataclasses import dataclass

from dcsp.errors import require
from dcsp.problem.instance import Instance


@dataclass
class Extended:
    """The morning and evening peaks widened, as in the paper."""

    def apply(self, instance: Instance) -> Instance:
        require(
            instance.periods == 24,
            f"price=extended needs 24 periods, not {instance.periods}: use price=base",
        )
        prices = instance.prices.copy()
        morning, evening = prices[7], prices[19]
        prices[[6, 8, 18, 20]] = morning - 1, morning + 1, evening - 1, prices[20] + 8
        return instance.replace(prices=prices.round(10))
