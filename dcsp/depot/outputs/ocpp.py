"""A plan for smart or variable chargers as OCPP SetChargingProfile requests.

Each is a TxDefaultProfile, since a transaction has no id before it begins. `profiles/` has one for
each port. It holds from the plan's start until the last battery has left, so that one that comes
early finds a limit of 0. `ocpp/` has the same limits cut into stays, on rising levels.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from dcsp.depot.day.amperes import LimitUnit
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.limits import NOTHING, profile_seconds, steps_between
from dcsp.depot.plan.work_list import each_stay
from dcsp.problem.instance import MAX_PERIODS

Request = dict[str, Any]
_PATTERNS = ("profiles/*/port-*.json", "ocpp/*/port-*-stay-*.json")
# A port has at most one stay in each period, so this power of ten keeps ports' ids apart.
_IDS_PER_PORT = 10 ** len(str(MAX_PERIODS))
_MOST_PORTS = 20_000  # past this, a port that never charges gets no file


def files_in(folder: Path) -> list[Path]:
    return [path for pattern in _PATTERNS for path in folder.glob(pattern)]


def requests(plan: Plan) -> Iterator[tuple[str, Request]]:
    """Each request's file name and payload."""
    if plan.day.inputs.depot.takes_profiles:
        yield from _for_ports(plan)
        yield from _for_stays(plan)


def _for_ports(plan: Plan) -> Iterator[tuple[str, Request]]:
    """Sent again, one replaces itself: it keeps its id, purpose and level."""
    instance = plan.day.instance
    end = profile_seconds(plan.day.horizon, max(plan.day.dues))
    for port in range(instance.ports) if instance.ports <= _MOST_PORTS else plan.limits:
        schedule = _charging_schedule(plan, port, first=0, last=end)
        payloads = _payloads(port, _IDS_PER_PORT * (port + 1), {"stackLevel": 0}, schedule)
        for version, payload in payloads.items():
            yield f"profiles/{version}/port-{port + 1}.json", payload


def _for_stays(plan: Plan) -> Iterator[tuple[str, Request]]:
    """Those that are not over."""
    horizon = plan.day.horizon
    seconds = horizon.seconds
    port_digits = len(str(plan.day.instance.ports))
    stays_so_far: Counter[int] = Counter()
    for stay in sorted(each_stay(plan.schedule), key=lambda stay: (stay.port, stay.start)):
        # Stays that are over count too, so that planning again does not renumber the rest.
        stays_so_far[stay.port] += 1
        if stay.end <= (plan.now or 0):
            continue
        number = stays_so_far[stay.port]
        validity = {
            "stackLevel": number - 1,
            "validFrom": _utc(horizon.instant(stay.start)),
            "validTo": _utc(horizon.instant(stay.end)),
        }
        schedule = _charging_schedule(plan, stay.port, stay.start * seconds, stay.end * seconds)
        profile_id = _IDS_PER_PORT * (stay.port + 1) + number
        name = f"port-{stay.port + 1:0{port_digits}}-stay-{number}.json"
        for version, payload in _payloads(stay.port, profile_id, validity, schedule).items():
            yield f"ocpp/{version}/{name}", payload


def _payloads(
    port: int, profile_id: int, validity: dict[str, Any], schedule: dict[str, Any]
) -> dict[str, Request]:
    """By OCPP version."""
    shared = {
        **validity,
        "chargingProfilePurpose": "TxDefaultProfile",
        "chargingProfileKind": "Absolute",
    }
    return {
        "1.6": {
            "connectorId": port + 1,
            "csChargingProfiles": {
                "chargingProfileId": profile_id,
                **shared,
                "chargingSchedule": schedule,
            },
        },
        "2.0.1": {
            "evseId": port + 1,
            "chargingProfile": {
                "id": profile_id,
                **shared,
                "chargingSchedule": [{"id": profile_id, **schedule}],
            },
        },
    }


def _charging_schedule(plan: Plan, port: int, first: int, last: int) -> dict[str, Any]:
    """A port's limits between two seconds of the plan."""
    horizon, unit = plan.day.horizon, plan.day.inputs.depot.limit_unit
    steps = steps_between(plan.limits.get(port, NOTHING), first, last)
    return {
        "startSchedule": _utc(horizon.start + timedelta(seconds=first)),
        "duration": last - first,
        "chargingRateUnit": "A" if unit.volts else "W",
        "chargingSchedulePeriod": [
            {"startPeriod": second - first, **_limit(int(watts / unit.step), unit)}
            for second, _, watts in steps
        ],
    }


def _limit(steps: int, unit: LimitUnit) -> dict[str, float]:
    if not unit.volts:
        return {"limit": steps}
    return {"limit": steps / 10, "numberPhases": unit.phases}


def _utc(instant: datetime) -> str:
    return f"{instant.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
