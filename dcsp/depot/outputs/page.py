"""plan.html: one page for staff, to read or to print, that needs no other file."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from dcsp.depot.day.depot import UNTYPED, Depot
from dcsp.depot.day.prepare import Day
from dcsp.depot.day.values import at_period_starts
from dcsp.depot.outputs.chart import charging_spans, lay_out_chart
from dcsp.depot.outputs.summary import moved_line, shortfall_headline
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.shortfall import delivered_kwh, kwh
from dcsp.depot.plan.work_list import each_stay

MAX_STAYS = 10_000  # past this nobody reads the lists on a page, and browsers crawl
_WORST_SHOWN = 100  # of the batteries that fall short, on a page without the lists
_FEW_TASKS = 3  # at one time, on average
_CHARGERS = {
    "attended": "attended: a battery in a port is charging",
    "plain": "plain: a battery charges from when it is plugged in until it is full, then rests",
    "smart": "smart: a battery charges at the planned times, and rests in between",
}


class StayLine(NamedTuple):
    """`charges` says when, unless that is all of the stay."""

    times_and_port: str
    charges: str


class BatteryLine(NamedTuple):
    """A battery's line on the page."""

    name: str
    arrives: str
    due: str
    charge: str
    stays: list[StayLine]


def render(plan: Plan) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    day = plan.day
    first_day = day.horizon.first_day
    labels = day.horizon.labels()
    with_lists = max(len(plan.schedule), day.instance.batteries) <= MAX_STAYS
    rounds = groupby(plan.tasks if with_lists else [], key=lambda task: task.boundary)
    return environment.get_template("plan.html.j2").render(
        plan=plan,
        day=day,
        date=f"{first_day:%A} {first_day.day} {first_day:%B %Y}",
        labels=labels,
        inputs=day.inputs,
        facts=_depot_facts(day, labels) | _site_facts(day, labels),
        kwh=kwh,
        shortfall=shortfall_headline(plan),
        worst=list(plan.short)[:_WORST_SHOWN],
        moved=moved_line(plan),
        chart=lay_out_chart(plan, with_bars=with_lists),
        listed=with_lists,
        rounds=[(labels[boundary], list(tasks)) for boundary, tasks in rounds],
        dense=day.metered and _has_small_rounds(plan),
        batteries=_battery_lines(plan, labels) if with_lists else [],
    )


def _has_small_rounds(plan: Plan) -> bool:
    """Whether the work list reads better as one table than as a table for each time."""
    times = {task.boundary for task in plan.tasks}
    return len(plan.tasks) < _FEW_TASKS * len(times)


def _depot_facts(day: Day, labels: list[str]) -> dict[str, str]:
    """The ports and staff, as they were understood."""
    depot = day.inputs.depot
    ports = ", ".join(_describe_ports(depot, port_type) for port_type in depot.ports)
    facts = {"ports": f"{ports}, in periods of {day.horizon.duration(1)}"}
    if depot.closed:
        facts["out of order"] = ", ".join(f"port {port + 1}" for port in sorted(depot.closed))
    facts["chargers"] = _CHARGERS[depot.charger]
    if depot.taper:
        facts["taper"] = ", ".join(
            f"{float(share):.0%} of the power above {float(soc):.0%}" for soc, share in depot.taper
        )
    limits = at_period_starts(depot.shifts, day.horizon)[1:]  # at the inner boundaries
    if limits:
        facts["switch limit"] = _by_time(limits, labels[1:], unit="", if_constant=" at a time")
    else:
        facts["switch limit"] = "none needed"
    if depot.drivers:
        facts["drivers"] = "plug in as they arrive, and unplug as they leave"
    return facts


def _describe_ports(depot: Depot, port_type: str) -> str:
    text = f"{depot.ports[port_type]} of {float(depot.watts[port_type]):,g} W"
    if port_type == UNTYPED:
        return text
    numbers = depot.port_numbers(port_type)
    return f"{text} for {port_type} ({numbers.start}–{numbers.stop - 1})"


def _site_facts(day: Day, labels: list[str]) -> dict[str, str]:
    """The grid connection and the bill, as they were understood."""
    instance = day.instance
    currency = day.inputs.curve.unit.currency
    facts = {}
    if day.inputs.depot.site_limit:
        facts["site limit"] = _by_time(instance.site_limit, labels, unit=" kW")
    if day.inputs.load:
        facts["other load"] = day.inputs.load.path.name
    if any(day.fees):
        facts["fee"] = _by_time(day.fees, labels, unit=f" {currency}/kWh")
    if instance.peak_price:
        facts["peak charge"] = (
            f"{instance.peak_price:g} {currency} for each kW above {instance.peak_so_far:g} kW"
        )
    return facts


def _by_time(values: Iterable[float], labels: list[str], unit: str, if_constant: str = "") -> str:
    """A value for each period in words: `8 from 06:00, 0 from 22:00`."""
    changes: list[tuple[float, str]] = []
    previous = None
    for value, label in zip(values, labels, strict=False):
        if value != previous:
            changes.append((value, label))
        previous = value
    if len(changes) == 1:
        return f"{previous:g}{unit}{if_constant}"
    return ", ".join(f"{value:g}{unit} from {label}" for value, label in changes)


def _battery_lines(plan: Plan, labels: list[str]) -> list[BatteryLine]:
    day = plan.day
    horizon = day.horizon
    stays = _stay_lines(plan, labels)
    energy = delivered_kwh(day.instance, plan.charged, day.period_kwh)
    lines = []
    for j, name in enumerate(day.instance.ids):
        arrival = day.arrivals[j]
        lines.append(
            BatteryLine(
                name=name,
                arrives=horizon.moment(arrival) if arrival else "",
                due=horizon.moment(day.dues[j]),
                charge=kwh(energy[j]) if day.metered else horizon.duration(plan.charged[j]),
                stays=stays[j],
            )
        )
    return lines


def _stay_lines(plan: Plan, labels: list[str]) -> dict[int, list[StayLine]]:
    """By battery, in order of time."""
    charging = plan.schedule.charging(plan.day.instance)
    times = [re.sub(r"^\D+", "", label) for label in labels]  # without the weekday
    lines = defaultdict(list)
    for stay in sorted(each_stay(plan.schedule), key=lambda stay: stay.start):
        runs = charging_spans(charging, stay)
        if not runs:
            charges = "rests"
        elif runs == [(stay.start, stay.end)]:
            charges = ""
        else:
            charges = "charges " + ", ".join(f"{times[start]}–{times[end]}" for start, end in runs)
        times_and_port = f"{labels[stay.start]}–{labels[stay.end]} port {stay.port + 1}"
        lines[stay.battery].append(StayLine(times_and_port, charges))
    return lines
