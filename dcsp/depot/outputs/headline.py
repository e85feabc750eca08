"""A plan's headline figures in words, for the summary and the page alike."""

from datetime import timedelta
from typing import NamedTuple

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.outputs.money import Money, Savings
from dcsp.depot.outputs.rounding import rounded, rounded_parts
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.what_if import WhatIf
from dcsp.depot.wording import kwh

_LONGEST_DAY = timedelta(hours=25)


class Figure(NamedTuple):
    """`detail` is its parts, or what it means, and `when` says when it holds."""

    label: str
    value: str
    detail: str = ""
    when: str = ""


class WhatIfLine(NamedTuple):
    change: str
    cost: str
    gain: str


def figures(plan: Plan, money: Money) -> list[Figure]:
    """What the plan costs and takes, then what it saves."""
    shown = [_cost(plan, money), _energy(plan)]
    if plan.day.metered:
        shown.append(_peak(plan))
    shown.append(Figure("switches", f"{plan.score.switches:,}"))
    if money.savings:
        shown.append(_baseline(plan, money, money.savings))
        shown += _savings(plan, money, money.savings)
    return shown


def what_if_lines(plan: Plan, money: Money) -> list[WhatIfLine]:
    return [_what_if_line(row, money) for row in plan.what_if]


def _cost(plan: Plan, money: Money) -> Figure:
    bill = plan.bill
    parts = ""
    if bill.fees or bill.peak or bill.surplus_kwh:
        parts = ", ".join(f"{part} {money.words(amount)}" for part, amount in money.parts.items())
    return Figure("cost", money.words(money.cost), parts)


def _energy(plan: Plan) -> Figure:
    bill = plan.bill
    total = rounded(plan.energy_kwh, 1)
    details = []
    if plan.day.instance.has_surplus:
        bought, surplus = rounded_parts([bill.bought_kwh, bill.surplus_kwh], total, 1)
        details.append(f"{bought:,f} kWh bought, {surplus:,f} kWh from the surplus")
    if plan.day.efficiency < 1:
        stored = rounded(plan.energy_kwh * plan.day.efficiency, 1)
        details.append(f"{stored:,f} kWh reach the batteries")
    return Figure("energy", f"{total:,f} kWh", "; ".join(details))


def _peak(plan: Plan) -> Figure:
    when = "" if plan.day.instance.peak_hours.all() else "in the peak hours"
    planned = f"{plan.peak_kw:,.1f} kW"
    unplanned = f"{plan.baseline.peak * plan.day.kw:,.1f} kW" if plan.baseline else planned
    details = [] if unplanned == planned else [f"{unplanned} if plugged in on arrival"]
    if plan.day.inputs.depot.site_limit and round(plan.highest_kw, 1) > round(plan.peak_kw, 1):
        details.insert(0, f"as a period's mean; at most {plan.highest_kw:,.1f} kW at any moment")
    return Figure("peak", planned, "; ".join(details), when)


def _baseline(plan: Plan, money: Money, savings: Savings) -> Figure:
    cost = money.words(savings.baseline)
    if plan.day.metered:
        meaning = "the same charge, as soon as each battery can be plugged in"
        return Figure("on arrival", cost, meaning)
    return Figure("at once", cost, "the same charge, as early as the same ports and staff allow")


def _savings(plan: Plan, money: Money, savings: Savings) -> list[Figure]:
    """What comes again every night stands first, and the peak apart."""
    value = money.words(savings.energy)
    # From the figures as they are shown, so that a reader gets the same share.
    planned = money.cost - money.parts["peak"]
    unplanned = planned + savings.energy
    share = ""
    if unplanned > 0 and planned >= 0:  # or else a share means nothing
        share = f"{round(100 * savings.energy / unplanned)}%"

    if not savings.peak and not money.parts["peak"]:
        return [Figure("saving", f"{value} ({share})" if share else value)]
    of_what = f"{share} of the cost of energy on arrival" if share else ""
    saving = Figure("saving", value, of_what, when=_how_often(plan.day.horizon))
    if not savings.peak:
        return [saving]
    label = "peak avoided" if savings.peak > 0 else "peak added"
    return [saving, Figure(label, money.words(abs(savings.peak)), when="once a month")]


def _how_often(horizon: Horizon) -> str:
    if horizon.step * horizon.periods > _LONGEST_DAY:
        return "with every such plan"
    return "every night" if horizon.runs_over_midnight else "every day"


def _what_if_line(row: WhatIf, money: Money) -> WhatIfLine:
    if row.cost is None:
        return WhatIfLine(row.change, cost="", gain="not found in time")
    saving = money.cost - money.shown(row.cost)
    if row.more_kwh:
        difference = f"{money.words(abs(saving))} {'more' if saving < 0 else 'less'}"
        gain = f"{kwh(row.more_kwh)} of the shortfall, for {difference}"
    else:
        gain = money.words(saving) if row.proven else f"{money.words(saving)} or more"
    return WhatIfLine(row.change, money.words(row.cost), gain)
