"""How good a plan is known to be, in words."""

from dcsp.depot.outputs.money import Money
from dcsp.depot.outputs.shortfalls import shortfalls_of
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.proof import is_proven_cheapest
from dcsp.depot.wording import kwh

_NO_GAP = 0.00005  # a smaller gap would be shown as 0.00%
_LEAST_KWH = 0.0005


def verdict(plan: Plan, money: Money) -> str:
    text = _proof(plan) if is_proven_cheapest(plan.result) else _without_proof(plan, money)
    if any(battery.held_to for battery in plan.day.inputs.fleet.batteries):
        text = f"at the powers that chargers are held to, {text}"
    if plan.now:
        return f"from {plan.day.horizon.label(plan.now)} on, {text}"
    return text


def _proof(plan: Plan) -> str:
    if plan.result.status == "optimal":
        proof = "proven cheapest, with the fewest switches at that cost"
    else:
        proof = "proven cheapest; only the fewest switches at that cost are not proven"
    if plan.short:
        return f"the least shortfall there can be, and at that {proof}"
    return proof


def _without_proof(plan: Plan, money: Money) -> str:
    result = plan.result
    if not plan.short:
        state = "keeps every rule"
    elif result.shortfall_is_least:
        state = "falls short by the least there can be"
    else:
        return _with_unproven_shortfall(plan, money)
    no_rival = "no plan that delivers as much" if plan.short else "no plan"

    gap = result.gap
    bound = result.lower_bound
    meets_bound = bound is not None and money.shown(bound) == money.cost
    if meets_bound and gap is not None and gap < _NO_GAP:
        # No proof, but no cheaper plan either, to the last digit that is shown.
        return f"{state}, and {no_rival} costs less than {money.words(money.cost)}"
    text = f"{state}, but the search was stopped before its proof"
    if plan.concession:
        text = f"{state}, and costs more than it might, {plan.concession}"
    if bound is not None:
        text += f"; {no_rival} costs less than {money.words(bound)}"
        if gap and gap < 1:
            text += f" (gap {gap:.2%})"
    return text


def _with_unproven_shortfall(plan: Plan, money: Money) -> str:
    """The shortfall matters more than the money, so its bound comes first."""
    result = plan.result
    text = f"falls short by {shortfalls_of(plan.short).total}, which is not proven the least"
    if plan.concession:
        text += f" and is in part {plan.concession}"
    if result.shortfall is not None and result.shortfall_bound is not None:
        avoidable = (result.shortfall - result.shortfall_bound) * plan.day.stored_kwh
        unavoidable = sum(lack.kwh for lack in plan.short) - avoidable
        if unavoidable > _LEAST_KWH:
            text += f": every plan falls short by {kwh(unavoidable)} or more"
    if result.lower_bound is not None:
        text += f"; no plan that delivers as much costs less than {money.words(result.lower_bound)}"
    return text
