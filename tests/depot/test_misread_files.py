"""Files that are easy to misread, through the commands; and others of their kinds, for prices."""

import json
from datetime import date, timedelta
from pathlib import Path

import pytest

from dcsp.cli.main import main
from dcsp.errors import InputError
from dcsp.readers.prices import read_prices
from dcsp.readers.tables.text import InMemoryFile

FAULTS = Path(__file__).parent / "faults"
DEPOT = "--day 2026-05-12 --tz Europe/Amsterdam --ports 2 --switches 2 --charger smart"
DAYS = [date(2026, 5, 11), date(2026, 5, 12), date(2026, 5, 13)]


@pytest.fixture
def plan_with(tmp_path, capsys):
    """The exit code, what was said, and the plan, for one van beside this load."""

    def run(load, options):
        files = ["--fleet", "one_van.csv", "--prices", "flat_tariff.csv", "--site-load", load]
        paths = [name if name.startswith("--") else str(FAULTS / name) for name in files]
        options = f"{DEPOT} --charger-watts 10000 {options}".split()
        code = main(["plan", *paths, *options, "--out", str(tmp_path)])
        result = {} if code else json.loads((tmp_path / "result.json").read_text("utf-8"))
        return code, "".join(capsys.readouterr()), result.get("plan")

    return run


@pytest.mark.parametrize(
    "load", ["load_running_total.csv", "load_interval_feed.xml", "load_with_meter_number.csv"]
)
def test_a_load_of_8_kw_by_day(plan_with, load):
    _, said, plan = plan_with(load, "--peak-price 2")
    assert (plan["peak_kw"], plan["bill"]["energy"]) == (18, pytest.approx(4)), said


def test_a_unit_in_a_column(plan_with):
    code, said, _ = plan_with("load_unit_column.csv", "--site-limit 20")
    assert code == 1
    assert "8 kW" in said


def test_production_as_the_load_is_a_question(plan_with):
    code, said, _ = plan_with("solar_produced.csv", "--site-limit 15")
    assert (code, "--load-sign reversed" in said) == (2, True)
    options = "--site-limit 15 --load-sign reversed --export-price 0.20"
    assert plan_with("solar_produced.csv", options)[2]["cost"] == pytest.approx(4)


@pytest.mark.parametrize(
    ("name", "options", "first", "total"),
    [
        ("price_under_mw.csv", "--day 2026-05-12 --tz America/Los_Angeles", 30.25, 1002),
        ("hour_ending_both_changes.csv", "--day 2025-11-03 --tz America/Denver", 21, 756),
        ("first_currency_tl.csv", "--tz Europe/Istanbul", 2000, 59040),
    ],
)
def test_a_days_prices(prices, name, options, first, total):
    done = prices(FAULTS / name, *options.split())
    assert (len(done.values), done.values[0], sum(done.values)) == (24, first, total)
    assert "warning" not in done.said


def test_a_depot_file_in_another_encoding(capsys):
    assert main(["plan", "--depot", str(FAULTS / "depot_cp1251.toml")]) == 2
    said = capsys.readouterr().err
    assert "plain text in UTF-8" in said
    assert "CSV" not in said


def hourly(head, line, days=DAYS, more=""):
    rows = (line.format(day=day, hour=n, price=30.25 + n) for day in days for n in range(24))
    return InMemoryFile("prices.csv", "\n".join([head, *rows, more]).encode())


def total_of(source, day=DAYS[1], **options):
    curve = read_prices(source, day=day, **options)
    return sum(period.price for period in curve.between(*curve.bounds(day)))


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("MW,Version", "{price},2"),
        ("Run,Value", "{hour}1,{price}"),
        ("Value,Meter", "{price},541448800"),
        ("PTF (TL),PTF (USD)", "{price},1{hour}"),
        ("Spot (Ft/kWh),Spot (EUR/kWh)", "{price},1{hour}"),
        ("Base (лв/MWh),Base (EUR/MWh)", "{price},1{hour}"),
        ("CO2 (g/kWh),Spot (EUR/MWh)", "1{hour},{price}"),
    ],
)
def test_the_price_is_found_beside_other_figures(head, cells):
    assert total_of(hourly(f"time,{head}", "{day} {hour}:00," + cells)) == 1002


