"""Made-up files in the shapes of meters' exports are read as they come."""

import json
from datetime import UTC, date, timedelta

import pytest
from depot.meter_files import (
    DAY,
    QUARTER,
    after,
    drawn,
    expected,
    fed,
    feed,
    is_night,
    kilowatts,
    made,
    net,
    quarters,
    read,
    table,
    totals,
    used,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from dcsp.errors import InputError
from dcsp.readers.load import LOAD, PRODUCTION

AUTUMN = date(2026, 10, 25)
SPRING = date(2026, 3, 29)


def by_register(time):
    """A row for each direction, whose name changes with the tariff. An unused one is empty."""
    rate = "Nacht" if is_night(time) else "Dag"
    span = f'{time:%d-%m-%Y;%T};{after(time):%d-%m-%Y;%T};="5400112233";Digitale meter'
    rows = []
    for name, kw in (("Afname", drawn(time)), ("Injectie", fed(time))):
        volume, status = (f"{kw // 4},000", "Uitgelezen") if kw else ("", "Geen verbruik")
        rows.append(f"{span};{name} {rate};{volume};kWh;{status}")
    return "\n".join(rows)


def one_direction(time):
    return f"{after(time):%F %R},{'Import' if net(time) > 0 else 'Export'},{abs(net(time)) / 4}"


def by_quantity(time):
    quantities = (("Active", used(time) / 4, "kWh"), ("Reactive", 1.5, "kvarh"), ("Mean", 231, "V"))
    return "\n".join(f"{time:%F %R},{name},{value},{unit}" for name, value, unit in quantities)


def history(time):
    """A logger's two sensors. It drops out for some seconds."""
    rows = [(time, used(time) * 1000), (time + timedelta(seconds=437), "unavailable")]
    rows.append((time + timedelta(seconds=449), used(time) * 1000))
    lines = [f"sensor.power_w,{state},{at.astimezone(UTC):%FT%T}.120Z" for at, state in rows]
    return "\n".join([*lines, f"sensor.voltage,229.{time.hour},{time.astimezone(UTC):%FT%T}Z"])


def at_night(power):
    return lambda time: power(time) * is_night(time)


def by_day(power):
    return lambda time: power(time) * (not is_night(time))


SPAN = "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip)"
REGISTERS = f"{SPAN};EAN;Type;Register;Volume;Eenheid;Status"
INVERTER = table(
    "Date/Time,Energy Produced (Wh),Energy Consumed (Wh),"
    "Exported to Grid (Wh),Imported from Grid (Wh)",
    lambda t: f"{t:%F %T %z}," + ",".join(str(kw(t) * 250) for kw in (made, used, fed, drawn)),
)
LOADS = {
    "registers in rows": (table(REGISTERS, by_register), net),
    "registers as totals": (
        totals(
            "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max W",
            at_night(drawn),
            by_day(drawn),
            at_night(fed),
            by_day(fed),
            used,
        ),
        net,
    ),
    "codes of registers": (totals("Zeit,1.8.0 (kWh),2.8.0 (kWh)", drawn, fed), net),
    "a total from 0": (totals("time,Cumulative (kWh)", used, start=0), used),
    "a total that looks like a date": (totals("time,Import (kWh)", used, start=45000), used),
    "a total beside its parts": (
        totals("time,Import kWh,Import T1 kWh,Import T2 kWh", used, at_night(used), by_day(used)),
        used,
    ),
    "rates that take turns": (
        table(
            "time,Day (kWh),Night (kWh)",
            lambda t: f"{t:%F %R},{',' * is_night(t)}{used(t) / 4}",
        ),
        used,
    ),
    "phases": (
        table(
            "time,L1 (W),L2 (W),L3 (W),L1 (A)", lambda t: f"{t:%F %R},{used(t) * 1000 - 90},40,50,7"
        ),
        used,
    ),
    "ends, below a preamble": (
        table(
            "Identifiant;Type de donnees;Date de debut;Date de fin;Grandeur;Unite;Pas en minutes\n"
            "01234567890123;Courbe de charge;12/05/2026;13/05/2026;Consommation;W;15\n"
            "Horodate;Valeur",
            lambda t: f"{after(t).isoformat()};{used(t) * 1000}",
        ),
        used,
    ),
    "costs beside it": (
        table(
            "Consumption (kwh), Estimated Cost Inc. Tax (p), Standing Charge (p), Start, End",
            lambda t: (
                f"{used(t) / 4}, {used(t) * 7.1}, 0.9, {t.isoformat()}, {after(t).isoformat()}"
            ),
        ),
        used,
    ),
    "an address, and a unit column": (
        table(
            'Name,A Depot\nAddress,"12 W Solar Street"\nAccount Number,1234567890\n\n'
            "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
            lambda t: f"Electric usage,{t:%F,%R},{t:%H}:{t.minute + 14},{used(t) / 4},kWh,$0.42,",
        ),
        used,
    ),
    "returned energy and voltages": (
        table(
            "Date/time UTC,Active energy Wh (1),Returned energy Wh (1),Min V,Max V",
            lambda t: (
                f"{t.astimezone(UTC):%F %R},{drawn(t) * 250}.00,{fed(t) * 250}.00,229.5,233.1"
            ),
        ),
        net,
    ),
    "a row of units": (
        table(
            "Datum und Uhrzeit;Energie vom Netz bezogen;Energie ins Netz eingespeist;Ladezustand\n"
            "[dd.MM.yyyy HH:mm];[Wh];[Wh];[%]",
            lambda t: f"{t:%d.%m.%Y %R};{drawn(t) * 250};{fed(t) * 250};55",
        ),
        net,
    ),
    "export below 0": (
        table("time,Import (kW),Export (kW),kvar", lambda t: f"{t:%F %R},{drawn(t)},{-fed(t)},3"),
        net,
    ),
    "an inverter's report": (INVERTER, net),
    "a battery beside the grid": (
        table(
            "time,In (kWh/h),Out (kWh/h),Imported from battery (kWh/h)",
            lambda t: f"{t:%F %R},{drawn(t)},{fed(t)},2",
        ),
        net,
    ),
    "totals without dates": (
        totals("time,Meter reading (kWh)", used)
        .replace("2026-05-12 ", "")
        .replace("2026-05-13 00", "24"),
        used,
    ),
    "one direction a row": (table("time,Direction,kWh", one_direction), net),
    "a quantity a row": (table("time,Quantity,Value,Unit", by_quantity), used),
    "a meter's number that looks like a time": (
        table("Meter number,Date,Time,Value,Unit", lambda t: f"1234567890,{t:%F,%R},{used(t)},kW"),
        used,
    ),
    "a meter's number from a spreadsheet": (
        table("Site no,time,kW", lambda t: f"7.001E+08,{t:%F %R},{used(t)}"),
        used,
    ),
    "units in the cells": (
        table(
            "time,Load",
            lambda t: f"{t:%F %R},{f'{used(t)} kW' if t.minute else f'{used(t) * 1000} W'}",
        ),
        used,
    ),
    "units that change": (
        table(
            "time,Value,Unit",
            lambda t: f"{t:%F %R},{f'{used(t) * 250},Wh' if is_night(t) else f'{used(t)},kW'}",
        ),
        used,
    ),
    "a day a row": (
        "\n".join(
            [
                ",".join(["Date", "Unit", *(f"{after(t):%R}" for t in quarters()[:-1]), "24:00"]),
                ",".join([str(DAY), "kWh", *(str(used(t) / 4) for t in quarters())]),
            ]
        ),
        used,
    ),
    "a logger's history": (table("entity_id,state,last_changed", history, quarters(days=2)), used),
    "json": (
        json.dumps(
            {
                "unit": "Wh",
                "values": [{"date": f"{t:%F %T}", "value": used(t) * 250} for t in quarters()],
            }
        ),
        used,
    ),
    "green button": (
        feed(
            (
                {"flowDirection": 1, "powerOfTenMultiplier": -3, "uom": 72},
                lambda t: drawn(t) * 250_000,
            ),
            ({"flowDirection": 19, "powerOfTenMultiplier": 1, "uom": 72}, lambda t: fed(t) * 25),
            ({"flowDirection": 1, "uom": 73}, lambda t: 700),
            ({"flowDirection": 1, "commodity": 7, "uom": 72}, lambda t: 9000),
        ),
        net,
    ),
}
PRODUCTIONS = {
    "an inverter's report": INVERTER,
    "below 0": table("time,PV (kW)", lambda t: f"{t:%F %R},{-made(t)}"),
    "a total": totals("time,Total yield (kWh)", made),
    "a total of each day": totals("time,Energy today (kWh)", made, start=0),
    "empty at night": table("Time,Production (W)", lambda t: f"{t:%F %R},{made(t) * 1000 or ''}"),
    "no rows at night": table(
        "Time,Energy generated (kWh)",
        lambda t: f"{t:%F %R},{made(t) / 4}",
        [time for time in quarters() if made(time)],
    ),
}


@pytest.mark.parametrize("name", LOADS)
def test_a_load_is_read_as_it_comes(name):
    text, power = LOADS[name]
    curve = read(text)
    assert kilowatts(curve) == expected(power)
    assert not curve.warnings


@pytest.mark.parametrize("name", PRODUCTIONS)
def test_production_is_read_as_it_comes(name):
    curve = read(PRODUCTIONS[name], PRODUCTION)
    assert kilowatts(curve) == expected(made)
    assert not curve.warnings


def test_production_is_not_taken_off_twice():
    assert kilowatts(read(INVERTER, site_production="the same")) == expected(used)
    only_import = table("time,Import (kW)", lambda t: f"{t:%F %R},{drawn(t)}")
    assert "counts twice" in read(only_import, site_production="roof").warnings[0]


def test_the_files_own_periods_are_kept():
    for name in ("registers in rows", "registers as totals", "green button"):
        assert {end - start for start, end, _ in read(LOADS[name][0]).periods} == {QUARTER}


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_a_change_of_the_clocks(day):
    times = quarters(day)
    for text in (
        table(REGISTERS, by_register, times),
        totals("t,A+ kWh,A- kWh", drawn, fed, times=times),
    ):
        assert kilowatts(read(text, day=day), day) == expected(net, day)


def with_readings(change):
    """A running total, in which `change` gives each row's figure anew, or None to drop it."""
    head, *rows = totals("time,Meter reading (kWh)", used).splitlines()
    changed = ((row[:16], change(n, float(row[17:]))) for n, row in enumerate(rows))
    return "\n".join([head, *(f"{time},{kwh}" for time, kwh in changed if kwh is not None)])


@pytest.mark.parametrize("stray", [None, "", 0, 99_999_999])
def test_a_totals_lost_reading_is_spread_with_a_warning(stray):
    curve = read(with_readings(lambda n, kwh: stray if n == 41 else kwh))
    powers = expected(used)
    powers[40:42] = [sum(powers[40:42]) / 2] * 2
    assert kilowatts(curve) == powers
    assert "from 2026-05-12 10:00 to 10:30" in curve.warnings[0]


def test_a_long_gap_in_a_total_stays_one():
    curve = read(with_readings(lambda n, kwh: None if 20 < n < 60 else kwh))
    assert curve.gaps(*curve.extent) == ["from 2026-05-12 05:00 to 2026-05-12 15:00"]


@pytest.mark.parametrize("kind", ["reset", "rollover"])
def test_a_total_that_starts_anew(kind):
    at_ten = 8000 + sum(expected(used)[:40]) / 4
    changes = {
        "reset": lambda n, kwh: kwh - at_ten * (n > 40),
        "rollover": lambda n, kwh: (kwh - at_ten + 9999) % 10_000,
    }
    curve = read(with_readings(changes[kind]))
    assert kilowatts(curve) == expected(used)
    assert "starts anew from 2026-05-12 10:00" in curve.warnings[0]


@pytest.mark.parametrize(
    "bad", ["2026-05-13 09:00,oops", "2026-05-13 09:00,99", "2026-05-13 9 sharp,5"]
)
def test_a_bad_row_stops_only_its_own_day(bad):
    text = table("time,kW", lambda t: f"{t:%F %R},{used(t)}", quarters(days=2)) + bad
    curve = read(text)
    assert kilowatts(curve) == expected(used)
    assert "row 194" in curve.warnings[0]
    with pytest.raises(InputError, match="row 194"):
        read(text, day=DAY + timedelta(days=1))


@settings(max_examples=30)
@given(
    kws=st.lists(st.integers(0, 400), min_size=4, max_size=9).filter(lambda kws: len(set(kws)) > 2),
    unit=st.sampled_from([("kW", 1), ("W", 1000), ("kWh", 0.25), ("Wh", 250), ("MWh", 0.00025)]),
    unit_at=st.sampled_from(["header", "column", "cell", "title"]),
    is_total=st.booleans(),
    as_ends=st.booleans(),
    newest_first=st.booleans(),
    day=st.sampled_from([DAY, SPRING, AUTUMN]),
)
def test_any_way_of_writing_a_load_gives_it_back(
    kws, unit, unit_at, is_total, as_ends, newest_first, day
):
    name, scale = unit
    times = quarters(day)
    powers = [kws[n % len(kws)] for n in range(len(times))]
    rows = [(after(t) if as_ends else t, kw * scale) for t, kw in zip(times, powers, strict=True)]
    if is_total and name.endswith("h"):
        sums = [(500_000 + sum(powers[:n])) * scale for n in range(len(times) + 1)]
        rows = list(zip([*times, after(times[-1])], sums, strict=True))
    head, line = {
        "header": (f"time;Meter no;Load ({name})", "{:%F %R};7001;{:.5f}"),
        "column": ("time;Value;Unit;Cost", f"{{:%F %R}};{{:.5f}};{name};0.12"),
        "cell": ("time;Value", f"{{:%F %R}};{{:.5f}} {name}"),
        "title": (f"Values in {name}\ntime;Value", "{:%F %R};{:.5f}"),
    }[unit_at]
    lines = [line.format(*row) for row in (reversed(rows) if newest_first else rows)]
    curve = read("\n".join([head, *lines]), LOAD, day)
    assert kilowatts(curve, day) == pytest.approx(powers)
