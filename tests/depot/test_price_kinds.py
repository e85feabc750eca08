"""Further exports of each kind that is easy to misread, and reading any table by hand."""

import json
import re
import shlex
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcsp
from dcsp.components.price.file import File
from dcsp.errors import InputError
from dcsp.readers.prices import read_prices

HOUR = timedelta(hours=1)


def periods(day, zone, minutes=60):
    """(number from 0, local start, local end, price) for one real day."""
    zone, step = ZoneInfo(zone), timedelta(minutes=minutes)
    start, end = (
        (datetime.fromisoformat(day) + timedelta(days=n)).replace(tzinfo=zone).astimezone(UTC)
        for n in (0, 1)
    )
    local = [(start + n * step).astimezone(zone) for n in range((end - start) // step + 1)]
    return [(n, a, local[n + 1], 20.25 + n * 7 % 31) for n, a in enumerate(local[:-1])]


def utc(moment):
    return moment.astimezone(UTC)


def table(head, line, foot=""):
    return lambda rows: "\n".join([head, *(line(*row) for row in rows), foot])


def across(head, label):
    return lambda rows: (
        f"{head}{','.join(label(n) for n, *_ in rows)}\n"
        f"{rows[0][1]:%F},{','.join(str(row[3]) for row in rows)}"
    )


def document(wrap, record):
    return lambda rows: json.dumps(wrap([record(*row) for row in rows]))


# name: (minutes in a period, the file's text)
EXPORTS = {
    "hour ending, by the clock's labels": (
        60,
        table(
            "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
            lambda n, a, b, p: f"{a:%m/%d/%Y},{a.hour + 1:02}:00,HUB,{p},{'NY'[a.fold]}",
        ),
    ),
    "hour ending, counted": (
        60,
        table("Date,Hour Ending,LMP", lambda n, a, b, p: f"{a:%F},{n + 1:02}:00,{p}"),
    ),
    "ends as the clock shows them": (
        60,
        table("Interval End,Price", lambda n, a, b, p: f"{b:%F %H:%M},{p}"),
    ),
    "ends that do not say so": (
        5,
        table(
            "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
            lambda n, a, b, p: f"R1,{b:%Y/%m/%d %H:%M:%S},{7000 + n}.5,{p},TRADE",
        ),
    ),
    "ends in UTC beside local starts": (
        60,
        table("Local,EndUTC,Price", lambda n, a, b, p: f"{a:%F %H:%M},{utc(b):%F %H:%M},{p}"),
    ),
    "an end with an offset before the start": (
        30,
        document(
            list,
            lambda n, a, b, p: {
                "marketTime": b.isoformat(),
                "startTime": (utc(a) + timedelta(seconds=1)).isoformat(),
                "endTime": utc(b).isoformat(),
                "price": p,
            },
        ),
    ),
    "a minute late": (
        60,
        table(
            "Start,End,Price",
            lambda n, a, b, p: f"{a.replace(minute=1).isoformat()},{b.isoformat()},{p}",
        ),
    ),
    "ends a second early": (
        60,
        table("time,price", lambda n, a, b, p: f"{a:%F %H}:59:59,{p}"),
    ),
    "hour and quarter": (
        15,
        table(
            "Datum;Viertelstunde;Stunde;Preis",
            lambda n, a, b, p: f"{a:%d.%m.%Y};{n % 4 + 1};{n // 4 + 1};{p}",
        ),
    ),
    "hour and minute": (
        15,
        table("date,hour,minute,price", lambda n, a, b, p: f"{a:%F},{a.hour},{a.minute},{p}"),
    ),
    "hour and half, from 0": (
        30,
        table("date,hour,interval,price", lambda n, a, b, p: f"{a:%F},{n // 2},{n % 2},{p}"),
    ),
    "spans that count on": (
        60,
        table("Date;Hours;Price", lambda n, a, b, p: f"{a:%F};{n:02}:00 - {n + 1:02}:00;{p}"),
    ),
    "from and to as numbers": (
        60,
        table("date,from,to,price", lambda n, a, b, p: f"{a:%F},{n},{n + 1},{p}"),
    ),
    "hours across": (60, across("Date,", lambda n: f"HE {n + 1}")),
    "half hours across": (30, across("Date,", lambda n: str(n + 1))),
    "days across": (
        60,
        lambda rows: table(
            f"Hours;{rows[0][1] - 12 * HOUR:%d.%m.%Y};{rows[0][1]:%d.%m.%Y}",
            lambda n, a, b, p: f"{a:%H} - {b:%H};{'-' if n > 1 else 5.5};{p}",
            "Max;1;2",
        )(rows),
    ),
    "names in capitals": (
        15,
        table(
            "DELIVERYDATE,DELIVERYHOUR,DELIVERYINTERVAL,PRICE",
            lambda n, a, b, p: f"{a:%F},{n // 4 + 1},{n % 4 + 1},{p}",
        ),
    ),
    "a mark on each line, and parts of the price": (
        60,
        table(
            "C,Report generated: 01/01/2026\nH,Date,Hour Ending,Name,LMP,Cost of losses",
            lambda n, a, b, p: f"D,{a:%m/%d/%Y},{n + 1:02},HUB,{p},0.{n}",
            "T,24 lines",
        ),
    ),
    "constant columns beside": (
        60,
        table("time,pos,value,version", lambda n, a, b, p: f"{a.isoformat()},0,{p},1"),
    ),
    "fees in each record": (
        15,
        document(
            lambda rows: {"prices": rows},
            lambda n, a, b, p: {
                "start": a.isoformat(),
                "price": p,
                "parts": [{"name": "levy", "amount": 2.5}, {"name": "grid", "amount": 7}],
            },
        ),
    ),
    "a summary below": (
        60,
        table(
            "Date;Hour;Price",
            lambda n, a, b, p: f"{a:%F};{n + 1};{p}",
            "Date;Index;Price\n2026-04-14;Baseload 1-24;50\n2026-04-14;Peak 9-20;60",
        ),
    ),
    "bars in a cell": (
        60,
        table("Start,Series,Price", lambda n, a, b, p: f"{a.isoformat()},DA|A|1,{p}"),
    ),
    "lines quoted whole": (
        60,
        table('"time;price"', lambda n, a, b, p: f'"{a.isoformat()};{str(p).replace(".", ",")}"'),
    ),
    "XML with a schema": (
        60,
        table(
            '<Set><xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element n="1"/>'
            '<xs:element n="2"/></xs:schema>',
            lambda n, a, b, p: f"<P><Data>{a:%Y%m%d}</Data><Ora>{n + 1}</Ora><PUN>{p}</PUN></P>",
            "</Set>",
        ),
    ),
    "XML attributes": (
        15,
        table(
            '<prices unit="EUR/MWh">',
            lambda n, a, b, p: f'<price start="{a.isoformat()}">{p}</price>',
            "</prices>",
        ),
    ),
    "YAML": (
        60,
        table("unit: MWh\ntoday:", lambda n, a, b, p: f"- start: {a.isoformat()}\n  value: {p}"),
    ),
}


@pytest.mark.parametrize(
    ("day", "zone"),
    [
        ("2026-04-14", "Asia/Kolkata"),
        *((day, "America/Chicago") for day in ("2026-03-08", "2026-11-01")),
        *((day, "Europe/Madrid") for day in ("2026-03-29", "2026-10-25")),
    ],
)
@pytest.mark.parametrize("name", EXPORTS)
def test_each_price_lands_on_its_own_period(prices, name, day, zone):
    minutes, write = EXPORTS[name]
    rows = periods(day, zone, minutes)
    done = prices(write(rows), "--tz", zone, "--day", day)
    assert list(zip(done.starts, done.ends, done.values, strict=True)) == [
        (a.isoformat(), b.isoformat(), price) for _, a, b, price in rows
    ], done.said


DAY = periods("2026-04-14", "Europe/Berlin")
QUARTERS = periods("2026-04-14", "Europe/Berlin", 15)


@pytest.mark.parametrize(
    ("rows", "head", "line", "remedy"),
    [
        (DAY, "time,price", lambda n, a, b, p: f"{b:%F %H:%M},{p}", "--times end"),
        (QUARTERS, "hour,price", lambda n, a, b, p: f"{n + 1},{p}", "--period-minutes 15"),
        (QUARTERS, "t,price", lambda n, a, b, p: f"{a:%H}:00,{p}", "--period-minutes 15"),
        (QUARTERS, "hour,price", lambda n, a, b, p: f"{a.hour + 1},{p}", "--period-minutes 15"),
        (DAY[5:], "hour,price", lambda n, a, b, p: f"{n},{p}", "--times start"),
        (DAY[5:], "hour,price", lambda n, a, b, p: f"{n + 1},{p}", "--times end"),
        (DAY[1:], "hour,price", lambda n, a, b, p: f"{n},{p}", "--times start"),
        (DAY, "time,rate,value", lambda n, a, b, p: f"{a:%H:%M},0,{p}", '--column "value"'),
        (DAY, "time,grid tariff,x", lambda n, a, b, p: f"{a:%H:%M},{n}.5,{p}", '--column "x"'),
        (
            DAY,
            "time,node id,lmp",
            lambda n, a, b, p: f"{a:%H:%M},5001,{p}\n{a:%H:%M},5002,{p + 1}",
            '--zone "node id 5001"',
        ),
    ],
)
def test_two_readings_are_a_question_whose_answer_works(prices, rows, head, line, remedy):
    text = table(head, line)(rows)
    asked = prices(text, "--day", "2026-04-14")
    assert asked.code == 2
    seen, _, advice = asked.said.partition("To go on")
    assert f"1  {head.split(',')[0]}: " in seen and remedy.removesuffix(" 15") in advice
    done = prices(text, "--day", "2026-04-14", *shlex.split(remedy))
    assert (done.starts, done.values) == ([r[1].isoformat() for r in rows], [r[3] for r in rows])


@settings(max_examples=200)
@given(st.sampled_from([*EXPORTS]), st.data())
def test_damage_gives_periods_in_order_or_a_message(tmp_path_factory, name, data):
    content, path = EXPORTS[name][1](DAY), tmp_path_factory.getbasetemp() / "damaged"
    at, cut = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 2000))
    noise = data.draw(st.text('0123456789-:;,."[]{}<>\n x', max_size=6))
    path.write_text(content[:at] + noise + content[at + cut :], encoding="utf-8")
    try:
        edges = [edge for period in read_prices(path).periods for edge in period[:2]]
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert edges and edges == sorted(edges)


