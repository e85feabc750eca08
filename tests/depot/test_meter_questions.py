"""A meter's file that could mean two things is a question, and the options that it names work."""

import argparse
import shlex

import openpyxl
import pytest
from depot.meter_files import (
    TZ,
    after,
    drawn,
    expected,
    fed,
    feed,
    kilowatts,
    made,
    net,
    quarters,
    read,
    table,
    totals,
    used,
)

from dcsp.cli.prices import add_options
from dcsp.depot.meters import require_meter_files
from dcsp.depot.options import METERS, gather
from dcsp.errors import InputError
from dcsp.readers.load import LOAD, PRODUCTION


def typed(text):
    parser = argparse.ArgumentParser()
    add_options(parser, "meters", METERS)
    return gather(vars(parser.parse_args(shlex.split(text))))


def columns(head, *powers):
    return table(head, lambda t: ",".join([f"{t:%F %R}", *(str(kw(t)) for kw in powers)]))


def minus(power):
    return lambda time: -power(time)


def two_meters(time):
    return f"700100200,{time:%F %R},{used(time)}\n700100300,{time:%F %R},{made(time)}"


def hourly(time):
    return used(time.replace(minute=0))


def climbing(time):
    return 4 * (time.hour * 4 + time.minute // 15)


HOUR_ENDS = table("time,kW", lambda t: f"{after(t):%F %R},{hourly(t)}", quarters()[3::4])
QUESTIONS = [
    (columns("time,Solar (kW)", made), LOAD, "--load-sign reversed", minus(made)),
    (columns("time,Production (kW)", made), LOAD, "--load-sign as-is", made),
    (columns("time,Einspeisung (kW)", fed), LOAD, "--load-sign reversed", minus(fed)),
    (columns("PV report\ntime,kW", made), LOAD, "--load-sign reversed", minus(made)),
    (columns("time,Consumption (kW)", minus(used)), LOAD, "--load-sign reversed", used),
    (columns("time,kW", minus(made)), PRODUCTION, "--production-sign reversed", made),
    (columns("time,Load (kW)", made), PRODUCTION, "--production-sign as-is", made),
    (columns("time,Batch", lambda t: 3), LOAD, '--load-column "Batch"', lambda t: 3),
    (columns("time,kvar", used), LOAD, "--load-unit|kW", used),
    (columns("time,Energy", lambda t: used(t) / 4), LOAD, "--load-unit kWh", used),
    (columns("time,Value", lambda t: used(t) * 1000), LOAD, "--load-unit|W", used),
    (columns("time,Wh", lambda t: f'"{used(t) * 250:,}"'), LOAD, "--load-unit kWh", used),
    (columns("time,kWh", lambda t: climbing(t) / 4), LOAD, "--no-load-totals", climbing),
    (totals("time,kWh", lambda t: 8, start=0), LOAD, "--load-totals", lambda t: 8),
    (totals("time,Value", used), LOAD, "--load-totals and --load-unit kWh", used),
    (totals("Start,Meter reading (kWh)", used), LOAD, "--load-times start", used),
    (columns("time,Lot", lambda t: 3), LOAD, '--load-column "Lot"', lambda t: 3),
    (columns("time,Value,Unit", used, lambda t: "hp"), LOAD, "--load-unit|kW", used),
    (
        table(
            "time,Direction,kW", lambda t: f"{t:%F %R},{'E1' if net(t) > 0 else 'B1'},{abs(net(t))}"
        ),
        LOAD,
        '--load-column "E1 - B1"',
        net,
    ),
    (totals("time,Net (kWh)", net), LOAD, "--load-totals", net),
    (HOUR_ENDS, LOAD, "--load-times end", hourly),
    (
        columns("time,Hall (kW),Yard - east (kW)", used, made),
        LOAD,
        '--load-column "Hall (kW) + Yard east (kW)"',
        lambda t: used(t) + made(t),
    ),
    (
        columns("time,Load (kW),PV (kW)", used, made),
        LOAD,
        '--load-column "Load (kW) - PV (kW)"',
        net,
    ),
    (columns("time,kW,kW", made, used), LOAD, '--load-column "column 3"', used),
    (table("Meter,time,kW", two_meters), LOAD, '--load-column "Meter 700100200 kW"', used),
    (
        columns("time,Import (kW),Export (kW)", drawn, fed),
        PRODUCTION,
        '--production-column "Export (kW)"',
        fed,
    ),
]


@pytest.mark.parametrize(
    ("text", "what", "advice", "power"), QUESTIONS, ids=[q[2] for q in QUESTIONS]
)
def test_the_option_that_a_question_names_settles_it(text, what, advice, power):
    """After `|` stands a value that only the user knows."""
    with pytest.raises(InputError) as question:
        read(text, what)
    assert advice.partition("|")[0] in str(question.value)
    answer = typed(advice.replace("|", " ").replace(" and ", " "))
    assert kilowatts(read(text, what, **answer)) == expected(power)


def test_a_grid_meter_beside_production_is_a_question():
    text = columns("time,Import (kW),Export (kW)", drawn, fed)
    with pytest.raises(InputError, match=r'(?s)count it twice.*"Import \(kW\) - Export \(kW\)"'):
        read(text, site_production="roof")
    curve = read(text, site_production="roof", load_column="import - export")
    assert kilowatts(curve) == expected(net)


def test_times_by_hand():
    def line(time):
        shown = after(time).astimezone(TZ) - time.utcoffset()
        return f"{time.hour:02}:00,{shown:%F %R},{used(time) / 4}"

    by_hand = "--load-time-column 2 --load-times end --load-tz UTC --load-period-minutes 15"
    curve = read(table("Shift,Stamp,kWh", line), **typed(by_hand))
    assert kilowatts(curve) == expected(used)


def test_a_workbook_of_several_sheets(tmp_path):
    book = openpyxl.Workbook()
    for name, power in (("Hall", used), ("Roof", made)):
        sheet = book.create_sheet(name)
        for row in [("time", "kW"), *((f"{t:%F %R}", power(t)) for t in quarters())]:
            sheet.append(row)
    book.save(tmp_path / "meters.xlsx")
    with pytest.raises(InputError, match="--load-sheet one of Hall, Roof"):
        read("", site_load=tmp_path / "meters.xlsx")
    curve = read("", site_load=tmp_path / "meters.xlsx", load_sheet="hall")
    assert kilowatts(curve) == expected(used)


def test_times_that_may_be_ends_get_a_warning():
    text = table("time,kW", lambda t: f"{after(t):%F %R},{used(t)}", quarters()[:60])
    assert "--load-times end" in read(text).warnings[0]


def test_consumption_beside_export_may_not_be_the_import():
    head = "time,Consumption (kW),Export (kW)"
    assert not read(columns(head, drawn, fed)).warnings
    assert '--load-column "Consumption (kW)"' in read(columns(head, used, fed)).warnings[0]


def test_blocks_that_name_no_reading_type_are_refused():
    text = feed(({"flowDirection": 1}, drawn), ({"flowDirection": 19}, fed), linked=False)
    with pytest.raises(InputError, match="which of its reading types"):
        read(text)


def test_a_gap_in_the_sunshine_is_no_night():
    text = columns("time,PV (kW)", lambda t: "" if t.hour >= 15 else made(t))
    with pytest.raises(InputError, match="from 2026-05-12 15:00"):
        kilowatts(read(text, PRODUCTION))


@pytest.mark.parametrize("option", ["--load-totals", "--production-tz UTC", "--load-sign as-is"])
def test_an_option_needs_its_file(option):
    with pytest.raises(InputError, match="means nothing without --site-"):
        require_meter_files(typed(option))
