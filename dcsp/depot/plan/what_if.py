"""What more ports, staff or power, or better chargers, would save."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dcsp.depot.plan.remainder import Remainder
from dcsp.depot.plan.search import Search
from dcsp.problem.checker import Score
from dcsp.problem.instance import Instance


class WhatIf(NamedTuple):
    """`cost` and `saving` are None where no schedule was found in time.

    `more_kwh` is how much of the plan's shortfall the change would make up.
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
        result = search.briefly().cheapest(wider, f"what if: {change}").result
        if result.stop_reason == "interrupted":
            break
        if result.objective is None:
            rows.append(WhatIf(change, None, None, False))
            continue
        more = round((score.shortfall - (result.shortfall or 0)) * left.day.period_kwh, 6)
        saving = score.money - result.objective
        # Today's plan stays possible, so a solve that is cut short never shows a loss.
        saving = saving if more > 0 else max(saving, 0.0) if more == 0 else 0.0
        rows.append(WhatIf(change, cost - saving, saving, result.status == "optimal", max(more, 0)))
    return rows


def _changes(instance: Instance, types: list[str]) -> Iterator[tuple[str, Instance]]:
    limit, ports = instance.switch_limit, instance.kind_ports
    staffed = limit > 0 if limit.any() else np.ones(len(limit), bool)
    more_staff = sorted({max(1, -(-int(limit.max(initial=0)) // share)) for share in (4, 1)})

    def named(more: np.ndarray) -> str:
        counts = zip(ports + more, types or [""], strict=True)
        return " and ".join(f"{count} {name}".strip() for count, name in counts) + " ports"

    tenth, quarter = (-(-ports // share) for share in (10, 4))
    for more in (quarter,) if np.array_equal(tenth, quarter) else (tenth, quarter):
        yield f"{named(more)} (+{more.sum()})", _wider(instance, more, limit)
    for n in more_staff:
        yield f"switch limit +{n}", _wider(instance, 0, limit + n * staffed)
    if not staffed.all():
        always = np.where(staffed, limit, limit[staffed].min())
        yield "staff at all hours", _wider(instance, 0, always)
    both = _wider(instance, quarter, limit + more_staff[0] * staffed)
    yield f"{named(quarter)} and switch limit +{more_staff[0]}", both
    if instance.charger != "smart":
        yield "smart chargers", instance.replace(charger="smart")
    if np.isfinite(instance.site_limit).all():
        higher = max(1, round(instance.site_limit.max() / 4))
        yield f"site limit +{higher} kW", instance.replace(site_limit=instance.site_limit + higher)
    everyone = (np.bincount(instance.kind, minlength=len(ports)) - ports).clip(0)
    yield "no limit on ports or staff", _wider(instance, everyone, 0 * limit + instance.batteries)


def _wider(instance: Instance, more: np.ndarray | int, limit: np.ndarray) -> Instance:
    """Ports count kind after kind, so more of one kind renumber those of the next."""
    ports = instance.kind_ports + more
    shift = (ports - instance.kind_ports).cumsum() - more
    plugged = np.where(instance.plugged < 0, -1, instance.plugged + shift[instance.kind])
    return instance.replace(ports=ports, plugged=plugged, switch_limit=limit.clip(max=ports.sum()))
