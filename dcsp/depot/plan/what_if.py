"""What more ports, staff or power, or better chargers, would save."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dcsp.depot.plan.proof import is_proven_cheapest
from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.search import Search
from dcsp.problem.battery import better_chargers
from dcsp.problem.instance import Instance
from dcsp.problem.rules.ports import with_more_ports
from dcsp.problem.score import Score


class WhatIf(NamedTuple):
    """`cost` and `saving` are None where no schedule was found in time.

    `more_kwh` is how much of the plan's shortfall the change would make up, in the batteries.
    `proven` is about that and the money, not the switches.
    """

    change: str
    cost: float | None
    saving: float | None
    proven: bool
    more_kwh: float = 0.0


def what_if(left: Remainder, score: Score, cost: float, search: Search) -> list[WhatIf]:
    """Solve what is left again with each change. `score` is of that, and `cost` of the day."""
    rows = []
    for change, wider in _changes(left.instance, left.day.inputs.depot.types):
        result = search.briefly().cheapest(wider, f"what if: {change}")
        if result.stop_reason == "interrupted":
            break
        if result.objective is None:
            rows.append(WhatIf(change, cost=None, saving=None, proven=False))
            continue
        more_kwh = round((score.shortfall - (result.shortfall or 0)) * left.day.stored_kwh, 6)
        saving = score.money - result.objective
        # Today's plan stays possible, so a solve that is cut short never shows a loss.
        if more_kwh < 0 or (more_kwh == 0 and saving < 0):
            more_kwh = saving = 0.0
        proven = is_proven_cheapest(result)
        rows.append(WhatIf(change, cost - saving, saving, proven, more_kwh))
    return rows


def _changes(instance: Instance, types: list[str]) -> Iterator[tuple[str, Instance]]:
    """Each change's name, and the instance with it."""
    limit, ports = instance.switch_limit, instance.kind_ports
    staffed = limit > 0 if limit.any() else np.ones(len(limit), bool)

    def named(more_ports: np.ndarray) -> str:
        counts = zip(ports + more_ports, types or [""], strict=True)
        return " and ".join(f"{count} {name}".strip() for count, name in counts) + " ports"

    tenth = np.ceil(ports / 10).astype(int)
    quarter = np.ceil(ports / 4).astype(int)
    for more in [quarter] if np.array_equal(tenth, quarter) else [tenth, quarter]:
        yield f"{named(more)} (+{more.sum()})", _wider(instance, more_ports=more)

    as_many_again = max(1, int(limit.max(initial=0)))
    a_few = math.ceil(as_many_again / 4)
    for switches in sorted({a_few, as_many_again}):
        yield f"switch limit +{switches}", _wider(instance, limit=limit + switches * staffed)
    if not staffed.all():
        always = np.where(staffed, limit, limit[staffed].min())
        yield "staff at all hours", _wider(instance, limit=always)
    both = _wider(instance, more_ports=quarter, limit=limit + a_few * staffed)
    yield f"{named(quarter)} and switch limit +{a_few}", both

    if "smart" in better_chargers(instance):
        yield "smart chargers", instance.replace(charger="smart")
    if "variable" in better_chargers(instance) and _power_matters(instance):
        yield "variable chargers", instance.replace(charger="variable")
    if np.isfinite(instance.site_limit).all():
        higher = max(1, round(instance.site_limit.max() / 4))
        yield f"site limit +{higher} kW", instance.replace(site_limit=instance.site_limit + higher)

    a_port_each = (np.bincount(instance.kind, minlength=len(ports)) - ports).clip(min=0)
    unlimited = _wider(instance, a_port_each, limit=np.full_like(limit, instance.batteries))
    yield "no limit on ports or staff", unlimited


def _power_matters(instance: Instance) -> bool:
    """Whether less than full power could fit in where full power does not, or costs more."""
    is_limited = bool(np.isfinite(instance.site_limit).any())
    return is_limited or instance.peak_price > 0 or instance.has_surplus


def _wider(
    instance: Instance, more_ports: np.ndarray | int = 0, limit: np.ndarray | None = None
) -> Instance:
    """The instance with more ports of each kind, or another switch limit, or both."""
    wider = with_more_ports(instance, more_ports)
    if limit is None:
        limit = instance.switch_limit
    return wider.replace(switch_limit=limit.clip(max=wider.ports))
