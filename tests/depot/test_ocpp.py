"""The requests for smart chargers, sent from a central system to a charge point.

Both are built on the `ocpp` package, which validates each message as it leaves and as it comes.
"""

import asyncio
import json
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from ocpp import v16, v201
from ocpp.charge_point import camel_to_snake_case
from ocpp.exceptions import OCPPError
from ocpp.routing import on
from websockets.asyncio.client import connect
from websockets.asyncio.server import serve

import dcsp

HOUR = 3600
# The clocks go back in this night, so the seven hours to the last deadline are eight.
HOURS = pd.date_range("2025-10-26", periods=8, freq="h", tz="Europe/Berlin")
PRICES = pd.Series([0.1, 0.9, 0.2, 0.3, 0.9, 0.1, 0.9, 0.9], HOURS, name="EUR/kWh")
FLEET = pd.DataFrame(
    [
        {"battery": "a", "arrives": "00:00", "due": "04:00", "kwh": 13.3},
        {"battery": "b", "arrives": "04:00", "due": "07:00", "kwh": 6.6},
        {"battery": "c", "arrives": "00:00", "due": "07:00", "kwh": 9},
    ]
)
DEPOT = {"ports": 2, "switches": 0, "drivers": True, "charger": "smart", "charger_watts": 6600}
VOLTS = 230
UNIT_OPTIONS = {"W": {}, "A": {"volts": VOLTS, "phases": 1}}
MOST_STEPS = 16
PACKAGES = {"1.6": v16, "2.0.1": v201}

each_version = pytest.mark.parametrize("version", PACKAGES)
each_unit = pytest.mark.parametrize("unit", UNIT_OPTIONS)


@dataclass
class Station:
    """What a modest charge point accepts, and the profiles that it holds."""

    unit: str
    top_level: int = 0
    held: dict = field(default_factory=dict)  # by port and stack level: an id and a schedule

    def set_profile(self, port, profile_id, level, schedule):
        starts = [step["start_period"] for step in schedule["charging_schedule_period"]]
        refusals = [
            level > self.top_level,
            len(starts) > MOST_STEPS,
            starts[0] != 0,
            starts != sorted(set(starts)),
            schedule["charging_rate_unit"] != self.unit,
        ]
        if any(refusals):
            return "Rejected"
        # An id counts for the whole station, so it replaces a profile on any port.
        self.held = {key: held for key, held in self.held.items() if held[0] != profile_id}
        self.held[port, level] = profile_id, schedule
        return "Accepted"

    def watts(self, port):
        """A port's limit in each second of `HOURS`, or NaN where no profile holds."""
        seconds = HOURS[0].timestamp() + np.arange(len(HOURS) * HOUR)
        watts = np.full(len(seconds), np.nan)
        for key in sorted(key for key in self.held if key[0] == port):  # a higher level wins
            _, schedule = self.held[key]
            elapsed = seconds - datetime.fromisoformat(schedule["start_schedule"]).timestamp()
            lasts = elapsed < schedule.get("duration", np.inf)
            for step in schedule["charging_schedule_period"]:
                watts[lasts & (elapsed >= step["start_period"])] = self._in_watts(step)
        return watts

    def _in_watts(self, step):
        if self.unit == "W":
            return float(step["limit"])
        return float(step["limit"]) * VOLTS * step.get("number_phases", 3)  # OCPP's default


class ChargePoint16(v16.ChargePoint):
    @on("SetChargingProfile")
    def set_profile(self, connector_id, cs_charging_profiles):
        profile = cs_charging_profiles
        status = self.station.set_profile(
            port=connector_id,
            profile_id=profile["charging_profile_id"],
            level=profile["stack_level"],
            schedule=profile["charging_schedule"],
        )
        return v16.call_result.SetChargingProfile(status)


class ChargePoint201(v201.ChargePoint):
    @on("SetChargingProfile")
    def set_profile(self, evse_id, charging_profile):
        (schedule,) = charging_profile["charging_schedule"]
        status = self.station.set_profile(
            port=evse_id,
            profile_id=charging_profile["id"],
            level=charging_profile["stack_level"],
            schedule=schedule,
        )
        return v201.call_result.SetChargingProfile(status)


@asynccontextmanager
async def listening(end):
    """Let one end of a connection handle what comes in."""
    task = asyncio.create_task(end.start())
    try:
        yield
    finally:
        task.cancel()


@asynccontextmanager
async def loopback(version):
    """Both ends of a WebSocket: the central system's, and the charge point's."""
    accepted = asyncio.Queue()

    async def accept(socket):
        await accepted.put(socket)
        await socket.wait_closed()

    protocols = [f"ocpp{version}"]
    async with serve(accept, "127.0.0.1", 0, subprotocols=protocols) as server:
        _, port = server.sockets[0].getsockname()
        address = f"ws://127.0.0.1:{port}/depot"
        async with connect(address, subprotocols=protocols, proxy=None) as client:
            yield await accepted.get(), client


