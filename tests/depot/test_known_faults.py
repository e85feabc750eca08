"""Made-up files in the shape of real exports, each of a kind that is easy to misread."""

import csv
import json
import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import dcsp
from dcsp.cli.main import main
from dcsp.readers.fleet.read import read_fleet

FAULTS = Path(__file__).parent / "faults"
DAY = "--day 2026-04-14"


@pytest.fixture
def plan_of(tmp_path, capsys):
    def run(prices="flat_prices.csv", options="", fleet="fleet_one.csv"):
        out = tmp_path / "out"
        files = ["--fleet", FAULTS / fleet, "--prices", FAULTS / prices, "--out", out]
        code = main(["plan", *map(str, files), *f"--ports 2 --switches 2 {options}".split()])
        done = SimpleNamespace(code=code, said="".join(capsys.readouterr()), out=out)
        if code == 0:
            done.plan = json.loads((out / "result.json").read_text("utf-8"))["plan"]
            with (out / "schedule.csv").open(encoding="utf-8") as file:
                done.stays = list(csv.DictReader(file))
        return done

    return run


@pytest.mark.parametrize(
    ("name", "options", "count", "total", "offset"),
    [
        ("hour_quarter_headers.txt", "", 96, 7440, "+02:00"),
        ("interval_end_two_clocks.csv", "--tz America/Chicago", 24, 996, "-05:00"),
        ("interval_end_two_clocks.csv", "", 24, 996, "-05:00"),
        ("start_one_second_late.json", "", 48, 2568, "+10:00"),
        ("nested_fee_list.json", "--column energyPriceIncl", 24, 0.996, "+02:00"),
        ("nested_fee_list.json", "", 24, 0.996, "+02:00"),
        ("bar_in_unquoted_cell.csv", "", 24, 996, "+02:00"),
        ("whole_line_quoted.csv", "", 24, 996, "+02:00"),
        ("xml_items.xml", "", 24, 996, "+02:00"),
        ("summary_block_below.xlsx", "--tz Asia/Kolkata", 96, 7440, "+05:30"),
        ("hour_and_quarter_columns.csv", "--tz America/Chicago", 96, 7440, "-05:00"),
        ("resolution_changes_by_day.xml", DAY, 96, 7440, "+02:00"),
        ("open_ended_rate.json", f"{DAY} --tz Europe/London", 1, 21, "+01:00"),
        ("sensor_attributes.yaml", "", 24, 9.96, "+02:00"),
    ],
)
def test_the_day_is_read_whole(prices, name, options, count, total, offset):
    done = prices(FAULTS / name, *options.split())
    assert (len(done.values), sum(done.values)) == (count, pytest.approx(total)), done.said
    assert done.starts[0] == f"2026-04-14T00:00:00{offset}"
    assert done.ends[-1] == f"2026-04-15T00:00:00{offset}"
    assert done.starts[1:] == done.ends[:-1]
    assert "warning" not in done.said


def test_hours_that_count_on_to_25(prices):
    done = prices(FAULTS / "hour_span_24_25.json")
    assert done.values == list(range(30, 55))
    assert done.starts[2:4] == ["2026-10-25T02:00:00+02:00", "2026-10-25T02:00:00+01:00"]


def test_a_retail_price_in_cents_that_starts_a_second_late(prices, plan_of):
    said = prices(FAULTS / "start_one_second_late.json").said
    assert "column: perKwh" in said and "unit: cents/kWh (assumed" in said
    options = "--column perKwh --tz Australia/Brisbane"
    done = plan_of("start_one_second_late.json", options, "fleet_full_night.csv")
    assert "00:00 to 07:00" in done.said
    assert done.plan["cost"] == pytest.approx(sum(range(30, 44)) / 100 * 0.05)


def test_a_column_of_zeros_is_not_the_price(prices):
    options = ["--zone", "N1 N1 N1 DAM LMP", "--tz", "America/Los_Angeles"]
    done = prices(FAULTS / "zero_column_chosen.csv", *options)
    assert (sum(done.values), "column: MW" in done.said) == (1008, True)


@pytest.mark.parametrize(
    ("name", "options", "cost", "currency"),
    [
        ("sensor_in_cents.json", "", 0.061, "SEK"),
        ("day_night_pence.json", f"{DAY} --tz Europe/London", 0.021, "GBP"),
        ("open_ended_rate.json", f"{DAY} --tz Europe/London --start 18:00", 0.042, "GBP"),
        *(
            (name, f"{DAY} {start}", 0.042, "EUR")
            for name in ("night_band_wraps.csv", "daily_bands_overnight.csv")
            for start in ("", "--start 18:00")
        ),
        ("resolution_changes_by_day.xml", "--day 2026-04-13 --start 18:00", 0.0067, "EUR"),
    ],
)
def test_the_money_is_right(plan_of, name, options, cost, currency):
    done = plan_of(name, options)
    assert (done.plan["cost"], done.plan["currency"]) == (pytest.approx(cost), currency)


