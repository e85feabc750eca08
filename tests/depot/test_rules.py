"""`dcsp plan` and `dcsp check` under the further rules, on days that can be worked out by hand."""

import csv
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, needs_data

from dcsp.cli.main import main
from dcsp.depot.day.charge import charge_of, profile_of
from dcsp.depot.day.depot import read_depot
from dcsp.readers.fleet.read import Battery
from dcsp.readers.tables.times import Stamp

NIGHT = ["--start", "17:00", "--switches", "06:00=12,18:00=0"]
TWELVE = [f"b{n},07:00,{3 + n % 4}" for n in range(12)]
KWH = "battery,due,kwh"


def rows(done, name):
    with (done.out / name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def runs(done):
    return [
        (row["battery"], int(row["start"]), int(row["end"]), float(row["kw"]))
        for row in rows(done, "charging.csv")
    ]


def test_a_night_without_staff_needs_plain_chargers(plan):
    refused = plan(TWELVE, [1] * 31, *NIGHT, "--ports", 12)
    assert refused.code == 1 and "add --charger plain" in refused.said
    done = plan(TWELVE, [1] * 31, *NIGHT, "--ports", 12, "--charger", "plain")
    assert (done.code, done.plan["energy_kwh"], main(["check", str(done.out)])) == (0, 54, 0)


def test_best_effort_names_who_falls_short_first(plan, capsys):
    done = plan(TWELVE, [1] * 31, *NIGHT, "--ports", 8, "--charger", "plain", "--best-effort")
    # The four that wait (3, 3, 3 and 4 h) get an hour each from 06:00.
    assert (done.code, sorted(done.plan["short_kwh"].values())) == (3, [2, 2, 2, 3])
    top = (done.out / "plan.html").read_text("utf-8").partition('class="figures"')[0]
    assert "4 batteries fall short, by 9.00 kWh" in top and "<td>b0</td>" in top
    assert "b0 lacks 2.00 kWh of 3.00 kWh" in done.said
    assert main(["check", str(done.out)]) == 0
    assert "b0 lacks 2.00 kWh" in capsys.readouterr().out
    assert plan(["a,02:00,1"], [1, 1], "--best-effort").code == 0


def test_money_follows_the_energy_drawn(plan):
    done = plan(["a,00:10,04:00,1.25,500"], [1, 2, 4, 8], head="battery,arrives,due,kwh,watts")
    assert runs(done) == [("a", 1, 3, 0.5), ("a", 3, 4, 0.25)]
    assert (done.plan["cost"], done.result["format"]) == (1 + 2 + 2, 1 + 1)


def test_a_taper(plan):
    head = "battery,due,soc,capacity_wh"
    done = plan(["a,05:00,50%,5000"], [1] * 5, "--taper", "80%=0.5", head=head)
    assert [run[1:] for run in runs(done)] == [(0, 1, 1), (1, 2, 0.75), (2, 3, 0.5), (3, 4, 0.25)]


@given(st.integers(0, 99), st.integers(1, 99), st.integers(1, 10), st.integers(100, 3000))
def test_a_profile_agrees_with_charging_second_by_second(soc, knee, tenths, watts):
    battery = Battery("a", 2, Stamp(), soc=Fraction(soc, 100), capacity=Fraction(200))
    options = {"charger_watts": str(watts), "taper": f"{knee}%={10 * tenths}%"}
    depot = read_depot({"ports": "1", "switches": "1", **options})
    profile = profile_of(charge_of(battery, depot), Fraction(1, 4))
    level = 2.0 * soc
    for draw in profile.draws[:6]:
        before = level
        for _ in range(900):
            level = min(200, level + watts * (tenths / 10 if level >= 2 * knee else 1) / 3600)
        assert draw * 1000 == pytest.approx(4 * (level - before), abs=1 + watts / 400)
    assert sum(profile.draws) * 250 == pytest.approx(200 - 2 * soc, abs=profile.most / 4)


def test_the_bill_has_energy_fees_and_peak(plan, tmp_path):
    (tmp_path / "load.csv").write_text("from;to;Load (W)\n00:00;01:00;3000\n01:00;24:00;2500")
    site = ["--site-load", tmp_path / "load.csv", "--peak-price", 10, "--peak-so-far", 2]
    fee = ["--fee", "00:00=0,5,01:30=1,5", "--charger", "smart"]
    done = plan(["a,03:00,1"], [1, 2, 2], *site, *fee, head=KWH)
    assert done.plan["bill"] == {"energy": 2, "fees": 1, "peak": 5}  # above the building's 3 kW
    assert (done.plan["cost"], done.plan["cost_at_once"], done.plan["peak_kw"]) == (8, 11.5, 3.5)
    page = (done.out / "plan.html").read_text("utf-8")
    assert "peak 5.00 EUR" in page and "Site power" in page


def test_a_limit_that_drops_inside_a_period_holds_for_all_of_it(plan):
    done = plan(["a,03:00,1"], [5, 1, 4], "--site-limit", "00:00=2kW,01:45=0.5,02:00=2", head=KWH)
    assert runs(done) == [("a", 2, 3, 1)]


@pytest.mark.parametrize(
    ("load", "outcome"),
    [
        ("time,kWh\n" + "".join(f"{n // 2}:{n % 2 * 30:02},1\n" for n in range(48)), 2),
        ("time,Power (MW)\n" + "".join(f"2025-01-15 {n}:00,0.004\n" for n in range(24)), 4),
        ("3\n" * 24, 3),
        ("from,to,Load (K W)\n00:00,24:00,22", 22),
        ("from,to,Load (A)\n00:00,24:00,22", "is not in kW"),
        ("time,kW\n2025-01-15 00:00,1\n2025-01-15 01:00,1", "no load from 2025-01-15 02:00"),
        ("from,to,hall kW,yard kW\n00:00,24:00,1,2", "several columns"),
        ("from,to,EUR/kWh\n00:00,24:00,1", "holds money"),
    ],
)
def test_the_other_load(plan, tmp_path, load, outcome):
    (tmp_path / "load.csv").write_text(load)
    done = plan(["a,04:00,1"], [1] * 4, "--site-load", tmp_path / "load.csv", head=KWH)
    assert outcome in done.said if done.code else done.plan["peak_kw"] == outcome + 1


def test_types_and_batteries_that_are_plugged_in(plan):
    fleet = ["a,02:00,1,Cargo,2", "b,02:00,1,scooter,"]
    depot = ["--ports", "scooter=1,cargo=1", "--charger-watts", "cargo=1kW,scooter=500"]
    done = plan(fleet, [1, 2], *depot, head="battery,due,kwh,Type,port")
    assert [list(stay.values())[:4] for stay in done.stays] == [list("a201"), list("b102")]
    tasks = [(row["port"], row["unplug"], row["plug"]) for row in rows(done, "worklist.csv")]
    assert tasks == [("1", "", "b"), ("2", "a", ""), ("1", "b", "")]


def test_drivers_need_no_staff(plan):
    head, depot = "battery,arrives,due,kwh", ["--switches", 0, "--charger", "plain"]
    assert plan(["a,01:00,04:00,1", "b,04:00,06:00,1"], [1] * 6, *depot, head=head).code == 1
    done = plan(["a,01:00,04:00,1", "b,04:00,06:00,1"], [1] * 6, *depot, "--drivers", head=head)
    swap = rows(done, "worklist.csv")[1]
    assert [*swap.values()][2:] == ["a", "b", "driver", "driver"]


def test_columns_for_a_lists_own_ends_change_nothing(plan):
    plain = plan(["a,02:00,0.5"], [2, 1])
    done = plan(["a,02:00,0.5,LFP,Kiel,9"], [2, 1], head="battery,due,hours,type,port,kwh")
    assert (done.stays, done.plan["cost"], done.result["format"]) == (plain.stays, 1, 1)
    assert "hours or soc is used, not kwh" in done.said


@pytest.mark.parametrize(
    "column", ["Arrival (planned)", "Power", "energy demand", "Plugged to port"]
)
def test_a_column_that_looks_like_ours_is_a_question(plan, column):
    head, depot = f"battery,due,hours,{column}", ["--charger", "plain"]
    asked = plan(["a,02:00,1,1"], [1, 1], *depot, head=head)
    assert asked.code == 2 and f"column {column!r} looks like" in asked.said
    answer = asked.said.split()[-1]
    assert plan(["a,02:00,1,1"], [1, 1], *depot, "--fleet-columns", answer, head=head).code == 0


def test_every_bad_row_at_once(plan):
    faults = {
        "a,04:00,lots,,van,": "kwh 'lots' is not a number",
        "b,04:00,1,11,van,": "watts '11' is too little",
        "c,04:00,1,,bus,": "type 'bus' is none of the types",
        "d,04:00,1,,,": "type is empty",
        "e,04:00,1,,van,3": "port 3 is not one of the van ports, 1 to 2",
        "f,04:00,1,,van,A": "port 'A' is not a port's number",
    }
    done = plan(faults, [1] * 4, "--ports", "van=2,car=1", head="battery,due,kwh,watts,type,port")
    for row, fault in enumerate(faults.values(), 2):
        assert f"row {row}: {fault}" in done.said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--charger clever", "choose from attended, plain, smart"),
        ("--ports van=1,van=2", "van stands twice"),
        ("--ports van=1,car=1", "has no column type"),
        ("--charger-watts van=100", "give both by the same types"),
        ("--taper 80%", "as in 80%=0.5"),
        ("--site-limit 1,000", "could be 1.000 or 1000"),
        ("--fee late=1", "'late' is not a time of day"),
        ("--peak-so-far 3", "without --peak-price"),
        ("--fleet-columns kwh=energy", "has no column 'energy'"),
        ("--fleet-columns leaves=due", "put ours first"),
        ("--out-of-order 2", "the ports are 1 to 1"),
        ("--now 01:00", "needs --again"),
    ],
)
def test_mistakes_in_options(plan, options, message):
    done = plan(["a,02:00,1"], [1, 1], *options.split())
    assert done.code == 2 and message in done.said