def send(requests, station, version):
    """Send each request to the station, and return its answers."""
    package = PACKAGES[version]
    kind = ChargePoint16 if version == "1.6" else ChargePoint201
    calls = [package.call.SetChargingProfile(**camel_to_snake_case(one)) for one in requests]

    async def exchange():
        async with loopback(version) as (server_end, client_end):
            central_system = package.ChargePoint("depot", server_end)
            charge_point = kind("depot", client_end)
            charge_point.station = station
            async with listening(central_system), listening(charge_point):
                return [(await central_system.call(one, suppress=False)).status for one in calls]

    return asyncio.run(exchange())


def make_plan(out, unit="W", **options):
    return dcsp.plan(FLEET, PRICES, out=out, **DEPOT | UNIT_OPTIONS[unit] | options)


def requests_in(folder):
    return [json.loads(path.read_text("utf-8")) for path in sorted(folder.glob("port-*.json"))]


def check_the_limits(station, plan):
    """In each hour, each port's mean limit is the planned power, to within a second of charge."""
    for port in (1, 2):
        planned_kw = np.zeros(len(HOURS))
        for run in plan.charging[plan.charging.port == port].itertuples():
            planned_kw[run.start : run.end] = run.kw
        mean_kw = station.watts(port).reshape(-1, HOUR).mean(axis=1) / 1000
        assert mean_kw == pytest.approx(planned_kw, abs=0.002)


@each_version
@each_unit
@pytest.mark.parametrize("charger", ["smart", "variable"])
def test_a_charge_point_takes_each_profile(tmp_path, version, unit, charger):
    plan = make_plan(tmp_path, unit, charger=charger)
    station = Station(unit)
    answers = send(requests_in(tmp_path / "profiles" / version), station, version)
    assert answers == ["Accepted", "Accepted"]
    check_the_limits(station, plan)


@each_version
@each_unit
def test_sending_again_replaces_a_profile(tmp_path, version, unit):
    station = Station(unit)
    folder = tmp_path / "profiles" / version
    make_plan(tmp_path, unit)
    old_requests = requests_in(folder)
    send(old_requests, station, version)

    greater_need = pd.DataFrame([{"battery": "c", "kwh": 20}])
    plan = dcsp.plan(greater_need, again=tmp_path, now="01:00", out=tmp_path)
    assert requests_in(folder) != old_requests
    assert send(requests_in(folder), station, version) == ["Accepted", "Accepted"]
    assert len(station.held) == 2
    check_the_limits(station, plan)


@each_version
@each_unit
def test_the_requests_for_stays_are_cut_from_the_ports_limits(tmp_path, version, unit):
    plan = make_plan(tmp_path, unit)
    by_port = Station(unit)
    by_stay = Station(unit, top_level=1)
    send(requests_in(tmp_path / "profiles" / version), by_port, version)
    send(requests_in(tmp_path / "ocpp" / version), by_stay, version)
    assert len(by_stay.held) == len(plan.schedule) == 3
    for stay in plan.schedule.itertuples():
        seconds = slice(stay.start * HOUR, stay.end * HOUR)
        assert np.array_equal(by_stay.watts(stay.port)[seconds], by_port.watts(stay.port)[seconds])


def profile_in(request):
    return request.get("csChargingProfiles") or request["chargingProfile"]


def schedule_in(request):
    schedule = profile_in(request)["chargingSchedule"]
    return schedule[0] if isinstance(schedule, list) else schedule


@each_version
def test_the_charge_point_refuses_what_real_ones_do(tmp_path, version):
    make_plan(tmp_path)
    folder = tmp_path / "profiles" / version
    stacked, too_long, late, in_amperes = (requests_in(folder)[0] for _ in range(4))
    profile_in(stacked)["stackLevel"] = 1
    steps = [{"startPeriod": second, "limit": 0} for second in range(MOST_STEPS + 1)]
    schedule_in(too_long)["chargingSchedulePeriod"] = steps
    schedule_in(late)["chargingSchedulePeriod"][0]["startPeriod"] = 1
    schedule_in(in_amperes)["chargingRateUnit"] = "A"

    station = Station("W")
    assert send([stacked, too_long, late, in_amperes], station, version) == 4 * ["Rejected"]
    assert not station.held


@each_version
def test_the_package_validates_each_request(tmp_path, version):
    make_plan(tmp_path)
    request = requests_in(tmp_path / "profiles" / version)[0]
    profile_in(request)["chargingProfileKind"] = "Sometimes"
    with pytest.raises(OCPPError):
        send([request], Station("W"), version)


@each_version
@each_unit
def test_a_profile_keeps_the_rules_that_no_schema_states(tmp_path, version, unit):
    make_plan(tmp_path, unit, charger="variable")
    for request in requests_in(tmp_path / "profiles" / version):
        assert "validFrom" not in profile_in(request)  # CitrineOS refuses one in the future
        for step in schedule_in(request)["chargingSchedulePeriod"]:
            assert step["limit"] == round(step["limit"], 1)


@pytest.mark.parametrize("folder", ["ocpp", "profiles"])
def test_no_request_outlives_its_plan(tmp_path, folder):
    make_plan(tmp_path)
    (tmp_path / folder / "1.6" / "mine.json").write_text("{}")
    make_plan(tmp_path, charger="plain")
    assert [path.name for path in tmp_path.glob(f"{folder}/*/*")] == ["mine.json"]
