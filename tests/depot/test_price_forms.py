"""One day of prices, written as many markets and apps would write it, always reads the same."""

import json
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from depot.helpers import day_prices

CET, HOUR = ZoneInfo("Europe/Berlin"), timedelta(hours=1)
DAYS = {date(2025, 1, 15): 24, date(2025, 3, 30): 23, date(2025, 10, 26): 25}


def hours(day):
    """(number from 1, local start, local end, price), with a zero and negative prices."""
    start = datetime(day.year, day.month, day.day, tzinfo=CET).astimezone(UTC)
    local = [(start + n * HOUR).astimezone(CET) for n in range(DAYS[day] + 1)]
    return [(n + 1, local[n], local[n + 1], (n * 7 % 25 - 3) * 4.25) for n in range(DAYS[day])]


def comma(price):
    return str(price).replace(".", ",")


def utc(moment, form="%Y-%m-%dT%H:%M:%SZ"):
    return moment.astimezone(UTC).strftime(form)


def table(head, line, foot="", order=1):
    return lambda rows: head + "".join(line(*row) + "\n" for row in rows[::order]) + foot


def records(wrap, record):
    return lambda rows: json.dumps(wrap([record(*row) for row in rows]))


FORMS = {
    "list": table("", lambda n, a, b, p: str(p)),
    "list, decimal commas": table("Preis\n", lambda n, a, b, p: comma(p)),
    "list on a line": lambda rows: ", ".join(str(row[3]) for row in rows),
    "clock times": table("time,price\n", lambda n, a, b, p: f"{a:%H:%M},{p}"),
    "dotted clock times": table("", lambda n, a, b, p: f"{a:%H.%M};{comma(p)}"),
    "twelve-hour clock": table("", lambda n, a, b, p: f"{a:%I %p}\t{p}"),
    "copied from a page": table("", lambda n, a, b, p: f"{a:%H:%M} {p}"),
    "units in cells": table("Tid;Pris\n", lambda n, a, b, p: f"{a:%H:%M};{comma(p)} öre/kWh"),
    "spans": table("Hour,Price\n", lambda n, a, b, p: f"{a:%H:%M}-{b:%H:%M},{p}"),
    "dated spans": table("", lambda n, a, b, p: f"{a:%Y-%m-%d %H:%M}-{b:%H:%M},{p}"),
    "hour spans with totals": table(
        "Elspot prices in EUR/MWh\n;Hours;SE3\n",
        lambda n, a, b, p: f"{a:%d-%m-%Y};{a:%H}\xa0-\xa0{b:%H};{comma(p)}",
        "Min;;-12,75\nMax;;89,25\n",
    ),
    "portal": table(
        "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR)\n",
        lambda n, a, b, p: f"{a:%d.%m.%Y %H:%M:%S};{b:%d.%m.%Y %H:%M:%S};{p}",
    ),
    "newest first": table("t,p\n", lambda n, a, b, p: f"{a:%Y-%m-%d %H:%M},{p}", order=-1),
    "row numbers": table(",time,value\n", lambda n, a, b, p: f"{n - 1},{a},{p}"),
    "row of units": table(
        "Datum (GMT+1),Day Ahead Auktion (DE-LU)\n,Preis (EUR/MWh)\n",
        lambda n, a, b, p: f"{a.isoformat(timespec='minutes')},{p}",
    ),
    "date, from, to": table(
        "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh\n",
        lambda n, a, b, p: (
            f"{a:%d.%m.%Y};{utc(a, '%H:%M')};UTC;{utc(b, '%H:%M')};UTC;{comma(p)}".replace(
                f"{a:%d.%m.%Y}", utc(a, "%d.%m.%Y")
            )
        ),
    ),
    "month first": table(
        "Start date;End date;Germany/Luxembourg [€/MWh]\n",
        lambda n, a, b, p: f"{a:%b %d, %Y %I:%M %p};{b:%b %d, %Y %I:%M %p};{p}",
    ),
    "hour numbers": table("Data;Ora;PUN\n", lambda n, a, b, p: f"{a:%Y%m%d};{n};{comma(p)}"),
    "hours of the clock": table("date,hour,price\n", lambda n, a, b, p: f"{a:%F},{a.hour},{p}"),
    "numbers only": table("", lambda n, a, b, p: f"{n},{p}"),
    "year, month, day": table("MARGINAL;\n", lambda n, a, b, p: f"{a:%Y;%m;%d};{n};{p};", "*\n"),
    "volumes beside": table(
        "Mercado;Fecha Emisión :14/01/2025 - 13:10;;15/01/2025\n\n"
        "Fecha;Periodo;Precio marginal (EUR/MWh);Energía total de compra (MWh);\n",
        lambda n, a, b, p: f"{a:%d/%m/%Y};{n};{comma(p)};{19000 + n},5;",
    ),
    "hours across": lambda rows: (
        f";{';'.join(str(row[0]) for row in rows)}\n"
        f"Precio (EUR/MWh);{';'.join(comma(row[3]) for row in rows)}\n"
        f"Energía (MWh);{';'.join('900,5' for _ in rows)}\n"
    ),
    "period ends": table("Interval end,RRP\n", lambda n, a, b, p: f"{b.isoformat()},{p}"),
    "ends beside spans": table(
        "dtime,period,rce_pln\n", lambda n, a, b, p: f"{b.isoformat()},{a:%H:%M} - {b:%H:%M},{p}"
    ),
    "Markdown": table("| time | price |\n|---|--:|\n", lambda n, a, b, p: f"| {a:%H:%M} | {p} |"),
    "list with spaces": lambda rows: " ".join(str(row[3]) for row in rows),
    "price levels": records(
        lambda rows: {"data": {"homes": [{"priceInfo": {"today": rows, "tomorrow": []}}]}},
        lambda n, a, b, p: {
            **{"total": p, "energy": p / 2, "tax": 1.5, "currency": "EUR"},
            **{"startsAt": a.isoformat(timespec="milliseconds"), "level": ["LOW", "HIGH"][n % 2]},
        },
    ),
    "with and without tax": records(
        lambda rows: {"count": len(rows), "next": None, "results": rows[::-1]},
        lambda n, a, b, p: {
            **{"value_exc_vat": p / 1.05, "value_inc_vat": p},
            **{"valid_from": utc(a), "valid_to": utc(b), "payment_method": None},
        },
    ),
    "UTC without a mark": records(
        lambda rows: {"total": 1, "dataset": "DayAheadPrices", "records": rows[::-1]},
        lambda n, a, b, p: {
            **{"TimeUTC": utc(a, "%Y-%m-%dT%H:%M:%S"), "TimeDK": f"{a:%Y-%m-%dT%H:%M:%S}"},
            **{"PriceArea": "DK1", "DayAheadPriceEUR": p, "DayAheadPriceDKK": p * 7.46},
        },
    ),
    "parallel arrays": lambda rows: json.dumps(
        {
            "unix_seconds": [int(row[1].timestamp()) for row in rows],
            "price": [row[3] for row in rows],
            "unit": "EUR / MWh",
        }
    ),
    "pairs": records(lambda rows: {"series": rows}, lambda n, a, b, p: [a.timestamp() * 1000, p]),
    "keyed by time": lambda rows: json.dumps({row[1].isoformat(): row[3] for row in rows}),
    "JSON list": lambda rows: json.dumps([row[3] for row in rows]),
    "JSON lines": table("", lambda n, a, b, p: json.dumps({"at": utc(a), "price": str(p)})),
}


