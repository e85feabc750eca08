"""The requests for smart chargers, against the `ocpp` package's schemas and the plan itself."""

import csv
import json
from datetime import datetime, timedelta
from importlib.resources import files

import jsonschema
import pytest

SCHEMAS = {
    "1.6": "v16/schemas/SetChargingProfile",
    "2.0.1": "v201/schemas/SetChargingProfileRequest",
}
FLEET = ["a,00:00,04:00,13.3", "b,04:00,07:00,6.6", "c,00:00,07:00,9"]
DEPOT = ["--ports", 2, "--switches", 0, "--drivers", "--charger-watts", 6600, "--charger"]
PRICES, HEAD = [1, 9, 2, 3, 9, 1, 9, 9], "battery,arrives,due,kwh"


@pytest.mark.parametrize("version", SCHEMAS)
def test_each_stay_is_a_valid_request_for_what_was_planned(plan, version):
    done = plan(FLEET, PRICES, *DEPOT, "smart", head=HEAD, day="2025-10-26")  # of 25 hours
    schema = json.loads((files("ocpp") / f"{SCHEMAS[version]}.json").read_text("utf-8-sig"))
    asked, levels, ids = {}, set(), set()
    for path in (done.out / "ocpp" / version).iterdir():
        request = json.loads(path.read_text())
        jsonschema.validate(request, schema)
        port, profile = request.values()
        limits = profile["chargingSchedule"] if version == "1.6" else profile["chargingSchedule"][0]
        levels.add((port, profile["stackLevel"]))
        ids.add(profile.get("id") or profile["chargingProfileId"])
        start = datetime.fromisoformat(limits["startSchedule"])
        for second in range(0, limits["duration"], 3600):
            *_, now = (
                one for one in limits["chargingSchedulePeriod"] if one["startPeriod"] <= second
            )
            asked[port, start + timedelta(seconds=second)] = now["limit"]
    assert len(levels) == len(ids) == len(done.stays) == 3
    with (done.out / "charging.csv").open() as file:
        planned = {
            (
                int(run["port"]),
                datetime.fromisoformat(run["start_time"]) + timedelta(hours=n),
            ): round(1000 * float(run["kw"]))
            for run in csv.DictReader(file)
            for n in range(int(run["end"]) - int(run["start"]))
        }
    assert {key: watts for key, watts in asked.items() if watts} == planned
    assert sum(planned.values()) == 13_300 + 6_600 + 9_000 and 0 in asked.values()


def test_no_request_outlives_its_plan(plan):
    out = plan(FLEET, PRICES, *DEPOT, "smart", head=HEAD).out
    (out / "ocpp" / "1.6" / "mine.json").write_text("{}")
    assert plan(FLEET, PRICES, *DEPOT, "plain", head=HEAD).code == 0
    assert [path.name for path in out.glob("ocpp/*/*")] == ["mine.json"]
