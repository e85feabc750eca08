"""The fleet list, however it is typed or saved."""

from datetime import time, timedelta
from fractions import Fraction

import openpyxl
import pytest

from dcsp.errors import InputError
from dcsp.readers.fleet.read import read_fleet

PLAIN = "battery,due,hours\n007,07:00,2\nNA,14:00,3\nÅsa-1,24:00,4\n"


@pytest.fixture
def read(tmp_path):
    def from_text(content, encoding="utf-8"):
        (tmp_path / "fleet.csv").write_bytes(content.encode(encoding))
        return read_fleet(tmp_path / "fleet.csv").batteries

    return from_text


def brief(batteries):
    return [(one.name, one.due.clock / timedelta(hours=1), one.hours) for one in batteries]


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        *((PLAIN, encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *((PLAIN.replace(",", mark), "utf-8") for mark in (";", "\t", "|", ", ")),
        (PLAIN.replace("\n", "\r"), "utf-8"),
        (PLAIN.replace("\n", ",,\n\n,,,\n"), "utf-8"),
        (PLAIN.replace("Å", "A\u030a"), "utf-8"),
        (PLAIN.replace("battery,due,hours", "Battery ID,DUE ,Hours\n,hh:mm,h"), "utf-8"),
        (f"sep=,\nNorth depot; week 3\n\n{PLAIN}Total,,9\n", "utf-8"),
    ],
)
def test_saved_forms(read, content, encoding):
    assert brief(read(content, encoding)) == [("007", 7, 2), ("NA", 14, 3), ("Åsa-1", 24, 4)]


@pytest.mark.parametrize(
    "due",
    ["14:00", "14.00", "2 PM", "2:00 p.m.", "14", "1400", "14h00", "kl. 14", "14:00:00", "0.58333"],
)
def test_spellings_of_a_time(read, due):
    assert brief(read(f"battery;due;hours\na;{due};1")) == [("a", 14, 1)]


@pytest.mark.parametrize("hours", ["2.5", "2,5", "2:30", "2h30", "2,500", "2.5 h", "150 min"])
def test_spellings_of_hours(read, hours):
    assert read(f"battery;due;hours\na;7:00;{hours}")[0].hours == 2.5


@pytest.mark.parametrize("soc", ["35%", "35 %", "0,35", "0.35", "35"])
@pytest.mark.parametrize("capacity", ["1500", "1,500", "1 500", "1.5 kWh", "1500 Wh", "1.500,0"])
def test_charge_needed(read, soc, capacity):
    [one] = read(f"battery;due;soc;capacity_wh;target_soc\na;7:00;{soc};{capacity};80%")
    assert one.charge_hours(Fraction(100)) == (6.75, 9.75)


def test_targets(read):
    fleet = read("battery,due,hours,soc,target_soc\na,7,25,,28%\nb,7,1,90%,80%\nc,7,4,50%,1")
    assert [one.charge_hours(Fraction(100)) for one in fleet] == [(7, 25), (0, 1), (4, 4)]


@pytest.mark.parametrize(
    ("cells", "percent"), [(["1", "40"], [1, 40]), (["1", "0.4"], [100, 40]), (["0"], [0])]
)
def test_a_bare_level_follows_its_column(read, cells, percent):
    rows = "".join(f"{n},7:00,{cell},500\n" for n, cell in enumerate(cells))
    assert [one.soc * 100 for one in read(f"battery,due,soc,capacity_wh\n{rows}")] == percent


def test_a_workbook_is_read_as_it_shows(tmp_path):
    book = openpyxl.Workbook()
    for cells in (
        ["Fleet"],
        ["Battery", "Due", "SoC", "Capacity (Wh)"],
        [7, time(7), 0.01, 1250.125],
        ["NA", timedelta(hours=24), 35, 500],
    ):
        book.active.append(cells)
    book.active["A3"].number_format, book.active["C3"].number_format = "000", "0%"
    book.save(tmp_path / "fleet.xlsx")
    fleet = read_fleet(tmp_path / "fleet.xlsx").batteries
    assert brief(fleet) == [("007", 7, None), ("NA", 24, None)]
    assert [(one.soc * 100, one.capacity) for one in fleet] == [(1, 1250.125), (35, 500)]


def test_all_bad_rows_are_reported_at_once(read):
    rows = {
        "a,25:00,35,500": "due '25:00' is not a time",
        "a,07:00,35,500": "battery 'a' is also in row 2",
        "b,7.5,35,500": "due '7.5' could be a clock time or a decimal",
        "c,2025-01-15,35,500": "due '2025-01-15' has no time of day",
        "d,07:00,0.5,500": "soc '0.5' could be 0.5% or 50%",
        "e,07:00,135%,500": "soc '135%' must be from 0% to 100%",
        "f,07:00,35,2": "capacity_wh '2' is under 10 Wh",
        'g,07:00,35,"500,000"': "capacity_wh '500,000' could be 500.000 or 500000",
        "h,07:00,,500": "needs hours, or both",
        "i,07:00,0,35,500": "has more cells than the header",
        ",07:00,35,500": "battery is empty",
    }
    with pytest.raises(InputError) as caught:
        read("\n".join(["battery,due,soc,capacity_wh", *rows]))
    for number, fault in enumerate(rows.values(), 2):
        assert f"row {number}: {fault}" in str(caught.value)


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        ("name,due,hours\na,7,1", "utf-8", "header row that names battery, due"),
        ("battery,due,soc\na,7,1", "utf-8", "needs a column hours, or both"),
        ("battery,due,hours,Hours\na,7,1,2", "utf-8", "names hours twice"),
        ("battery,due,hours\n", "utf-8", "no battery below its header"),
        ('battery,due,hours\n"a,7,1\nb,7,1', "utf-8", "row 2 is not CSV"),
        ("battery,due,hours\nБатарея,7,1", "cp1251", "row 2 is in an unknown encoding"),
        ("battery,due,hours\n닮셥왐 쁑염,7,1", "cp949", "row 2 is in an unknown encoding"),
        (
            "battery,due,hours,Arrival time\na,7,1,soon",
            "utf-8",
            "'soon' in column 'Arrival time' is not a time",
        ),
        ("battery,due,hours,targt_soc\na,7,1,50%", "utf-8", "'targt_soc'.*target_soc"),
    ],
)
def test_refusals(read, content, encoding, message):
    with pytest.raises(InputError, match=message):
        read(content, encoding)