@pytest.mark.parametrize("day", DAYS, ids=str)
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_day(tmp_path, form, day):
    path = tmp_path / "prices.txt"
    path.write_text(FORMS[form](hours(day)), encoding="utf-8")
    assert day_prices(path, day=day).values.tolist() == [row[3] for row in hours(day)]


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_day_needs_no_option(tmp_path, form):
    rows, path = hours(date(2025, 1, 15)), tmp_path / "prices.txt"
    path.write_text(FORMS[form](rows), encoding="utf-8")
    assert day_prices(path).values.tolist() == [row[3] for row in rows]


@pytest.mark.parametrize("day", DAYS, ids=str)
def test_a_workbook_with_a_cover_sheet(tmp_path, day):
    book = openpyxl.Workbook()
    book.active.append(["Prices for the depot", 2025])
    sheet = book.create_sheet("Data")
    for cells in (["Day-ahead"], [], ["Date", "Time", "EUR/MWh"]):
        sheet.append(cells)
    for _, start, _, price in hours(day):
        sheet.append([start.date(), start.time(), price])
    book.save(tmp_path / "prices.xlsx")
    read = day_prices(tmp_path / "prices.xlsx")
    assert read.values.tolist() == [row[3] for row in hours(day)]
    assert "sheet 'Data'" in read.describe()
