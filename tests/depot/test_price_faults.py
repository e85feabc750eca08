"""What must be asked, named or refused in a price file."""

import json
import zipfile
from datetime import date

import pytest
from depot.helpers import day_prices
from hypothesis import given
from hypothesis import strategies as st

from dcsp.errors import InputError
from dcsp.readers.prices import read_prices
from dcsp.readers.tables import text, workbook_scan


@pytest.fixture
def write(tmp_path):
    def to_file(content):
        (tmp_path / "prices.csv").write_text(content, encoding="utf-8")
        return tmp_path / "prices.csv"

    return to_file


def hourly(head="time;price", day="2025-01-15", **cells):
    rows = (f"{day} {hour:02}:00;{cells.get(f'h{hour}', hour + 10.5)}\n" for hour in range(24))
    return f"{head}\n{''.join(rows)}"


def document(points, curve="A03", doctype=""):
    body = "".join(
        f"<Point><position>{at}</position><price.amount>{price}</price.amount></Point>"
        for at, price in points
    )
    return f"""{doctype}<Publication_MarketDocument xmlns="urn:example"><type>A44</type><TimeSeries>
        <in_Domain.mRID>10Y1001A1001A46L</in_Domain.mRID><curveType>{curve}</curveType>
        <currency_Unit.name>EUR</currency_Unit.name>
        <price_Measure_Unit.name>MWH</price_Measure_Unit.name>
        <Period><timeInterval><start>2025-01-14T23:00Z</start><end>2025-01-15T23:00Z</end>
        </timeInterval><resolution>PT60M</resolution>{body}</Period>
        </TimeSeries></Publication_MarketDocument>"""


@pytest.mark.parametrize("cell", ["", "-", "n/e", "#N/A", "NaN"])
def test_a_missing_price_is_never_zero(write, cell):
    with pytest.raises(InputError, match="no price from 2025-01-15 05:00 to 2025-01-15 06:00"):
        day_prices(write(hourly(h5=cell)))


@pytest.mark.parametrize("cell", ["", "-"])
@pytest.mark.parametrize("at", [5, 22])
def test_a_gap_in_a_list_shifts_nothing(write, cell, at):
    path = write("\n".join(cell if hour == at else "7.5" for hour in range(24)))
    with pytest.raises(InputError, match=f"no price from 2025-01-15 {at:02}:00"):
        day_prices(path, day="2025-01-15")


def test_a_list_may_open_with_a_gap(write):
    with pytest.raises(InputError, match="no price from 2025-01-15 00:00"):
        day_prices(write("price\n-\n" + "7.5\n" * 23), day="2025-01-15")


def test_half_hours_in_utc_are_on_the_british_clock(write):
    rows = (f"2025-01-15T{n // 2:02}:{n % 2 * 30:02}Z,{n}.5\n" for n in range(46))
    series = read_prices(write("from,value_inc_vat\n" + "".join(rows)))
    assert (str(series.tz), str(series.unit)) == ("Europe/London", "p/kWh")


def test_a_zone_is_not_confused_with_an_auction(write):
    path = write(hourly("time;price;zone").replace(".5\n", ".5;DK1 sequence 2\n"))
    with pytest.raises(InputError, match="no prices for --zone 'DK2'"):
        read_prices(path, zone="DK2")


@pytest.mark.parametrize(
    ("rows", "first", "hours"),
    [
        ([f"{(18 + n) % 24},{n}.5" for n in range(24)], 18, 24),
        ([f"{(18 + n) % 24}:00,{n}.5" for n in range(24)], 18, 24),
        ([f"{n},{n}.5" for n in range(48)], 0, 48),
        ([f"{n + 1}:00,{n}.5" for n in range(24)], 0, 24),
        ([f"{n * 7 % 24}:00,{n * 7 % 24}.5" for n in range(24)], 0, 24),
    ],
)
def test_hours_without_dates_keep_their_order(write, rows, first, hours):
    series = read_prices(write("\n".join(["hour,price", *rows])), day=date(2025, 1, 15))
    start, end = series.extent
    assert (start.astimezone(series.tz).hour, (end - start).total_seconds()) == (
        first,
        hours * 3600,
    )
    assert [period.price for period in series.periods] == [n + 0.5 for n in range(hours)]


