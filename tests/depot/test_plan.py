"""`dcsp plan` on days small enough to work out by hand. One period is one kWh."""

import csv
import shlex
import subprocess
import sys
from decimal import Decimal
from types import SimpleNamespace

import pytest
from support import DATA, ROOT, brute_force, needs_data, small_instance

import dcsp
from dcsp.cli.main import main
from dcsp.depot.plan.baseline import baseline
from dcsp.depot.plan.search import Search

FALLING = list(range(60, 0, -1))


def test_cheapest_hours_and_the_saving(plan):
    done = plan(["a,04:00,1", "b,06:00,2"], [9, 8, 1, 7, 0, -2])
    assert [list(stay.values())[:4] for stay in done.stays] == [list("a123"), list("b146")]
    figures = [done.plan[key] for key in ("cost", "cost_at_once", "saving", "energy_kwh")]
    assert figures == [-1, 18, 19, 3]
    assert (done.result["status"], done.result["switches"]) == ("optimal", 3)
    assert "proven cheapest" in done.said


def test_the_work_list_says_what_to_swap(plan):
    done = plan(["a,01:00,1", "b,03:00,2"], [1, 1, 1])
    with (done.out / "worklist.csv").open(encoding="utf-8-sig") as file:
        tasks = [(row["time"][11:16], row["unplug"], row["plug"]) for row in csv.DictReader(file)]
    assert tasks == [("00:00", "", "a"), ("01:00", "a", "b"), ("03:00", "b", "")]


@pytest.mark.parametrize(("price", "kwh"), [(1, 2), (-1, 4)])
def test_a_part_charge_goes_on_only_while_it_pays_and_never_past_full(plan, price, kwh):
    head = "battery,due,soc,capacity_wh,target_soc"
    assert plan(["a,08:00,20%,5000,60%"], [price] * 8, head=head).plan["energy_kwh"] == kwh


def test_any_unit_gives_the_same_plan_and_money(plan):
    prices = [Decimal(text) for text in ("41.37", "-0.07", "41.37", "12.5", "0", "12.5")]
    fleet, seen = ["a,04:00,2", "b,06:00,2"], []
    for unit, divisor in (("EUR/MWh", 1), ("EUR/kWh", 1000), ("ct/kWh", 10)):
        done = plan(fleet, [price / divisor for price in prices], unit=unit)
        seen.append((done.stays, done.plan["cost"], done.plan["saving"], done.plan["currency"]))
    assert seen[0] == seen[1] == seen[2]


def test_a_unit_that_is_not_stated_is_flagged_until_given(plan):
    assert "taken as per MWh" in plan(["a,01:00,1"], [50, 60], unit="price").said
    done = plan(["a,01:00,1"], [50, 60], "--unit", "ct/kWh", unit="price")
    assert (done.plan["cost"], done.plan["currency"], done.plan["notes"]) == (0.5, "EUR", [])


@pytest.mark.parametrize(
    ("day", "due", "stay", "note"),
    [
        ("2025-03-30", "02:30", ("01:00:00+01:00", "03:00:00+02:00"), "02:30 is skipped"),
        ("2025-03-30", "24:00", ("23:00:00+02:00", "00:00:00+02:00"), "Plan for"),
        ("2025-10-26", "02:30", ("01:00:00+02:00", "02:00:00+02:00"), "02:30 comes twice"),
        ("2025-10-26", "02:00 CET", ("02:00:00+02:00", "02:00:00+01:00"), "Plan for"),
        ("2025-10-26", "00:00", ("23:00:00+01:00", "00:00:00+01:00"), "00:00 to 24:00"),
        ("2025-02-01", "01/02/2025 07:45", ("06:00:00+01:00", "07:00:00+01:00"), "inside a"),
    ],
)
def test_deadlines_are_real_instants(plan, day, due, stay, note):
    done = plan([f"a,{due},1"], FALLING[:25], day=day)
    assert done.times == [stay]
    assert note in done.said


def test_over_midnight(plan):
    done = plan(["a,07:00,1", "b,23:00,1"], FALLING[:48], "--start", "18:00")
    ends = [stay["end_time"][:16] for stay in done.stays]
    assert ends == ["2025-01-16T07:00", "2025-01-15T23:00"]
    assert "Wed 18:00 to Thu 07:00" in done.said


def test_a_depot_east_of_its_market(plan):
    done = plan(["a,07:00,1"], FALLING[:24], "--tz", "Europe/Helsinki")
    assert done.times == [("06:00:00+02:00", "07:00:00+02:00")]
    assert (done.plan["cost"], done.plan["start"][11:16]) == (FALLING[5], "01:00")


def test_shifts(plan):
    done = plan(["a,06:00,2"], [5, 5, 1, 1, 4, 4], "--switches", "04:00=1,22:00=0")
    assert done.times == [("04:00:00+01:00", "06:00:00+01:00")]


