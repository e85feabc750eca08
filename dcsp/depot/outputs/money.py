"""A plan's money as it is shown: rounded so that the parts make the totals."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from dcsp.depot.outputs.rounding import rounded, rounded_parts
from dcsp.depot.plan.figures import Plan


class Savings(NamedTuple):
    """`baseline` less the cost is `energy` plus `peak`."""

    baseline: Decimal
    energy: Decimal
    peak: Decimal


@dataclass(frozen=True)
class Money:
    """`parts` of the `cost` are by their labels. `savings` is None where there is no baseline."""

    currency: str
    decimals: int
    cost: Decimal
    parts: dict[str, Decimal]
    savings: Savings | None

    def words(self, amount: Decimal | float) -> str:
        return f"{self.shown(amount):,f} {self.currency}".strip()

    def shown(self, amount: Decimal | float) -> Decimal:
        return rounded(float(amount), self.decimals)


def money_of(plan: Plan) -> Money:
    """A plan of very small sums shows all its money with four decimals."""
    largest = max(abs(plan.cost), abs(plan.baseline_cost or 0))
    decimals = 2 if largest >= 1 else 4
    cost = rounded(plan.cost, decimals)

    bill = plan.bill
    parts = bill.in_three_parts()
    if bill.surplus_kwh:
        del parts["energy"]
        parts = {"energy bought": bill.bought, "surplus not sold": bill.surplus, **parts}
    shown_parts = rounded_parts(list(parts.values()), cost, decimals)

    savings = None
    if plan.baseline:
        baseline = rounded(plan.baseline.money, decimals)
        exact = [plan.energy_saving or 0.0, plan.peak_saving or 0.0]
        energy, peak = rounded_parts(exact, baseline - cost, decimals)
        savings = Savings(baseline=baseline, energy=energy, peak=peak)
    return Money(
        currency=plan.day.inputs.curve.unit.currency,
        decimals=decimals,
        cost=cost,
        parts=dict(zip(parts, shown_parts, strict=True)),
        savings=savings,
    )