def test_an_hour_east_of_the_auction_times_from_one_are_starts(prices):
    rows = table("time,FI", lambda n, a, b, p: f"{a + HOUR:%F %H:%M},{p}")(DAY)
    assert prices(rows).starts[0] == "2026-04-14T01:00:00+03:00"


@given(
    minutes=st.sampled_from([15, 30, 60]),
    edge=st.sampled_from(["start", "end"]),
    day=st.sampled_from(["2026-04-14", "2026-03-29", "2026-10-25"]),
    names=st.permutations(["created", "price", "end", "volume"]),
    order=st.permutations(range(4)),
    first=st.integers(0, 1),
)
def test_by_hand_any_names_will_do(tmp_path_factory, minutes, edge, day, names, order, first):
    rows, path = (
        periods(day, "Europe/Berlin", minutes)[first:],
        tmp_path_factory.getbasetemp() / "t",
    )
    cells = [
        [f"{a if edge == 'start' else b:%F %H:%M}", int(p), f"2026-01-01 {n % 24}:00", f"{n}.5"]
        for n, a, b, p in rows
    ]
    path.write_text("\n".join(",".join(str(row[at]) for at in order) for row in [names, *cells]))
    curve = read_prices(
        path,
        time_column=names[0],
        column=str(order.index(1) + 1),
        times=edge,
        period_minutes=minutes,
        price_tz="Europe/Berlin",
    )
    assert curve.periods == [(utc(a), utc(b), int(p)) for _, a, b, p in rows]