def test_abbreviations_keep_their_meaning(plan):
    assert plan(["a,02:00,1"], [1, 1], "--charger", 500, "--d=2025-01-15").plan["cost"] == 0.5


def test_a_day_of_a_longer_list(plan):
    log = [f"a,2025-01-{day} 01:00,2025-01-{day} 03:00,{day - 13}" for day in (14, 15, 16)]
    done = plan(log, [1] * 24, "--day", "2025-01-15", head="battery,arrives,due,kwh")
    assert done.plan["energy_kwh"] == 2 and "2 of other days are left out" in done.said


def test_a_depot_file(plan, tmp_path):
    (tmp_path / "depot.toml").write_text('ports = 9\nbest-effort = true\nfee = { "0:00" = 0.5 }')
    done = plan(["a,01:00,1", "b,01:00,1"], [1, 1], "--depot", tmp_path / "depot.toml")
    assert (done.code, done.plan["cost"]) == (3, 1.5)  # the one port that is typed wins
    (tmp_path / "depot.toml").write_text('prots = 9\ndrivers = "no"')
    said = plan(["a,01:00,1"], [1], "--depot", tmp_path / "depot.toml").said
    assert "did you mean ports?" in said and "drivers: must be true or false" in said


def test_what_if_adds_smart_chargers_and_a_higher_limit(plan):
    depot = ["--ports", 2, "--switches", 2, "--charger", "plain", "--site-limit", 1, "--what-if"]
    done = plan(["a,03:00,1", "b,03:00,1"], [5, 9, 1], *depot)
    assert {row["change"]: row["saving"] for row in done.plan["what_if"]}["site limit +1 kW"] == 4
    done = plan(["a,03:00,1"], [5, 9, 1], *depot, "--switches", 0)
    assert {row["change"]: row["saving"] for row in done.plan["what_if"]}["smart chargers"] == 4


