"""The depot and its site in words, as the planner understood them."""

from collections.abc import Iterable
from fractions import Fraction

from dcsp.depot.day.depot import UNTYPED, Depot
from dcsp.depot.day.prepare import Day
from dcsp.depot.day.values import at_period_starts
from dcsp.depot.outputs.charts.shapes import stretches

_CHARGERS = {
    "attended": "attended: a battery in a port is charging",
    "plain": "plain: a battery charges from when it is plugged in until it is full, then rests",
    "smart": "smart: a battery charges at the planned times, and rests in between",
    "variable": "variable: a battery charges at the planned times and powers",
}


def facts_of(day: Day) -> dict[str, str]:
    labels = day.horizon.labels()
    return _depot_facts(day, labels) | _site_facts(day, labels)


def _depot_facts(day: Day, labels: list[str]) -> dict[str, str]:
    """The ports and staff."""
    depot = day.inputs.depot
    ports = ", ".join(_describe_ports(depot, port_type) for port_type in depot.ports)
    facts = {"ports": f"{ports}, in periods of {day.horizon.duration(1)}"}
    if depot.closed:
        facts["out of order"] = ", ".join(f"port {port + 1}" for port in sorted(depot.closed))
    facts["chargers"] = _CHARGERS[depot.charger]
    if depot.min_watts:
        facts["least power"] = f"{float(depot.min_watts):,g} W"
    if volts := depot.limit_unit.volts:
        facts["limits"] = f"in amperes, on {depot.limit_unit.phases} × {float(volts):g} V"
    if depot.profile_periods:
        facts["profiles"] = f"of at most {depot.profile_periods} steps"
    if day.efficiency < 1:
        facts["efficiency"] = f"{_percent(depot.efficiency)} of the draw reaches the battery"
    if depot.reserve:
        facts["reserve"] = f"{_percent(depot.reserve)} of the capacity is left on coming in"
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
    """The grid connection and the bill."""
    instance = day.instance
    currency = day.inputs.curve.unit.currency
    facts = {}
    if day.inputs.depot.site_limit:
        facts["site limit"] = _by_time(day.site.limit, labels, unit=" kW")
    if day.inputs.load:
        facts["other load"] = day.inputs.load.path.name
    if day.inputs.production:
        facts["production"] = day.inputs.production.path.name
    if instance.has_surplus:
        facts["export price"] = _by_time(day.site.export_prices, labels, unit=f" {currency}/kWh")
    if any(day.fees):
        facts["fee"] = _by_time(day.fees, labels, unit=f" {currency}/kWh")
    if instance.peak_price:
        facts["peak charge"] = _peak_charge(day)
    if not instance.peak_hours.all():
        hours = [f"{labels[start]}–{labels[end]}" for start, end in stretches(instance.peak_hours)]
        facts["peak hours"] = ", ".join(hours) or "none in this plan"
    return facts


def _peak_charge(day: Day) -> str:
    instance = day.instance
    price = f"{instance.peak_price:g} {day.inputs.curve.unit.currency}".strip()
    text = f"{price} for each kW above {instance.peak_so_far:g} kW"
    if instance.peak_so_far > float(day.inputs.depot.peak_so_far):
        text += ", which the site reaches without the fleet"
    return text


def _percent(share: Fraction) -> str:
    return f"{float(100 * share):g}%"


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
