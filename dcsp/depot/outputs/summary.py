"""A plan in a few lines of text."""

from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.shortfall import kwh
from dcsp.readers.tables.text import listed

_MAX_LINES = 30  # of a list; the page has them all
_MIN_LABEL_WIDTH = 9
_BASELINES = {
    "at once": "the same charge, as early as the same ports and staff allow",
    "on arrival": "the same charge, as soon as each battery can be plugged in",
}


def summary(plan: Plan) -> str:
    lines = [f"note: {note}" for note in plan.notes]
    for section in (_shortfalls(plan), _changes(plan), _figures(plan), _what_if(plan)):
        if section:
            lines += ["", *section]
    return "\n".join(lines)


def shortfall_headline(plan: Plan) -> str:
    total = kwh(sum(plan.short.values()))
    if len(plan.short) == 1:
        return f"1 battery falls short, by {total}"
    return f"{len(plan.short):,} batteries fall short, by {total} in all"


def moved_line(plan: Plan) -> str:
    if not plan.moved:
        return "every battery keeps its ports and times"
    instance = plan.day.instance
    line = f"new ports or times for {listed([instance.ids[j] for j in plan.moved], 20)}"
    if unmoved := instance.batteries - len(plan.moved):
        line += f"; the other {unmoved:,} keep theirs"
    return line


def _shortfalls(plan: Plan) -> list[str]:
    if not plan.short:
        return []
    lines = [
        f"{plan.day.instance.ids[j]} lacks {kwh(lack)} of {kwh(plan.needs[j])}"
        for j, lack in plan.short.items()
    ]
    return [shortfall_headline(plan), *_indented_list(lines)]


def _changes(plan: Plan) -> list[str]:
    if plan.past is None or plan.now is None:
        return []
    changes = plan.past.change_notes or ["nothing has changed"]
    headline = f"Planned again from {plan.day.horizon.label(plan.now)}"
    return [headline, *_indented_list([*changes, moved_line(plan)])]


def _figures(plan: Plan) -> list[str]:
    figures = plan.figures()
    for label, meaning in _BASELINES.items():
        if label in figures:
            figures[label] += f" ({meaning})"
    if plan.bill["fees"] or plan.bill["peak"]:
        parts = (f"{part} {plan.money(amount)}" for part, amount in plan.bill.items())
        figures["cost"] += f" ({', '.join(parts)})"
    horizon = plan.day.horizon
    span = f"{horizon.first_day:%Y-%m-%d}, {horizon.label(0)} to {horizon.label(horizon.periods)}"
    width = max(_MIN_LABEL_WIDTH, *(len(label) for label in figures))
    lines = [f"  {label:<{width}} {text}" for label, text in figures.items()]
    return [f"Plan for {span}: {plan.verdict}", *lines]


def _what_if(plan: Plan) -> list[str]:
    if not plan.what_if:
        return []
    width = max(len(row.change) for row in plan.what_if)
    lines = [f"  {row.change:<{width}}  {plan.gain(row)}" for row in plan.what_if]
    return ["What more would save", *lines]


def _indented_list(lines: list[str]) -> list[str]:
    shown = lines[:_MAX_LINES]
    if len(lines) > _MAX_LINES:
        shown.append(f"and {len(lines) - _MAX_LINES:,} more, on the page")
    return [f"  {line}" for line in shown]