@pytest.mark.parametrize("form", ["{}.00", "45{:03}.5"])
def test_prices_that_look_like_times(write, form):
    cells = {f"h{hour}": form.format(hour) for hour in range(24)}
    values = day_prices(write(hourly("time;value", **cells))).values
    assert values.tolist() == [float(cell) for cell in cells.values()]


def test_a_zone_is_not_passed_over_for_a_column_called_price(write):
    with pytest.raises(InputError, match="2 price series"):
        read_prices(write(hourly("time;SE3;System price").replace(".5\n", ".5;7.25\n")))


def test_a_lost_row_is_not_filled_by_its_neighbour(write):
    with pytest.raises(InputError, match="no price from 2025-01-15 05:00"):
        day_prices(write(hourly().replace("2025-01-15 05:00;15.5\n", "")))


def test_quarter_hours_are_averaged_and_hours_are_held(write):
    rows = (f"2025-01-15 {n // 4}:{n % 4 * 15:02},{n % 4 * 10 + n // 4}\n" for n in range(96))
    assert day_prices(write("".join(rows))).values.tolist() == [15 + hour for hour in range(24)]
    assert day_prices(write(hourly()), step=30).values[:3].tolist() == [10.5, 10.5, 11.5]


def test_a_file_may_change_resolution(write):
    rows = [f"2025-09-30 {hour}:00,{hour}.5" for hour in range(24)]
    rows += [f"2025-10-01 {n // 4}:{n % 4 * 15:02},{n % 4}.5" for n in range(96)]
    path = write("\n".join(rows))
    assert day_prices(path, day="2025-09-30").values[-1] == 23.5
    assert day_prices(path, day="2025-10-01").values.tolist() == [2.0] * 24


def test_omitted_points_hold_only_under_a03(write):
    points = [(1, 5), (3, 0), (22, -2)]
    assert day_prices(write(document(points))).values.tolist() == [5] * 2 + [0] * 19 + [-2] * 3
    with pytest.raises(InputError, match="no price from 2025-01-15 01:00 to 2025-01-15 02:00"):
        day_prices(write(document(points, curve="A01")))


def test_zones_are_asked_for(write):
    rows = [
        {"zone": zone, "time": f"2025-01-15T{hour:02}:00+01:00", "price": price}
        for hour in range(24)
        for zone, price in (("SE3", 3), ("SE4", 4))
    ]
    path = write(json.dumps(rows))
    with pytest.raises(InputError, match=r'(?s)--zone "SE3".*--zone "SE4"'):
        day_prices(path)
    with pytest.raises(InputError, match="no prices for --zone 'SE1'"):
        day_prices(path, zone="SE1")
    assert set(day_prices(path, zone="se4").values) == {4}


def test_a_depot_in_another_zone_gets_its_own_day(write):
    series = read_prices(write(hourly("time (CET);price")), tz="europe/helsinki")
    assert series.gaps(*series.bounds(date(2025, 1, 15))) == [
        "from 2025-01-15 00:00 to 2025-01-15 01:00"
    ]


def test_bare_times_in_a_foreign_market_are_asked_about(write):
    path = write(hourly("time;SE3"))
    with pytest.raises(InputError, match="--price-tz"):
        read_prices(path, tz="Europe/Helsinki")
    series = read_prices(path, tz="Europe/Helsinki", price_tz="CET")
    assert series.periods[0].start.astimezone(series.tz).hour == 1