def test_a_list_of_any_length_by_hand(prices):
    text = "For 2026-04-14\nprice\n" + "\n".join(map(str, range(100, 136)))
    assert "--period-minutes" in prices(text).said
    done = prices(text, "--period-minutes", 60)
    assert (len(done.values), done.ends[-1]) == (36, "2026-04-15T12:00:00+02:00")


def test_a_run_reads_by_hand_and_names_its_own_keys(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text(table("time,price", lambda n, a, b, p: f"{b:%F %H:%M},{p}")(DAY))
    instance = dcsp.Instance(prices=np.ones(24), deadline=24, least=[1], ports=1, switch_limit=1)
    with pytest.raises(InputError, match=r"price\.times=end or price\.times=start"):
        File(str(path)).apply(instance)
    by_hand = File(str(path), times="end", time_column="1", period_minutes=60, price_tz="CET")
    assert by_hand.apply(instance).prices.tolist() == [row[3] for row in DAY]


@pytest.mark.parametrize(
    ("head", "line", "options", "warning"),
    [
        ("time,EUR/kWh", lambda n, a, b, p: f"{a:%F %R},{p}", "", "far above"),
        ("time,EUR/MWh", lambda n, a, b, p: f"{a:%F %R},{p / 100}", "", "far below"),
        ("time,price", lambda n, a, b, p: f"{a:%F %R},0.00", "", "every price under price is 0"),
        ("time,MW", lambda n, a, b, p: f"{a:%F %R},{p}", "", "does not sound like a price"),
        ("time,price", lambda n, a, b, p: f"{a:%F %H}:07,{p}", "", "no round time"),
        ("time (UTC),price", lambda n, a, b, p: f"{a:%F %R},{p}", "--tz Asia/Kolkata", "05:30"),
        ("time,Intraday price", lambda n, a, b, p: f"{a:%F %R},{p}", "", "not the day-ahead"),
        ("For 16 April 2026\nt,price", lambda n, a, b, p: f"{a:%F %R},{p}", "", "title says"),
        ("For 13.04.2026\nt,p", lambda n, a, b, p: f"{a:%R},{p}", "--day 2026-04-14", "title says"),
    ],
)
def test_a_doubtful_reading_gets_a_warning(prices, head, line, options, warning):
    done = prices(table(head, line)(DAY), *options.split())
    assert done.code == 0
    assert re.search(f"warning: .*{warning}", done.said)


@pytest.mark.parametrize(
    ("keys", "unit", "per_kwh"),
    [
        ({"unit": "kWh", "currency": "EUR", "price_in_cents": True}, "ct/kWh", "1/100 EUR"),
        ({"unit": "kWh", "currency": "NOK", "price_in_cents": False}, "NOK/kWh", "1 NOK"),
        ({"currency": "DKK", "unit_of_measurement": "øre/kWh"}, "öre/kWh", "1/100 DKK"),
        ({"currency": "AUD", "unit": "c/kWh"}, "ct/kWh", "1/100 AUD"),
        ({"currency": "EUR", "unit": "MWh", "note": "fee: 2 ct/kWh"}, "EUR/MWh", "1/1000 EUR"),
    ],
)
def test_hundredths_beside_a_currency(tmp_path, keys, unit, per_kwh):
    write = document(lambda rows: {**keys, "today": rows}, lambda n, a, b, p: [str(a), p])
    (tmp_path / "p.json").write_text(write(DAY))
    found = read_prices(tmp_path / "p.json").unit
    assert (str(found), f"{found.per_kwh} {found.currency}") == (unit, per_kwh)


def workbook(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def test_a_price_by_formula_is_not_passed_over(prices, tmp_path):
    rows = [[f"{a:%F %R}", p, f"=B{n + 2}*1.25"] for n, a, _, p in DAY]
    path = workbook(tmp_path / "p.xlsx", [["time", "price", "price incl. VAT"], *rows])
    assert "cell C2, C3" in prices(path).said and prices(path).code == 2
    assert prices(path, "--column", "price").values == [row[3] for row in DAY]


def test_merged_dates_and_prices(prices, tmp_path):
    rows = [["Prices"], ["Date", "Hour", "Price"], *([date(2026, 4, 14), n, p] for n, *_, p in DAY)]
    done = prices(workbook(tmp_path / "p.xlsx", rows, ["A1:C1", "A3:A26", "C3:C8"]))
    assert done.values == [DAY[0][3]] * 6 + [row[3] for row in DAY[6:]]


@pytest.mark.parametrize(
    "content",
    [
        "[" + "{}," * 1_000_000 + "{}]",
        "[" + "1," * 250_000 + "1]",
        "<a>" + "<b/>" * 500_000 + "</a>",
        "time," * 3_000_001,
        "a: &a\n- 1\n- 2\n"
        + "".join(
            f"{b}: &{b}\n" + f"- *{a}\n" * 9 for a, b in zip("abcdefghi", "bcdefghij", strict=True)
        ),
    ],
    ids=["records", "numbers", "tags", "cells", "aliases"],
)
def test_limits(prices, content):
    assert "past the limit" in prices(content).said