def test_a_smart_charger_leaves_a_margin_where_prices_are_flat(plan):
    done = plan(["a,08:00,2"], [9, 1, 1, 1, 1, 1, 1, 1], "--charger", "smart", "--switches", 0)
    assert runs(done) == [("a", 1, 3, 1)]
    assert 'class="charging"' in (done.out / "plan.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("stays", "charging", "broken"),
    [
        ("a,1,0,4 b,2,0,4", "a,1,1,2 b,2,2,3", "a arrives at 01:00 but is in a port from 00:00"),
        ("a,2,1,4 b,1,0,4", "a,2,1,2 b,1,2,3", "a is in port 2, which is of another type"),
        ("a,1,1,4 b,2,0,4", "a,1,1,2 b,2,1,2", "draws 2 kW from 01:00; the limit is 1 kW"),
        ("a,1,2,4 b,2,0,4", "a,1,1,3 b,2,0,1", "row 2 of charging.csv charges battery a"),
        ("a,1,1,4 b,2,0,4", "a,1,1,3 b,2,0,1", "most: battery a charges for 2 h"),
        ("a,1,1,4 b,2,0,4", "b,2,0,1", "least: battery a charges for 0 h"),
        (
            "a,1,1,4 b,3,0,4",
            "a,1,1,2 b,3,0,1",
            "b is in port 3 at 00:00, when that is out of order",
        ),
    ],
)
def test_check_knows_every_rule(plan, capsys, stays, charging, broken):
    depot = ["--ports", "x=1,y=2", "--charger", "smart", "--site-limit", 1, "--out-of-order", 3]
    fleet = ["a,01:00,04:00,1,x", "b,,04:00,1,y"]
    out = plan(fleet, [1] * 4, *depot, head="battery,arrives,due,kwh,type").out
    assert main(["check", str(out)]) == 0
    for name, lines in (("schedule.csv", stays), ("charging.csv", charging)):
        (out / name).write_text("\n".join(["battery,port,start,end", *lines.split()]))
    assert main(["check", str(out)]) == 1
    assert broken in capsys.readouterr().out