def test_shorter_steps_book_less(plan):
    booked = [plan(["a,03:00,1.25"], [1] * 3, "--step", n).plan["energy_kwh"] for n in (60, 15)]
    assert booked == [2, 1.25]


def test_what_if(plan):
    done = plan(["a,03:00,1", "b,03:00,1"], [5, 9, 1], "--what-if")
    saves = {row["change"]: row["saving"] for row in done.plan["what_if"]}
    assert [saves[change] for change in ("2 ports (+1)", "switch limit +1")] == [0, 0]
    assert saves["2 ports and switch limit +1"] == saves["no limit on ports or staff"] == 4


@pytest.mark.parametrize("seed", range(16))
def test_charging_at_once_is_possible_and_never_beats_the_optimum(seed):
    instance = small_instance(seed)
    result, best = dcsp.solve(instance, objective="lexicographic"), brute_force(instance, True)
    assert (result.schedule is None) == (best is None)
    if best:
        day = SimpleNamespace(instance=instance, rules=instance)
        assert baseline(day, result.schedule, Search())[1].money >= best[0] - 1e-9


@pytest.mark.parametrize(
    ("fleet", "options", "reasons"),
    [
        (["a,02:00,3"], [], ["a (row 2) needs 3 h, but has only 2 h, from 00:00 to 02:00"]),
        (["a,02:00,2", "b,02:00,1"], [], ["due by 02:00 need 3 h", "2 ports would do"]),
        (["a,04:00,1"], ["--switches", "05:00=1,22:00=0"], ["between 00:00 and 04:00"]),
    ],
)
def test_no_plan_is_explained_and_replaces_nothing(plan, fleet, options, reasons):
    before = {path: path.read_bytes() for path in plan(["a,04:00,1"], [1] * 4).out.iterdir()}
    done = plan(fleet, [1] * 4, *options)
    assert done.code == 1
    assert all(reason in done.said for reason in [*reasons, "an earlier plan"])
    assert {path: path.read_bytes() for path in done.out.iterdir()} == before


@pytest.mark.parametrize(
    ("due", "prices", "options", "message"),
    [
        ("07:00", [1] * 24, ["--start", "18:00"], "last known price ends at 2025-01-16 00:00"),
        ("07:00", ["-"] + [1] * 23, [], "no price from 2025-01-15 00:00"),
        ("07:00", [1] * 48, [], "choose one with --day"),
        ("07:00", [1] * 24, ["--day", "2025-01-20"], "no prices for 2025-01-20"),
        ("2025-01-14 07:00", [1] * 24, [], "row 2: due 2025-01-14 07:00 is not within"),
        *(
            ("07:00", [1] * 24, [flag, value], f"error: {flag}")
            for flag, value in map(
                str.split,
                ("--ports 0", "--step 7", "--tz Oslo", "--start soon", "--unit EUR", "--day 1/2"),
            )
        ),
        ("07:00", [1] * 24, ["--switches", "4,5"], "as in 06:00=8"),
        ("07:00", [1] * 24, ["--charger-watts", "nan"], "--charger-watts"),
    ],
)
def test_mistakes(plan, due, prices, options, message):
    done = plan([f"a,{due},1"], prices, *options)
    assert (done.code, done.out.exists()) == (2, False)
    assert message in done.said


def test_an_input_is_never_overwritten(plan):
    fleet = plan(["a,02:00,1"], [1, 2]).out / "schedule.csv"
    fleet.write_text("battery,due,hours\na,02:00,1")
    assert "would overwrite" in plan([], [1, 2], "--fleet", fleet).said
    assert fleet.read_text().startswith("battery,due")


def test_the_guide_runs_without_hydra_or_mlflow(tmp_path):
    guide = (ROOT / "docs" / "planning.md").read_text("utf-8").replace("\\\n", "")
    command = next(line for line in guide.splitlines() if line.startswith("dcsp plan"))
    script = (
        "import sys; from dcsp.cli.main import main; code = main(sys.argv[1:]); "
        "sys.exit(code or sorted({'hydra', 'mlflow'} & sys.modules.keys()) or 0)"
    )
    arguments = [*shlex.split(command)[1:], "--out", str(tmp_path)]
    done = subprocess.run([sys.executable, "-c", script, *arguments], cwd=ROOT, capture_output=True)
    assert done.returncode == 0, done.stderr
    [cost] = (line for line in done.stdout.decode().splitlines() if line.startswith("  cost"))
    assert cost in guide


@needs_data
def test_a_large_fleet_on_a_real_day_of_25_hours(plan):
    [prices] = (DATA / "prices").glob("energidataservice*")
    fleet = [f"b{n},{(14, 19, 24)[n % 3]}:00,{1 + n % 7}" for n in range(400)]
    day = ["--prices", prices, "--zone", "DK1", "--day", "2023-10-29"]
    done = plan(fleet, [], *day, "--ports", 140, "--switches", 45)
    assert (done.result["status"], len(done.plan["prices"])) == ("optimal", 25)
    assert main(["check", str(done.out)]) == 0