@pytest.mark.parametrize(
    ("head", "cells", "column"),
    [
        ("Batch", "3", "Batch"),
        ("Lot", "{day.day}", "Lot"),
        ("Load (MW)", "{price}", "Load (MW)"),
        ("MW,Lot", "{price},3", "MW"),
    ],
)
def test_a_figure_that_looks_like_no_price_is_a_question(head, cells, column):
    source = hourly(f"time,{head}", "{day} {hour}:00," + cells)
    with pytest.raises(InputError, match="does not look like a price") as question:
        total_of(source)
    assert f'--column "{column}"' in str(question.value)
    assert total_of(source, column=column)


CLOCK = "{day} {hour:02}:00,{price}"
NUMBERED = "{day},{hour},{price}"


@pytest.mark.parametrize(
    ("head", "line", "bad"),
    [
        ("time,price", CLOCK, "2026-05-13 05:00,99"),
        ("time,price", CLOCK, "2026-05-13 05:00,see note"),
        ("time,price", CLOCK, "2026-05-13 05:00,1e15"),
        ("time,price", CLOCK, "2026-05-13 05:00,35,25"),
        ("time,price", CLOCK, "2026-05-13 5 sharp,99"),
        ("time,price", CLOCK, "2026-03-29 02:00,99"),
        ("time,price", CLOCK + " EUR/MWh", "2026-05-14 00:00,9 ct/kWh"),
        ("date,hour,price", NUMBERED, "2026-05-13,24,99"),
        ("date,hour,price", NUMBERED, "2026-05-13,2b,99"),
        ("date,price", "{day},{price}", "2026-05-13,99"),
    ],
)
def test_a_bad_row_stops_only_its_own_day(head, line, bad):
    source = hourly(head, line, more=bad)
    assert total_of(source, tz="CET") == 1002
    assert "on another day" in read_prices(source, day=DAYS[1], tz="CET").warnings[0]
    for day in (date.fromisoformat(bad[:10]), None):
        with pytest.raises(InputError):
            read_prices(source, day=day, tz="CET").day_averages(day, timedelta(hours=1))


def test_a_rows_day_is_the_depots():
    source = hourly("time (UTC),price", CLOCK, more="2026-05-12 23:00,99")
    assert total_of(source, tz="CET") == 1002
    with pytest.raises(InputError, match="second price"):
        total_of(source, DAYS[2], tz="CET")


def test_a_second_price_names_no_option_that_cannot_help():
    with pytest.raises(InputError, match="keep one row for each time") as refusal:
        total_of(hourly("time,price", CLOCK, more="2026-05-12 05:00,99"))
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize(
    ("sessions", "kwh"), [("sessions_open_other_day.csv", 20), ("sessions_zero_power.csv", 12)]
)
def test_sessions_that_need_nothing_today_block_no_plan(sessions, kwh, tmp_path):
    files = [
        "--fleet",
        FAULTS / sessions,
        "--prices",
        FAULTS / "flat_tariff.csv",
        "--out",
        tmp_path,
    ]
    columns = "--fleet-columns battery=id,arrives=plugged,due=unplugged,kwh=energy"
    options = f"{DEPOT} {columns} --charger-watts 10000".split()
    assert main(["plan", *map(str, files), *options]) == 0
    plan = json.loads((tmp_path / "result.json").read_text("utf-8"))["plan"]
    assert (len(plan["need_kwh"]), plan["energy_kwh"]) == (2, kwh)
    assert plan["cost"] == pytest.approx(0.2 * kwh)