@needs_data
def test_real_sessions_are_planned_as_they_are(plan):
    log, tariff = (DATA / "depot" / name for name in ("jpl_2019-07.csv", "sce*"))
    with log.open() as file:
        day = [row for row in csv.DictReader(file) if row["arrival"].startswith("2019-07-13")]
    files = ["--fleet", log, "--prices", *tariff.parent.glob(tariff.name), "--day", "2019-07-13"]
    columns = ["--fleet-columns", "battery=session_id,kwh=delivered_energy (kWh)"]
    depot = "--ports 52 --drivers --charger smart --charger-watts 6600 --step 15 --best-effort"
    done = plan([], [], *files, *columns, *depot.split())
    assert f"{1489 - len(day):,} of other days" in done.said
    assert done.plan["start"] == "2019-07-13T00:00:00-07:00"
    wanted = sum(float(row["delivered_energy (kWh)"]) for row in day)
    got = done.plan["energy_kwh"] + sum(done.plan["short_kwh"].values())
    assert got == pytest.approx(wanted, abs=0.01)


def billing_notes(done):
    return [note for note in done.plan["notes"] if "whole periods" in note]


@pytest.mark.parametrize("options", [[], ["--charger", "attended"], ["--no-drivers"]])
def test_a_simple_depot_is_billed_for_whole_periods_and_says_so(plan, options):
    done = plan(["a,02:00,0.375"], [1, 1], "--step", 30, *options)
    assert (done.plan["energy_kwh"], done.plan["cost"]) == (0.5, 0.5)
    [note] = billing_notes(done)
    assert "priced in whole periods, as in any simple depot, so about 0.1 kWh" in note


@pytest.mark.parametrize(
    ("options", "head", "row", "cause"),
    [
        (["--fee", 0], "hours", "0.375", "--fee"),
        (["--best-effort"], "hours", "0.375", "--best-effort"),
        (["--charger", "plain", "--drivers"], "hours", "0.375", "--charger plain, --drivers"),
        (["--ports", "van=1"], "hours", "0.375", "the types in --ports"),
        ([], "kwh", "0.375", "the column kwh"),
        ([], "hours,watts", "0.375,1000", "the column watts"),
        ([], "hours,arrives", "0.375,00:30", "the column arrives"),
        (["--fleet-columns", "port=port"], "hours,port", "0.375,1", "the column port"),
    ],
)
def test_any_other_is_billed_as_it_draws_and_says_why(plan, options, head, row, cause):
    done = plan([f"a,02:00,{row}"], [1, 1], "--step", 30, *options, head=f"battery,due,{head}")
    assert (done.plan["energy_kwh"], done.plan["cost"]) == (0.375, 0.375)
    [note] = billing_notes(done)
    assert note.startswith("energy is billed as it is drawn")
    assert note.endswith(f"because of {cause}") and note in done.said


def test_a_column_that_says_nothing_leaves_a_depot_simple(plan):
    head = "battery,due,hours,arrives,watts"
    done = plan(["a,02:00,0.375,00:00,"], [1, 1], "--step", 30, head=head)
    assert done.plan["energy_kwh"] == 0.5


@pytest.mark.parametrize("options", [[], ["--fee", 0]])
def test_billing_is_not_noted_where_both_ways_agree(plan, options):
    assert not billing_notes(plan(["a,02:00,1"], [1, 1], *options))
