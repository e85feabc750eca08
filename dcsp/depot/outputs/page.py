"""plan.html: one page for staff, to read or to print, that needs no other file."""

from collections import defaultdict
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined

from dcsp.depot.outputs.chart import draw
from dcsp.depot.plan.make import Plan
from dcsp.depot.tables.zones import clock

MAX_STAYS = 10_000  # past this nobody reads the lists on a page, and browsers crawl


def render(plan: Plan) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    horizon, instance = plan.day.horizon, plan.day.instance
    labels = [horizon.label(boundary) for boundary in range(horizon.periods + 1)]
    listed = max(len(plan.schedule), instance.batteries) <= MAX_STAYS
    rounds = groupby(plan.tasks if listed else [], key=lambda task: task.boundary)
    return environment.get_template("plan.html.j2").render(
        plan=plan,
        day=plan.day,
        date=f"{horizon.local(0):%A} {horizon.local(0).day} {horizon.local(0):%B %Y}",
        labels=labels,
        staff=_staff(plan, labels),
        chart=draw(plan, listed),
        listed=listed,
        rounds=[(labels[boundary], list(tasks)) for boundary, tasks in rounds],
        batteries=_batteries(plan, labels) if listed else [],
    )


def _staff(plan: Plan, labels: list[str]) -> str:
    limits = enumerate(plan.day.instance.switch_limit.tolist(), 1)
    shifts = [next(run) for _, run in groupby(limits, key=lambda pair: pair[1])]
    if len(shifts) == 1:
        return f"{shifts[0][1]} at a time"
    return ", ".join(f"{limit} from {labels[at]}" for at, limit in shifts) or "none needed"


def _batteries(plan: Plan, labels: list[str]) -> list[tuple[str, str, str, list[str]]]:
    """Each battery's name, deadline, charging time and stays."""
    day, schedule = plan.day, plan.schedule
    stays = defaultdict(list)
    columns = (schedule.start, schedule.end, schedule.port, schedule.battery)
    for start, end, port, battery in sorted(zip(*(c.tolist() for c in columns), strict=True)):
        stays[battery].append(f"{labels[start]}–{labels[end]} port {port + 1}")
    charge = schedule.charging(day.instance).sum(axis=1)
    return [
        (name, _due(plan, at, labels), day.horizon.duration(charge[at]), stays[at])
        for at, name in enumerate(day.instance.ids)
    ]


def _due(plan: Plan, battery: int, labels: list[str]) -> str:
    """The deadline as typed, which may lie inside a period."""
    horizon, due = plan.day.horizon, plan.day.dues[battery]
    boundary = plan.day.instance.deadline[battery]
    if horizon.instant(boundary) == due:
        return labels[boundary]
    return clock(due, horizon.tz, "%H:%M" if labels[0][0].isdigit() else "%a %H:%M")
