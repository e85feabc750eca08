"""plan.html: one page for staff, to read or to print, that needs no other file."""

from functools import cache
from itertools import groupby
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from dcsp.depot.outputs.cards import battery_cards
from dcsp.depot.outputs.charts import charge
from dcsp.depot.outputs.charts.ports import port_chart
from dcsp.depot.outputs.charts.shapes import bands
from dcsp.depot.outputs.charts.site import panels
from dcsp.depot.outputs.charts.time_axis import WIDTHS, time_marks
from dcsp.depot.outputs.facts import facts_of
from dcsp.depot.outputs.headline import figures, what_if_lines
from dcsp.depot.outputs.money import money_of
from dcsp.depot.outputs.shortfalls import failed_trips, shortfalls_of
from dcsp.depot.outputs.summary import moved_lines
from dcsp.depot.outputs.verdict import verdict
from dcsp.depot.plan.figures import Plan
from dcsp.errors import labelled
from dcsp.problem.battery import sets_power

MAX_STAYS = 10_000  # past this nobody reads the lists on a page, and browsers crawl
_WORST_SHOWN = 100  # of the visits that fall short, on a page without the lists
_FEW_TASKS = 3  # at one time, on average
_CARD_CHART_WIDTH = 200  # in pixels; on paper it is less, but so are the letters


def render(plan: Plan) -> str:
    day = plan.day
    first_day = day.horizon.first_day
    labels = day.horizon.labels()
    money = money_of(plan)
    shortfalls = shortfalls_of(plan.short)
    with_lists = max(len(plan.schedule), day.instance.batteries) <= MAX_STAYS
    rounds = groupby(plan.tasks if with_lists else [], key=lambda task: task.boundary)
    return _template().render(
        plan=plan,
        day=day,
        date=f"{first_day:%A} {first_day.day} {first_day:%B %Y}",
        labels=labels,
        inputs=day.inputs,
        facts=facts_of(day),
        verdict=verdict(plan, money),
        figures=figures(plan, money),
        what_if=what_if_lines(plan, money),
        shortfalls=shortfalls,
        lack_lines=shortfalls.lines if with_lists else shortfalls.lines[:_WORST_SHOWN],
        failed_trips=failed_trips(plan)[:_WORST_SHOWN],
        notes=[labelled(note) for note in plan.notes],
        moved=moved_lines(plan, most_names=None),
        panels=panels(plan),
        ports=port_chart(plan) if with_lists else None,
        listed=with_lists,
        rounds=[(labels[boundary], list(tasks)) for boundary, tasks in rounds],
        dense=day.metered and _has_small_rounds(plan),
        cards=battery_cards(plan, shortfalls) if with_lists else [],
        **_shared_by_charts(plan),
    )


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("plan.html.j2")


def _shared_by_charts(plan: Plan) -> dict[str, Any]:
    horizon = plan.day.horizon
    staff = np.array(plan.day.inputs.in_each_minute(lambda depot: depot.shifts, horizon))
    return {
        "periods": horizon.periods,
        "marks": {size: time_marks(horizon, width) for size, width in WIDTHS.items()},
        "card_marks": time_marks(horizon, _CARD_CHART_WIDTH),
        "card_height": charge.HEIGHT,
        "variable": sets_power(plan.day.rules),
        "unstaffed": bands(staff.ravel() == 0, height=1, width=1 / staff.shape[1]),
    }


def _has_small_rounds(plan: Plan) -> bool:
    """Whether the work list reads better as one table than as a table for each time."""
    times = {task.boundary for task in plan.tasks}
    return len(plan.tasks) < _FEW_TASKS * len(times)
