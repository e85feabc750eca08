"""A plan in a few lines of text."""

from dcsp.depot.outputs.headline import figures, what_if_lines
from dcsp.depot.outputs.money import Money, money_of
from dcsp.depot.outputs.shortfalls import failed_trips, shortfalls_of
from dcsp.depot.outputs.verdict import verdict
from dcsp.depot.plan.figures import Plan
from dcsp.errors import labelled
from dcsp.readers.tables.text import listed

_MAX_LINES = 30  # of a list; the page has them all
_MOST_NAMES = 20
_MIN_LABEL_WIDTH = 9


def summary(plan: Plan) -> str:
    money = money_of(plan)
    lines = [": ".join(labelled(note)) for note in plan.notes]
    sections = (_shortfalls(plan), _changes(plan), _figures(plan, money), _what_if(plan, money))
    for section in sections:
        if section:
            lines += ["", *section]
    return "\n".join(lines)


def moved_lines(plan: Plan, most_names: int | None = _MOST_NAMES) -> list[str]:
    """Who must do otherwise than the earlier plan said, and which profiles are new."""
    moves = plan.moves
    if moves is None:
        return []
    ids = plan.day.instance.ids

    def names(batteries: list[int]) -> str:
        return listed([ids[j] for j in batteries], most_names or len(batteries))

    parts = []
    if moves.stays:
        parts.append(f"new ports or times for {names(moves.stays)}")
    if moves.charging:
        parts.append(f"new charging in the same port for {names(moves.charging)}")
    unmoved = len(ids) - len(moves.stays) - len(moves.charging)
    if not parts:
        parts.append("every battery keeps its ports and times")
    elif unmoved:
        parts.append(
            "the other one keeps its own" if unmoved == 1 else f"the other {unmoved:,} keep theirs"
        )
    lines = ["; ".join(parts)]
    if moves.ports:
        ports = listed([port + 1 for port in moves.ports], most_names or len(moves.ports))
        lines.append(f"send the new profile to port {ports}")
    return lines


def _shortfalls(plan: Plan) -> list[str]:
    if not plan.short:
        return []
    day = plan.day
    shortfalls = shortfalls_of(plan.short)
    lines = []
    for lack, needs, lacks in shortfalls.lines:
        line = f"{day.instance.ids[lack.battery]} lacks {lacks} of {needs}"
        visits = day.visits[lack.battery]
        if len(visits) > 1:
            visit = visits[lack.visit]
            line += f" when due at {day.horizon.moment(visit.due)}"
            if row := visit.row.row:
                line += f" (row {row})"
        lines.append(line)
    return [shortfalls.headline, *_indented_list(failed_trips(plan)), *_indented_list(lines)]


def _changes(plan: Plan) -> list[str]:
    if plan.again is None or plan.now is None:
        return []
    changes = plan.again.changes or ["nothing has changed"]
    headline = f"Planned again from {plan.day.horizon.label(plan.now)}"
    return [headline, *_indented_list([*changes, *moved_lines(plan)])]


def _figures(plan: Plan, money: Money) -> list[str]:
    horizon = plan.day.horizon
    span = f"{horizon.first_day:%Y-%m-%d}, {horizon.label(0)} to {horizon.label(horizon.periods)}"
    shown = figures(plan, money)
    width = max(_MIN_LABEL_WIDTH, *(len(figure.label) for figure in shown))
    lines = [f"Plan for {span}: {verdict(plan, money)}"]
    for label, value, detail, when in shown:
        line = f"  {label:<{width}} {value} {when}".rstrip()
        lines.append(f"{line} ({detail})" if detail else line)
    return lines


def _what_if(plan: Plan, money: Money) -> list[str]:
    if not plan.what_if:
        return []
    width = max(len(row.change) for row in plan.what_if)
    lines = [f"  {row.change:<{width}}  {row.gain}" for row in what_if_lines(plan, money)]
    return ["What more would save", *lines]


def _indented_list(lines: list[str]) -> list[str]:
    shown = lines[:_MAX_LINES]
    if len(lines) > _MAX_LINES:
        shown.append(f"and {len(lines) - _MAX_LINES:,} more, on the page")
    return [f"  {line}" for line in shown]
