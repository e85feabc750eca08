"""A plan in a few lines of text."""

from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.shortfall import kwh
from dcsp.readers.tables.text import listed

_SHOWN = 30
_BASELINES = {
    "at once": "the same charge, as early as the same ports and staff allow",
    "on arrival": "the same charge, as soon as each battery can be plugged in",
}


def summary(plan: Plan) -> str:
    horizon, figures = plan.day.horizon, plan.figures()
    span = f"{horizon.local(0):%Y-%m-%d}, {horizon.label(0)} to {horizon.label(horizon.periods)}"
    for label in figures.keys() & _BASELINES:
        figures[label] += f" ({_BASELINES[label]})"
    if plan.bill["fees"] or plan.bill["peak"]:
        parts = (f"{part} {plan.money(amount)}" for part, amount in plan.bill.items())
        figures["cost"] += f" ({', '.join(parts)})"
    lines = [f"note: {note}" for note in plan.notes]
    if plan.short:
        lines += ["", shortfall_headline(plan)]
        lines += _some(
            [
                f"{plan.day.instance.ids[j]} lacks {kwh(lack)} of {kwh(plan.needs[j])}"
                for j, lack in plan.short.items()
            ]
        )
    if plan.past and plan.now is not None:
        lines += ["", f"Planned again from {horizon.label(plan.now)}"]
        lines += _some([*(plan.past.changes or ["nothing has changed"]), moved_line(plan)])
    lines += ["", f"Plan for {span}: {plan.verdict}"]
    width = max(9, *map(len, figures))
    lines += [f"  {label:<{width}} {text}" for label, text in figures.items()]
    if plan.what_if:
        width = max(len(row.change) for row in plan.what_if)
        lines += ["", "What more would save"]
        lines += [f"  {row.change:<{width}}  {plan.gain(row)}" for row in plan.what_if]
    return "\n".join(lines)


def shortfall_headline(plan: Plan) -> str:
    who = "1 battery falls" if len(plan.short) == 1 else f"{len(plan.short):,} batteries fall"
    return f"{who} short, by {kwh(sum(plan.short.values()))}" + " in all" * (len(plan.short) > 1)


def moved_line(plan: Plan) -> str:
    if not plan.moved:
        return "every battery keeps its ports and times"
    names, kept = plan.day.instance.ids, plan.day.instance.batteries - len(plan.moved)
    others = f"; the other {kept:,} keep theirs" * bool(kept)
    return f"new ports or times for {listed([names[j] for j in plan.moved], 20)}{others}"


def _some(lines: list[str]) -> list[str]:
    more = [f"and {len(lines) - _SHOWN:,} more, on the page"] * (len(lines) > _SHOWN)
    return [f"  {line}" for line in (*lines[:_SHOWN], *more)]
