"""A plan for smart chargers as OCPP SetChargingProfile requests, one for each stay in a port.

Each is a TxDefaultProfile, since a transaction has no id before it begins. A port's stays take
rising stack levels: under 1.6, a profile replaces any other of its purpose and level.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC
from typing import Any

import numpy as np

from dcsp.depot.day.horizon import Horizon
from dcsp.depot.plan.figures import Plan
from dcsp.problem.instance import MAX_PERIODS

PATTERN = "ocpp/*/port-*-stay-*.json"
_IDS_PER_PORT = 10 ** len(str(MAX_PERIODS))


def requests(plan: Plan) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each request's file name and payload, for the stays that are not over."""
    instance, schedule, horizon = plan.day.instance, plan.schedule, plan.day.horizon
    if instance.charger != "smart":
        return
    watts, count = np.rint(schedule.draws(instance) * 1000).astype(int), Counter[int]()
    stays = zip(schedule.port + 1, schedule.start, schedule.end, schedule.battery, strict=True)
    for port, start, end, battery in np.array(sorted(stays)).tolist():
        count[port] += 1
        if end <= (plan.now or 0):
            continue
        number = port * _IDS_PER_PORT + count[port]
        profile = {
            "stackLevel": count[port] - 1,
            "chargingProfilePurpose": "TxDefaultProfile",
            "chargingProfileKind": "Absolute",
            "validFrom": _utc(horizon, start),
            "validTo": _utc(horizon, end),
        }
        limits = _limits(watts[battery, start:end], horizon, start)
        old = {"chargingProfileId": number, **profile, "chargingSchedule": limits}
        new = {"id": number, **profile, "chargingSchedule": [{"id": number, **limits}]}
        name = f"port-{port:0{len(str(instance.ports))}}-stay-{count[port]}.json"
        yield f"ocpp/1.6/{name}", {"connectorId": port, "csChargingProfiles": old}
        yield f"ocpp/2.0.1/{name}", {"evseId": port, "chargingProfile": new}


def _limits(watts: np.ndarray, horizon: Horizon, start: int) -> dict[str, Any]:
    """Whole watts: 1.6 wants multiples of 0.1, which validators misjudge in floating point."""
    seconds = int(horizon.step.total_seconds())
    changes = np.flatnonzero(np.diff(watts, prepend=-1)).tolist()
    return {
        "startSchedule": _utc(horizon, start),
        "duration": len(watts) * seconds,
        "chargingRateUnit": "W",
        "chargingSchedulePeriod": [
            {"startPeriod": at * seconds, "limit": int(watts[at])} for at in changes
        ],
    }


def _utc(horizon: Horizon, boundary: int) -> str:
    return f"{horizon.instant(boundary).astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
