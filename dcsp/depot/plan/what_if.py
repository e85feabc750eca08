"""What more ports or more staff would save."""

from typing import NamedTuple

import numpy as np

from dcsp.api import solve
from dcsp.problem.instance import Instance


class WhatIf(NamedTuple):
    """`cost` and `saving` are None where no schedule was found in time."""

    change: str
    cost: float | None
    saving: float | None
    proven: bool


def what_if(instance: Instance, cost: float, time_limit: float) -> list[WhatIf]:
    """Solve the day again with each change. `time_limit` holds for each."""
    rows = []
    for change, ports, limit in _changes(instance):
        wider = instance.replace(ports=ports, switch_limit=np.minimum(limit, ports))
        result = solve(wider, objective="lexicographic", time_limit=time_limit)
        # Today's plan stays possible, so a solve that is cut short never shows a loss.
        best = None if result.electricity is None else min(result.electricity, cost)
        saving = None if best is None else cost - best
        rows.append(WhatIf(change, best, saving, result.status == "optimal"))
    return rows


def _changes(instance: Instance) -> list[tuple[str, int, np.ndarray]]:
    ports, limit = instance.ports, instance.switch_limit
    more_ports = sorted({-(-ports // share) for share in (10, 4)})
    more_staff = sorted({max(1, -(-int(limit.max(initial=0)) // share)) for share in (4, 1)})
    staffed = limit > 0 if limit.any() else np.ones(len(limit), bool)
    changes = [(f"{ports + n} ports (+{n})", ports + n, limit) for n in more_ports]
    changes += [(f"switch limit +{n}", ports, limit + n * staffed) for n in more_staff]
    if not staffed.all():
        changes.append(
            ("staff at all hours", ports, np.where(staffed, limit, limit[staffed].min()))
        )
    n, m = more_ports[-1], more_staff[0]
    changes.append((f"{ports + n} ports and switch limit +{m}", ports + n, limit + m * staffed))
    everyone = instance.batteries
    return [*changes, ("no limit on ports or staff", everyone, np.full_like(limit, everyone))]
