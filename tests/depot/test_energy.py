"""Variable power, losses, several visits, production and peak hours, as a user states them."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

import dcsp
from dcsp.cli.main import main
from dcsp.depot.job import read_day
from dcsp.depot.options import gather
from dcsp.depot.plan.notes import notes_on
from dcsp.readers.frames import as_file

ROOT = Path(__file__).parents[2]
TARIFF = "from,to,Price (EUR/kWh)\n07:00,17:00,0.25\n17:00,23:00,0.40\n23:00,07:00,0.10"
DEPOT = {
    "tz": "Europe/Amsterdam",
    "start": "2026-01-20 10:00",
    "ports": 1,
    "switches": 0,
    "drivers": True,
    "charger": "variable",
    "charger_watts": 11000,
}
BY_KWH = "battery,arrives,due,kwh\n"
BY_SOC = "battery,arrives,due,capacity_wh,soc,used_kwh,target_soc\n"
NOON = "van,11:00,13:00,50 kWh,40%,,\n"
NIGHT = "van,18:00,07:00,,,30,\n"
TWO_VISITS = BY_SOC + NOON + NIGHT  # 10 kWh at noon for the trip, and 50 at night: 7.50 EUR
ROOF = "from,to,kW\n10:00,15:00,17\n15:00,10:00,0"
BUILDING = "from,to,Load (kW)\n07:00,20:00,40\n20:00,07:00,5"


def table(text):
    return pd.read_csv(io.StringIO(text), dtype=str)


def as_options(fleet, options):
    given = {"fleet": fleet, "prices": TARIFF, **DEPOT, **options}
    return {key: table(value) if "\n" in str(value) else value for key, value in given.items()}


def planned(fleet, **options):
    return dcsp.plan(**as_options(fleet, options))


def day_of(fleet, **options):
    """As it is read, without solving it."""
    given = as_options(fleet, options)
    files = {key: as_file(key, one) for key, one in given.items() if isinstance(one, pd.DataFrame)}
    day, _ = read_day(gather(given | files))
    return day


def again(folder, now, changes=None, **options):
    """Plan again in the same folder, and check past and future together."""
    fleet = table(changes) if changes else None
    plan = dcsp.plan(fleet, again=folder, now=now, out=folder, **options)
    assert main(["check", str(folder)]) == 0
    return plan


def kwh_drawn(plan, since=0, until=99):
    """Between two boundaries of a plan in hours."""
    runs = plan.charging
    hours = runs["end"].clip(since, until) - runs["start"].clip(since, until)
    return pytest.approx((hours * runs["kw"]).sum())


# Days that can be worked out by hand


def test_chargers_that_must_share_too_little_power_are_told_to_vary():
    vans = BY_KWH + "a,23:00,07:00,55\nb,23:00,07:00,55"
    with pytest.raises(dcsp.NoPlan, match="there is a plan: --charger variable"):
        planned(vans, charger="smart", site_limit=15, ports=2)
    assert planned(vans, site_limit=15, ports=2).cost == pytest.approx(11)


@pytest.mark.parametrize("charger", ["smart", "variable"])
def test_two_arrivals_on_the_chosen_day_are_one_van(charger):
    noon = "van,2026-01-20 11:00,2026-01-20 13:00,11\n"
    night = "van,2026-01-20 18:00,2026-01-21 07:00,33\n"
    next_day = "van,2026-01-21 18:00,2026-01-22 07:00,20\n"
    plan = planned(BY_KWH + night + next_day + noon, day="2026-01-20", charger=charger)
    assert plan.result.instance.ids == ("van",)
    assert (plan.cost, kwh_drawn(plan)) == (pytest.approx(6.05), 44)


@pytest.mark.parametrize(("export_price", "cost"), [(None, 0), (-0.02, -0.66)])
def test_a_surplus_costs_its_export_price_and_no_fee(export_price, cost):
    site = {"site_load": "from,to,kW\n00:00,24:00,2", "site_production": ROOF, "fee": 0.05}
    plan = planned(BY_KWH + "van,,07:00,33", charger="smart", export_price=export_price, **site)
    assert (plan.cost, kwh_drawn(plan, until=5)) == (pytest.approx(cost), 33)
    assert any("set --export-price" in note for note in plan.notes) == (export_price is None)


def test_the_buildings_own_peak_is_not_the_fleets():
    van = BY_KWH + "van,18:00,07:00,22"
    plan = planned(van, charger="smart", site_load=BUILDING, peak_price=3.5)
    assert plan.cost == pytest.approx(2.2)


@pytest.mark.parametrize(("hours", "cost"), [("07:00-22:00", 2.2), ("22:00-07:00", 2.2 + 2.75)])
def test_the_peak_counts_in_its_hours_only(hours, cost):
    van = BY_KWH + "van,23:00,07:00,22"
    plan = planned(van, site_load=BUILDING, peak_price=1, peak_hours=hours)
    assert plan.cost == pytest.approx(cost)


def test_a_visit_gives_enough_for_the_trip_and_the_reserve_after_losses():
    plan = planned(TWO_VISITS, reserve="10%", efficiency="80%")
    assert (kwh_drawn(plan, until=3), kwh_drawn(plan, since=3)) == (15 / 0.8, 45 / 0.8)


def test_a_target_holds_on_its_own_visit():
    plan = planned(BY_SOC + "van,11:00,13:00,50 kWh,40%,,80%\nvan,18:00,07:00,,,30,50%")
    assert (kwh_drawn(plan, until=3), kwh_drawn(plan, since=3)) == (20, 15)


def test_a_visit_that_is_too_short_is_named():
    fleet = BY_SOC + NOON + "van,15:00,16:00,,,40,\nvan,18:00,07:00,,,20,"
    said = r"van \(row 3\) needs 18.0 kWh, but can take only 11.0 kWh from Tue 15:00 to Tue 16:00"
    with pytest.raises(dcsp.NoPlan, match=said):
        planned(fleet)


def test_what_if_offers_variable_chargers_where_power_is_scarce():
    van = BY_KWH + "van,23:00,07:00,22"
    assert "variable chargers" in repr(planned(van, charger="smart", peak_price=1, what_if=True))


def test_the_example_is_read_without_doubts():
    day, _ = read_day(gather({"depot": ROOT / "examples/trucks/depot.toml"}))
    assert (day.instance.batteries, sum(map(len, day.visits)), day.notes) == (12, 33, [])
    assert not day.instance.energy.out_of_reach.any()


# What the instance is given


def test_losses_lengthen_a_need_in_energy_but_not_one_in_hours():
    fleet = "battery,due,kwh,hours\na,07:00,22,\nb,07:00,,2"
    instance = day_of(fleet, charger="smart", efficiency=0.8).instance
    assert not instance.in_energy
    assert instance.least.tolist() == [3, 2]


def test_visits_by_hours_and_kwh_add_up():
    fleet = "battery,arrives,due,kwh,hours\nvan,11:00,13:00,,1\nvan,18:00,07:00,8,"
    day = day_of(fleet, efficiency="80%", reserve="10%")
    assert day.instance.energy.least == pytest.approx([11, 21])
    assert "--reserve needs soc and capacity_wh, so it leaves out van" in day.notes


def test_the_least_power_gives_way_to_a_weak_tapering_or_nearly_full_battery():
    rows = [
        "usual,07:00,20,,,,",
        "weak,07:00,7.4,,,,3.7 kW",
        "tapering,07:00,,50 kWh,50%,,",
        "stops early,07:00,,50 kWh,50%,80%,",
        "nearly full,07:00,1.5,,,,",
    ]
    fleet = "\n".join(["battery,due,kwh,capacity_wh,soc,target_soc,watts", *rows])
    day = day_of(fleet, min_watts=4140, taper="80%=0.25")
    assert day.instance.least_draw == pytest.approx([4.14, 3.7, 2.5, 4.14, 1.5])
    assert any("weak (3,700 W), tapering (2,500 W), nearly full" in note for note in day.notes)


def test_peak_hours_may_be_several_and_cover_part_of_a_period():
    day = day_of(TWO_VISITS, peak_price=1, peak_hours=["11:30-13:00", "23:00-01:00"])
    assert day.instance.peak_hours.nonzero()[0].tolist() == [1, 2, 13, 14]


def test_a_meters_columns_and_units_can_be_named():
    rows = (f"{hour:02}:{minute:02},77,500,{hour}" for hour in range(24) for minute in (0, 30))
    meter = "\n".join(["time,Meter,In,Out", *rows])
    by_hand = {"load_column": "in", "load_unit": "Wh", "production_column": 4}
    day = day_of(TWO_VISITS, site_load=meter, site_production=meter, **by_hand)
    assert day.instance.site_load[:2].tolist() == [1 - 10, 1 - 11]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("van,12:00,07:00,,,30,", "row 3: van arrives at .*12:00, but its visit in row 2 lasts"),
        ("van,13:00,07:00,,,30,", "row 3: .* just as its visit in row 2 ends"),
        ("van,10:15,10:45,,,1,", "row 3: .*add the dates, or list the visits in order"),
        ("van,,07:00,,,30,", "row 3: arrives is empty"),
        ("van,18:00,07:00,,,51,", "row 3: the trip .* uses 51 kWh, but van holds only 50 kWh;"),
        ("van,18:00,07:00,,,46,", "row 3: .* 5 kWh is the reserve"),
        ("van,18:00,07:00,,,30,5%", "row 3: target_soc 5% is below the reserve of 10%"),
        ("van,18:00,07:00,,,,", "row 3: is a later visit of van .* needs used_kwh"),
        ("van,18:00,07:00,,20%,30,", "row 3: its soc is not that of van"),
        ("van,18:00,07:00,60 kWh,,30,", "row 3: its capacity_wh is not that of van"),
        (
            "bus,14:00,15:00,60 kWh,20%,3,\nbus,18:00,07:00,,,3,",
            "row 3: has used_kwh, but is the f",
        ),
        ("bus,14:00,15:00,,,,\nbus,18:00,07:00,,,3,", "row 3: is the first visit of bus .* needs"),
    ],
)
def test_a_bad_visit_is_named_with_its_cause(rows, said):
    with pytest.raises(dcsp.InputError, match=said):
        day_of(BY_SOC + NOON + rows, reserve="10%")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"charger": "smart", "min_watts": 1380}, "needs --charger variable"),
        ({"min_watts": "12 kW"}, "above a port's power of 11,000 W"),
        ({"min_watts": 6}, "write the unit"),
        ({"efficiency": 0}, "from 10% to 100%"),
        ({"efficiency": "101%"}, "from 10% to 100%"),
        ({"efficiency": 1.2}, "from 10% to 100%"),
        ({"reserve": 1}, "to below 100%"),
        ({"peak_hours": "07:00-22:00"}, "means nothing without --peak-price"),
        ({"peak_price": 1, "peak_hours": "07:00"}, "write 07:00-22:00"),
        ({"load_unit": "kW"}, "means nothing without --site-load"),
        ({"site_load": BUILDING, "load_unit": "A"}, "choose from kW"),
        ({"site_load": BUILDING, "load_column": "Solar"}, r"columns of figures: Load \(kW\)"),
        ({"site_production": BUILDING}, "give the file as --site-load"),
        ({"site_production": ROOF.replace("17", "-17")}, "production counts as positive"),
        ({"site_production": "from,to,kW\n10:00,15:00,17"}, "never taken as zero"),
    ],
)
def test_a_bad_option_is_named_with_its_cause(options, said):
    with pytest.raises(dcsp.InputError, match=said):
        day_of(TWO_VISITS, **options)


def test_columns_that_only_sound_like_trips_or_production_stop_no_plan():
    fleet = "battery,arrives,due,kwh,kWh used\nvan,18:00,07:00,22,{}"
    assert planned(fleet.format("n/a")).cost == planned(fleet.format(30)).cost
    hall = planned(fleet.format(30), site_load=BUILDING.replace("Load", "Production hall"))
    assert any("sounds like production" in note for note in hall.notes)


def test_the_production_file_is_never_overwritten(tmp_path):
    (tmp_path / "schedule.csv").write_text(ROOF)
    with pytest.raises(dcsp.InputError, match="would overwrite"):
        planned(TWO_VISITS, site_production=tmp_path / "schedule.csv", out=tmp_path)


@pytest.mark.parametrize("unit", ["kW", "kWh", "kW,Europe/Amsterdam"])
@pytest.mark.parametrize(
    ("start", "hours"),
    [
        ("2026-03-28 23:00", [23, 0, 1, 3, 4]),
        ("2026-03-29 00:00", [0, 1, 3, 4]),
        ("2026-10-24 23:00", [23, 0, 1, 2, 2, 3, 4]),
    ],
)
def test_undated_load_holds_by_the_wall_clock(start, hours, unit):
    unit, _, zone = unit.partition(",")
    load = f"Time {zone},{unit}\n" + "\n".join(f"{hour:02}:00,{hour}" for hour in range(24))
    assert day_of(BY_KWH + "van,,05:00,1", start=start, site_load=load).site.load.tolist() == hours


@pytest.mark.parametrize("unit", ["W/m2", "W/m²", "W m-2", "kWh/kWp", "kW per kWp"])
def test_a_unit_per_area_or_per_kwp_is_not_the_sites_power(unit):
    van = BY_KWH + "van,,07:00,1"
    with pytest.raises(dcsp.InputError, match="per area or per kWp"):
        day_of(van, site_production=ROOF.replace("kW", f"Solar ({unit})"))
    [warning] = day_of(van, site_load=ROOF.replace("kW", f"Load ({unit})")).inputs.load.warnings
    assert "per area or per kWp" in warning


@pytest.mark.parametrize(("option", "flag"), [("fee", "--fee"), ("export_price", "--export-price")])
def test_cents_are_warned_of(option, flag):
    def notes(amount):
        day = day_of(BY_KWH + "van,,07:00,1", site_production=ROOF, **{option: amount})
        return "\n".join(notes_on(day))

    assert f"warning: {flag} is 8 for a kWh, but no price is above 0.4" in notes(8)
    assert "warning" not in notes(0.9)


def test_a_visit_under_another_spelling_is_pointed_out():
    with pytest.raises(dcsp.InputError, match="kwh; or, if 'Van' is 'van', spell it so"):
        day_of(BY_SOC + NOON + NIGHT.replace("van", "Van"))


# Planning again


@pytest.fixture(scope="module")
def first_plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    planned(TWO_VISITS, ports=2, switches=1, out=folder)
    return folder


@pytest.fixture
def folder(first_plan, tmp_path):
    return shutil.copytree(first_plan, tmp_path / "plan")


def test_the_whole_list_again_is_no_change(folder):
    assert "nothing has changed" in repr(again(folder, "19:00", TWO_VISITS))


@pytest.mark.parametrize(
    ("now", "changes", "said", "cost"),
    [
        ("14:00", "battery,due\nvan,03:00", "is due at Wed 03:00, not Wed 07:00", 2.5 + 4.4 + 2.4),
        ("10:00", "battery,due,target_soc\nvan,13:00,80%", "needs 80% by Tue 13:00", 5 + 4),
        ("14:00", "battery,arrives,used_kwh\nvan,18:00,20", "uses 20.0 kWh before", 2.5 + 4),
        ("19:00", "battery,soc\nvan,30%", "is at 30% now", 2.5 + 3.5),
        ("11:00", "battery,soc\nvan,20%", "is at 20% now", 5 + 5),
        ("23:30", "battery,soc\nvan,11%", "is at 11% now", 2.5 + 5),  # as planned
        ("23:30", "battery,soc\nvan,21%", "is at 21% now", 2.5 + 4.5),
    ],
)
def test_a_change_reaches_the_visit_that_it_is_about(folder, now, changes, said, cost):
    plan = again(folder, now, changes)
    assert said in repr(plan)
    assert plan.cost == pytest.approx(cost)


def test_a_failed_port_and_new_prices_leave_the_past_alone(folder):
    port = pd.read_csv(folder / "schedule.csv")["port"].iloc[-1]
    prices = table(TARIFF.replace("0.40", "0.05"))
    plan = again(folder, "19:00", out_of_order=port, prices=prices)
    assert (kwh_drawn(plan, until=9), kwh_drawn(plan, since=9, until=13)) == (10, 44)
    assert port not in plan.charging.query("start >= 9")["port"].tolist()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ("battery,target_soc\nvan,80%", "say which this is about"),
        ("battery,arrives,due\nvan,15:00,16:00", "lies between or across two"),
        (
            "battery,arrives,due\nvan,18:00,07:00\nvan,08:00,09:00",
            "To add a visit, make a new plan",
        ),
        ("battery,soc\nvan,50%", "is on a trip then"),
        ("battery,arrives,soc\nvan,11:00,50%", "this row is about another visit"),
        ("battery,arrives,used_kwh\nvan,18:00,40", "leaves at Tue 13:00 with 30.0 kWh"),
    ],
)
def test_a_change_that_is_in_doubt_is_refused(folder, changes, said):
    with pytest.raises(dcsp.InputError, match=said):
        again(folder, "14:00", changes)


def test_a_soc_read_on_the_first_visit_outlasts_the_first_list(folder):
    cost = again(folder, "11:00", "battery,soc\nvan,20%").cost
    assert again(folder, "12:00", TWO_VISITS).cost == pytest.approx(cost)


@pytest.mark.parametrize("best_effort", [False, True])
def test_a_trip_that_went_into_the_reserve_is_warned_of(folder, best_effort):
    changes = "battery,soc\nvan,0%"
    plan = again(folder, "18:00", changes, reserve="10%", best_effort=best_effort)
    assert (plan.short_kwh, kwh_drawn(plan, since=8)) == ({}, 50)
    assert (
        "warning: van leaves at Tue 13:00, and comes back with less than the reserve" in plan.notes
    )


def test_a_van_can_be_planned_again_just_as_it_leaves(tmp_path):
    cost = planned(TWO_VISITS, out=tmp_path).cost
    assert again(tmp_path, "13:00", site_limit=10).cost == pytest.approx(cost)


def test_a_new_soc_on_a_variable_charger_counts_what_was_drawn_once(tmp_path):
    van = BY_SOC + "van,,14:00,50 kWh,20%,,"
    planned(van, efficiency="80%", charger_watts=25000, taper="80%=0.5", out=tmp_path)
    plan = again(tmp_path, "12:00", "battery,soc\nvan,90%")
    assert kwh_drawn(plan, since=2) == 5 / 0.8


def test_a_soc_read_just_before_leaving_is_of_that_visit(tmp_path):
    cost = planned(TWO_VISITS.replace("13:00", "13:30"), out=tmp_path).cost
    assert again(tmp_path, "13:20", "battery,soc\nvan,70%").cost == pytest.approx(cost - 0.5)


def test_a_stored_sample_can_be_planned_again(tmp_path):
    folder = shutil.copytree(ROOT / "tests/fixtures/plan_v4", tmp_path / "plan")
    plan = again(folder, "19:00", "battery,soc\nvan,30%")
    # 15 kWh from the roof at noon, and 35 at night, each with its losses.
    assert plan.cost == pytest.approx((15 * 0.15 + 35 * 0.10) / 0.8)
