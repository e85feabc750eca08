"""A plan for smart or variable chargers as OCPP SetChargingProfile requests, one for each stay.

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
from dcsp.depot.plan.work_list import Stay, each_stay
from dcsp.problem.battery import rests_at_will
from dcsp.problem.instance import MAX_PERIODS

PATTERN = "ocpp/*/port-*-stay-*.json"
# A port has at most one stay in each period, so this power of ten keeps ports' ids apart.
_IDS_PER_PORT = 10 ** len(str(MAX_PERIODS))


def requests(plan: Plan) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each request's file name and payload, for the stays that are not over."""
    instance = plan.day.instance
    if not rests_at_will(instance):
        return
    watts = _limits(plan)
    port_digits = len(str(instance.ports))
    stays_so_far: Counter[int] = Counter()
    for stay in sorted(each_stay(plan.schedule), key=lambda stay: (stay.port, stay.start)):
        # Stays that are over count too, so that planning again does not renumber the rest.
        stays_so_far[stay.port] += 1
        if stay.end <= (plan.now or 0):
            continue
        number = stays_so_far[stay.port]
        name = f"port-{stay.port + 1:0{port_digits}}-stay-{number}.json"
        payloads = _payloads(stay, number, watts[stay.battery], plan.day.horizon)
        for version, payload in payloads.items():
            yield f"ocpp/{version}/{name}", payload


def _limits(plan: Plan) -> np.ndarray:
    """Batteries × periods: the planned power in whole watts."""
    watts = np.rint(plan.draws * 1000)
    # Below its least power a charger pauses, so rounding must not take a limit there.
    least = np.ceil((plan.day.instance.least_draw * 1000).round(6))
    return np.where(watts > 0, np.maximum(watts, least[:, np.newaxis]), 0).astype(int)


def _payloads(
    stay: Stay, number: int, watts: np.ndarray, horizon: Horizon
) -> dict[str, dict[str, Any]]:
    """By OCPP version. `number` counts the port's stays from 1, and `watts` is by period."""
    port = stay.port + 1
    profile_id = port * _IDS_PER_PORT + number
    shared = {
        "stackLevel": number - 1,
        "chargingProfilePurpose": "TxDefaultProfile",
        "chargingProfileKind": "Absolute",
        "validFrom": _utc(horizon, stay.start),
        "validTo": _utc(horizon, stay.end),
    }
    schedule = _charging_schedule(stay, watts, horizon)
    return {
        "1.6": {
            "connectorId": port,
            "csChargingProfiles": {
                "chargingProfileId": profile_id,
                **shared,
                "chargingSchedule": schedule,
            },
        },
        "2.0.1": {
            "evseId": port,
            "chargingProfile": {
                "id": profile_id,
                **shared,
                "chargingSchedule": [{"id": profile_id, **schedule}],
            },
        },
    }


def _charging_schedule(stay: Stay, watts: np.ndarray, horizon: Horizon) -> dict[str, Any]:
    """Whole watts: 1.6 wants multiples of 0.1, which validators misjudge in floating point."""
    period_seconds = int(horizon.step.total_seconds())
    limits = watts[stay.start : stay.end].tolist()
    changes = [
        {"startPeriod": period * period_seconds, "limit": limit}
        for period, limit in enumerate(limits)
        if period == 0 or limit != limits[period - 1]
    ]
    return {
        "startSchedule": _utc(horizon, stay.start),
        "duration": len(limits) * period_seconds,
        "chargingRateUnit": "W",
        "chargingSchedulePeriod": changes,
    }


def _utc(horizon: Horizon, boundary: int) -> str:
    return f"{horizon.instant(boundary).astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
