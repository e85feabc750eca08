"""Tariffs as people type them, against a rule that is written out in Python."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcsp.errors import InputError
from dcsp.readers.prices import read_prices

ZONE, HOUR = ZoneInfo("Europe/Berlin"), timedelta(hours=1)
FRIDAY = date(2026, 10, 23)  # the clocks go back on the Sunday after


def week(path, text, day=FRIDAY, hours=168):
    """Each local hour from that day on, with its price."""
    path.write_text(text, "utf-8")
    start = datetime(day.year, day.month, day.day, tzinfo=ZONE).astimezone(UTC)
    means = read_prices(path, day=day, tz=ZONE.key).averages(start, HOUR, hours)
    return [((start + n * HOUR).astimezone(ZONE), float(mean)) for n, mean in enumerate(means)]


def nights(at):
    return 0.34 if 6 <= at.hour < 22 else 0.21


def weekends(at):
    return nights(at) if at.weekday() < 5 else 0.21


def seasons(at):
    return nights(at) if at.day <= 26 else 0.5


TARIFFS = [
    ("from,to,price\n22:00,06:00,0.21\n06:00,22:00,0.34", nights),
    ("Zeit;Preis\n6-22;0,34\n22-6;0,21", nights),
    ("zone,from,to,price\npeak,06:00,22:00,0.34\noff-peak,22:00,06:00,0.21", nights),
    ("from,to,price\n6,22,0.34\n22,6,0.21", nights),
    ("band,from,to,price\nDay,6 am,10 pm,0.34\nNight,10 pm,6 am,0.21", nights),
    ("from,to,price\n06:00,21:59,0.34\n22:00,05:59,0.21", nights),
    ("from,to,price\n06:01,22:00,0.34\n22:01,06:00,0.21", nights),
    ("from,price\n06:00,0.34\n22:00,0.21", nights),
    ("06:00,22:00,0.34\n22:00,06:00,0.21", nights),
    ("until,price\n06:00,0.21\n22:00,0.34\n24:00,0.21", nights),
    (
        '[{"from":"06:00","to":"22:00","rate":0.34},{"from":"22:00","to":"06:00","rate":0.21}]',
        nights,
    ),
    ("Tariff from 1 January 2026\nfrom,to,price\n06:00,22:00,0.34\n22:00,06:00,0.21", nights),
    ("from,to,price\n00:00,24:00,0.3", lambda at: 0.3),
    ("time,price\n00:00-00:00,0.3", lambda at: 0.3),
    (
        "days,from,to,price\nMon-Fri,06:00,22:00,0.34\nMon-Fri,22:00,06:00,0.21\n"
        "Sat-Sun,00:00,24:00,0.21",
        weekends,
    ),
    (
        'days,from,to,price\nweekdays,06:00,22:00,0.34\n"Sat, Sun",06:00,22:00,0.21\n'
        "every day,22:00,06:00,0.21",
        weekends,
    ),
    (
        "Tage;von;Preis\nMo-Fr;00:00;0,21\nMo-Fr;06:00;0,34\nMo-Fr;22:00;0,21\nSa-So;0:00;0,21",
        weekends,
    ),
    ("from,to,Weekday (EUR/kWh),Weekend\n06:00,22:00,0.34,0.21\n22:00,06:00,0.21,0.21", weekends),
    (
        "hour,weekday,weekend\n"
        + "".join(f"{n},{nights(datetime(1, 1, 1, n))},0.21\n" for n in range(24)),
        weekends,
    ),
    ("days,price\nMon-Fri,0.3\nweekend,0.2", lambda at: 0.3 if at.weekday() < 5 else 0.2),
    ("valid_from,valid_to,price\n2026-01-01,,0.3", lambda at: 0.3),
    ('[{"valid_from":"2026-01-01T00:00Z","valid_to":null,"rate":0.3}]', lambda at: 0.3),
    ("valid from,price\n2026-01-01,0.3\n2026-10-27,0.5", lambda at: 0.3 + 0.2 * (at.day > 26)),
    (
        "from,to,price\n2026-01-01,2026-10-26,0.3\n2026-10-27,9999-12-31,0.5",
        lambda at: 0.3 + 0.2 * (at.day > 26),
    ),
    (
        "valid from,valid to,start,end,price\n2026-04-01,2026-10-26,06:00,22:00,0.34\n"
        "2026-04-01,2026-10-26,22:00,06:00,0.21\n2026-10-27,,00:00,24:00,0.5",
        seasons,
    ),
]


@pytest.mark.parametrize(("text", "rule"), TARIFFS, ids=range(len(TARIFFS)))
def test_a_week_of_a_tariff(tmp_path, text, rule):
    hours = week(tmp_path / "tariff.csv", text)
    assert [price for _, price in hours] == [rule(at) for at, _ in hours]


@given(
    st.lists(st.integers(0, 23), min_size=2, max_size=6, unique=True),
    st.sampled_from([FRIDAY, date(2026, 3, 27), date(2026, 6, 1)]),
)
def test_any_bands_in_any_order(tmp_path_factory, starts, day):
    def following(hour):
        return min((one for one in starts if one > hour), default=min(starts))

    def begun(hour):
        return max((one for one in starts if one <= hour), default=max(starts))

    text = "from,to,price\n" + "".join(f"{n}:00,{following(n)}:00,{n}.5\n" for n in starts)
    hours = week(tmp_path_factory.getbasetemp() / "tariff.csv", text, day, 72)
    assert [price for _, price in hours] == [begun(at.hour) + 0.5 for at, _ in hours]


def test_a_season_in_words_gets_a_warning(prices):
    said = prices("season,from,to,price\nwinter,06:00,22:00,0.3\nwinter,22:00,06:00,0.1").said
    assert "warning: column 'season' is not read" in said


def test_a_night_that_could_be_fridays_or_saturdays_has_no_price(tmp_path):
    text = "from,to,weekday,weekend\n06:00,22:00,0.34,0.3\n22:00,06:00,0.21,0.1"
    assert week(tmp_path / "t.csv", text, hours=24)[-1][1] == 0.21
    with pytest.raises(InputError, match=r"(?s)no price from 2026-10-24 00:00.*at midnight"):
        week(tmp_path / "t.csv", text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,price\n00:00,24:00,0.3\n02:00,05:00,0.1", "row 2 and row 3 overlap"),
        ("from,to,price,days\n06:00,22:00,0.3,lun-ven\n22:00,06:00,0.1,lun-ven", "on which days"),
        ("from,to,price\n06:00,22:00,0.3\n23:00,06:00,0.1", "no price from 2026-10-23 22:00"),
        ("from,to,price\n2026-01-01,2026-10-23,0.3", "no price from 2026-10-24 00:00"),
        ("".join(f"{n}:00,{n}.5\n" for n in range(24)), "no price from 2026-10-24 00:00"),
    ],
)
def test_nothing_is_filled_in(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        week(tmp_path / "t.csv", text)