def test_the_day_settles_an_ambiguous_date(write):
    path = write(hourly(day="01/02/2025"))
    with pytest.raises(InputError, match="could be 2025-02-01 or 2025-01-02"):
        day_prices(path)
    assert day_prices(path, day="2025-01-02").day == date(2025, 1, 2)


@pytest.mark.parametrize(
    ("header", "unit", "per_kwh"),
    [
        ("Price [€/MWh]", "EUR/MWh", 0.001),
        ("SEK_per_kWh", "SEK/kWh", 1),
        ("Preis (ct/kWh)", "ct/kWh", 0.01),
        ("Pris (øre/kWh)", "öre/kWh", 0.01),
        ("Unit rate p/kWh", "p/kWh", 0.01),
    ],
)
def test_units(write, header, unit, per_kwh):
    found = read_prices(write(hourly(f"time;{header}"))).unit
    assert (str(found), float(found.per_kwh), found.assumed) == (unit, per_kwh, False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,price\n", "holds no prices"),
        (hourly(h3="about 4"), "row 5: price 'about 4' is not a number"),
        (hourly(h3="1e15"), "row 5: price '1e15' is too large"),
        (hourly(**{f"h{n}": 900 + n for n in range(23)}, h23="1,234"), "1.234 or 1234"),
        (hourly().replace(";", ",").replace(".", ","), "more cells than the header"),
        (hourly() + "2025-01-15 03:00;99\n", "row 26 gives a second price"),
        (hourly().replace("15 04:00", "15 4 sharp"), "row 6: '2025-01-15 4 sharp' is not a time"),
        (hourly("time (CET);price", "2025-03-30"), "row 4 has a price at a time that the clocks"),
        (hourly("time (CET);price", "2025-10-26"), "no price from 2025-10-26 02:00 CET"),
        (hourly() + hourly(day="2025-01-16"), "choose one with --day"),
        ("7\n" * 25, "a list of 25 prices"),
        ('{"error": "no data"}', "no list of prices"),
        ('{"prices": [1, 2', "not valid JSON"),
        ("[" * 40 + "]" * 40, "nested past the limit"),
        ("[" * 100_000, "nested past the limit"),
        ("<a>" * 40 + "</a>" * 40, "nested past the limit"),
        (document([(1, "&a;")], doctype='<!DOCTYPE x [<!ENTITY a "1">]>'), "never expanded"),
        (document([(25, 1)]), "from 1 to 24"),
        (document([(1, 1)]).replace("2025-01-15T", "2125-01-15T"), "past the limit"),
        ("<a><Reason><text>No matching data</text></Reason></a>", "No matching data"),
        ("1\n" * (text.MAX_ROWS + 1), "limit of 200,000 rows"),
        ("1," * 600, "limit of 500 columns"),
    ],
    ids=lambda value: value[:24],
)
def test_one_message_names_file_and_cause(write, content, message):
    with pytest.raises(InputError, match=rf"(?s)prices\.csv.*{message}"):
        day_prices(write(content))


def test_size_limits(write, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook_scan, "MAX_UNPACKED", 1000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2000)
    with pytest.raises(InputError, match="unpacks past the limit"):
        read_prices(tmp_path / "big.xlsx")
    monkeypatch.setattr(text, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="past the limit"):
        read_prices(write(hourly()))


SAMPLES = [hourly(), document([(1, 5)]), json.dumps([{"hour": n, "price": 1.5} for n in range(24)])]


@given(st.sampled_from(SAMPLES), st.data())
def test_damage_gives_periods_in_order_or_a_message(tmp_path_factory, content, data):
    at, cut = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 60))
    noise = data.draw(st.text('0123456789-:;,."[]{}<>\n x', max_size=6))
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(content[:at] + noise + content[at + cut :], encoding="utf-8")
    try:
        edges = [edge for period in read_prices(path).periods for edge in period[:2]]
    except InputError as error:
        assert "damaged.csv" in str(error)
    else:
        assert edges == sorted(edges)
