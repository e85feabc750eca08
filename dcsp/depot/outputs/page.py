"""plan.html: one page for staff, to read or to print, that needs no other file."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from dcsp.depot.day.values import at_boundaries
from dcsp.depot.outputs.chart import draw
from dcsp.depot.outputs.summary import moved_line, shortfall_headline
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.shortfall import kwh
from dcsp.problem.schedule import spans

MAX_STAYS = 10_000  # past this nobody reads the lists on a page, and browsers crawl
_CHARGERS = {
    "attended": "attended: a battery in a port is charging",
    "plain": "plain: a battery charges from when it is plugged in until it is full, then rests",
    "smart": "smart: a battery charges at the planned times, and rests in between",
}


class Line(NamedTuple):
    """A battery's line on the page. Each stay has its times and port, and when it charges."""

    name: str
    arrives: str
    due: str
    charge: str
    stays: list[tuple[str, str]]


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
        inputs=plan.day.inputs,
        facts=_facts(plan, labels),
        kwh=kwh,
        shortfall=shortfall_headline(plan),
        worst=[*plan.short][:100],
        moved=moved_line(plan),
        chart=draw(plan, listed),
        listed=listed,
        rounds=[(labels[boundary], list(tasks)) for boundary, tasks in rounds],
        dense=len({task.boundary for task in plan.tasks}) * 3 > len(plan.tasks)
        and plan.day.metered,
        batteries=_batteries(plan, labels) if listed else [],
    )


def _facts(plan: Plan, labels: list[str]) -> dict[str, str]:
    """The depot as it was understood."""
    day, depot, instance = plan.day, plan.day.inputs.depot, plan.day.instance
    ports = (
        f"{count} of {float(depot.watts[name]):,g} W"
        + f" for {name} ({depot.numbers(name).start}–{depot.numbers(name).stop - 1})" * bool(name)
        for name, count in depot.ports.items()
    )
    shifts = at_boundaries(depot.shifts, day.horizon)[1:]
    money = day.inputs.curve.unit.currency
    taper = (
        f"{float(share):.0%} of the power above {float(soc):.0%}" for soc, share in depot.taper
    )
    facts = {
        "ports": f"{', '.join(ports)}, in periods of {day.horizon.duration(1)}",
        "out of order": ", ".join(f"port {port + 1}" for port in sorted(depot.closed)),
        "chargers": _CHARGERS[depot.charger],
        "taper": ", ".join(taper),
        "switch limit": _by_time(shifts, labels[1:], "", " at a time") or "none needed",
        "drivers": "plug in as they arrive, and unplug as they leave" * depot.drivers,
        "site limit": _by_time(instance.site_limit, labels, " kW") * bool(depot.site_limit),
        "other load": day.inputs.load.path.name if day.inputs.load else "",
        "fee": _by_time(day.fees, labels, f" {money}/kWh") * any(day.fees),
        "peak charge": f"{instance.peak_price:g} {money} for each kW above "
        f"{instance.peak_so_far:g} kW" * bool(instance.peak_price),
    }
    return {key: text for key, text in facts.items() if text}


def _by_time(values: Iterable[float], labels: list[str], unit: str, always: str = "") -> str:
    changes = [next(run) for _, run in groupby(enumerate(values), key=lambda pair: pair[1])]
    if len(changes) == 1:
        return f"{changes[0][1]:g}{unit}{always}"
    return ", ".join(f"{value:g}{unit} from {labels[at]}" for at, value in changes)


def _batteries(plan: Plan, labels: list[str]) -> list[Line]:
    day, schedule, horizon = plan.day, plan.schedule, plan.day.horizon
    stays, charging = defaultdict(list), schedule.charging(day.instance)
    clocks = [re.sub(r"^\D+", "", label) for label in labels]  # without the weekday
    columns = (schedule.start, schedule.end, schedule.port, schedule.battery)
    for start, end, port, battery in sorted(zip(*(c.tolist() for c in columns), strict=True)):
        active = charging[None, battery, start:end]
        runs = ", ".join(f"{clocks[a]}–{clocks[b]}" for a, b in spans(active)[:, 1:] + start)
        when = "" if active.all() else f"charges {runs}" if runs else "rests"
        stays[battery].append((f"{labels[start]}–{labels[end]} port {port + 1}", when))
    energy = day.instance.draws.total(np.arange(day.instance.batteries), plan.charged)
    return [
        Line(
            name,
            horizon.moment(arrival) if (arrival := day.arrivals[at]) else "",
            horizon.moment(day.dues[at]),
            kwh(energy[at] * day.period_kwh) if day.metered else horizon.duration(plan.charged[at]),
            stays[at],
        )
        for at, name in enumerate(day.instance.ids)
    ]