@pytest.mark.parametrize(
    "mark",
    [
        "<classificationSequence_AttributeInstanceComponent.position>2"
        "</classificationSequence_AttributeInstanceComponent.position>",
        "<contract_MarketAgreement.type>A07</contract_MarketAgreement.type>",
    ],
)
def test_another_auction_gets_a_warning(prices, plan_of, tmp_path, mark):
    text = (FAULTS / "resolution_changes_by_day.xml").read_text("utf-8")
    done = prices(text.replace("<curveType>", f"{mark}<curveType>"))
    assert done.code == 0
    assert "is not the day-ahead auction" in done.said.partition("warning: ")[2]
    assert "not the day-ahead auction" in plan_of(tmp_path / "prices.txt", DAY).plan["notes"][-1]


def test_a_formula_without_a_value_is_named(plan_of):
    done = plan_of(fleet="formula_without_value.xlsx")
    assert done.code == 2
    assert "cell E2 holds a formula with no saved value" in done.said


def test_a_merged_cell_counts_for_each_row():
    fleet = read_fleet(FAULTS / "merged_target.xlsx")
    assert [one.target * 100 for one in fleet.batteries] == [80, 80]


def test_nothing_charges_before_it_arrives(plan_of, tmp_path):
    fleet = tmp_path / "fleet.csv"
    fleet.write_text("battery,arrives,due,hours\na,03:00,07:00,2\nb,01:00,07:00,1")
    starts = {stay["battery"]: int(stay["start"]) for stay in plan_of(fleet=fleet).stays}
    assert starts["a"] >= 3 and starts["b"] >= 1


def test_midnight_ends_a_stay(plan_of):
    out = plan_of(fleet="fleet_midnight.csv").out
    assert main(["check", str(FAULTS / "schedule_ends_0000.csv"), "--instance", str(out)]) == 0


def test_midnight_in_a_workbook_with_1904_dates(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["battery", "due", "hours"])
    book.active.append(["a", 1, 2])
    book.active["B2"].number_format = "hh:mm"
    book.save(tmp_path / "fleet.xlsx")
    [one] = read_fleet(tmp_path / "fleet.xlsx").batteries
    assert (one.due.clock, one.due.dated) == (timedelta(hours=24), False)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_limits_hold_before_memory_is_taken(tmp_path):
    (tmp_path / "ones.json").write_text(f"[{'1,' * 9_000_000}1]")
    files = [FAULTS / "one_row_22m_cells.xlsx", FAULTS / "many_styles.xlsx", tmp_path / "ones.json"]
    script = (
        "import sys; from dcsp.cli.main import main; "
        "print([main(['prices', path]) for path in sys.argv[1:]], open('/proc/self/status').read())"
    )
    done = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True)
    assert done.stdout.startswith("[2, 2, 2]")
    assert done.stderr.count("past the limit") == 3
    assert int(done.stdout.partition("VmHWM:")[2].split()[0]) < 500_000


@pytest.mark.parametrize("opened", ["cp1252", "cp1250", "mac_roman"])
@pytest.mark.parametrize("saved", ["utf-8-sig", "utf-16", None])
def test_an_accented_name_survives_a_spreadsheet(plan_of, tmp_path, opened, saved):
    done = plan_of(fleet="accented_name.csv")
    assert done.stays[0]["battery"] == "Örn-1"  # as read by a program that expects plain UTF-8
    edited = shutil.copytree(done.out, tmp_path / "edited") / "schedule.csv"
    edited.write_text(edited.read_text(opened), saved or opened)
    assert main(["check", str(edited)]) == 0


def test_no_formula_appears_where_cells_are_split_at_semicolons(plan_of):
    out = plan_of(fleet="name_with_semicolon.csv").out
    for name in ("schedule.csv", "worklist.csv"):
        with (out / name).open(encoding="utf-8-sig") as file:
            cells = [cell for row in csv.reader(file, delimiter=";") for cell in row]
        assert any("3+3" in cell for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)
    assert main(["check", str(out)]) == 0
    assert dcsp.load_result(out).schedule.battery.tolist() == [0]


def test_of_equal_plans_the_earliest_is_taken(plan_of):
    [stay] = plan_of(fleet="fleet_two_hours.csv").stays
    assert datetime.fromisoformat(stay["end_time"]).hour == 2
