"""`scenario=file`: a depot's own export, through the planner's readers."""

from datetime import UTC, datetime, timedelta

import pytest
from support import DATA

import dcsp

HEAD = "battery,arrives,due,kwh"
TARIFF = "from,to,Price (EUR/kWh)\n00:00,06:00,0.1\n06:00,24:00,0.3"
DEPOT = """fleet = "fleet.csv"
prices = "prices.csv"
tz = "Europe/Berlin"
charger = "variable"
charger_watts = 2000
ports = 2
switches = 0
drivers = true
"""


@pytest.fixture
def played(tmp_path):
    def run(*rows, policy="on_arrival", head=HEAD, prices=TARIFF, depot="", **settings):
        (tmp_path / "fleet.csv").write_text("\n".join([head, *rows]))
        (tmp_path / "prices.csv").write_text(prices)
        (tmp_path / "depot.toml").write_text(DEPOT + depot)
        return dcsp.simulate("file", policy, depot=tmp_path / "depot.toml", **settings)

    return run


def hourly(first, hours, without=()):
    times = (
        datetime.fromisoformat(first).astimezone(UTC) + timedelta(hours=n) for n in range(hours)
    )
    rows = (f"{time.isoformat()},0.2" for n, time in enumerate(times) if n not in without)
    return "\n".join(["time,EUR/kWh", *rows])


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 5), ("2025-10-26", 7)])
def test_a_night_in_which_the_clocks_change(played, day, hours):
    night = played(f"a,{day} 00:00,{day} 08:00,30", policy="hedged")
    assert len(night.power) == 18 + hours
    assert night.energy_kwh == pytest.approx(2 * (hours + 2))
    assert night.bill == pytest.approx(2 * (hours * 0.1 + 2 * 0.3))
    assert night.charging.end_time.iloc[-1].startswith(f"{day}T08:00")


def test_a_battery_that_stays_over_the_months_end_meets_two_peaks(played):
    row, peak = "a,2025-01-31 22:00,2025-02-01 04:00,6", "peak_price = 0.5"
    at_once = played(row, depot=peak)
    assert (at_once.electricity, at_once.peak_charge) == pytest.approx((4 * 0.3 + 2 * 0.1, 2))
    assert any("pays that month's peak" in note for note in at_once.notes)
    best = played(row, depot=peak, policy="hindsight")
    assert (best.status, best.objective) == ("optimal", pytest.approx(0.6 + 0.5 * 1.5))


def test_a_gap_in_the_prices_counts_only_where_it_is_played(played):
    rows = [f"a,2025-01-0{day} 08:00,2025-01-0{day} 12:00,4" for day in (6, 7, 8)]
    prices = hourly("2025-01-06T00:00+01:00", 72, without=[9])
    with pytest.raises(dcsp.InputError, match="no price from 2025-01-06 09:00 to 2025-01-06 10:00"):
        played(*rows, prices=prices)
    later = played(
        *rows, prices=prices, first="2025-01-07", policy="hedged", depot="peak_price=0.1"
    )
    assert later.electricity == pytest.approx(8 * 0.2)
    with pytest.raises(dcsp.InputError, match="no price from 2025-01-09 00:00 to 2025-01-09 03:00"):
        played(*rows, "b,2025-01-08 20:00,2025-01-09 03:00,1", prices=prices, first="2025-01-07")


def test_a_tariff_and_a_daily_load_hold_for_weeks(played, tmp_path):
    (tmp_path / "load.csv").write_text("from,to,kW\n00:00,12:00,3\n12:00,24:00,0")
    tariff = "days,from,to,EUR/kWh\nMon-Fri,00:00,24:00,0.3\nSat-Sun,00:00,24:00,0.1"
    rows = ("a,2025-01-06 10:00,13:00,9", "a,2025-01-25 10:00,13:00,9")
    weeks = played(*rows, prices=tariff, depot='site_load = "load.csv"\nfee = 0.05', site_limit=4)
    assert (weeks.energy_kwh, weeks.bill) == pytest.approx((8, 4 * 0.35 + 4 * 0.15))


def test_what_is_stated_is_told_and_what_happened_counts(played):
    head = f"{HEAD},Estimated departure,Requested energy (kWh)"
    row = "a,2025-01-06 20:00,2025-01-06 23:00,3,2025-01-07 07:00,9"
    believed = played(row, head=head, policy="replan", short_price=2)
    assert (believed.energy_kwh, believed.objective) == (0, 6)
    lossy = played(row, head=head, depot="efficiency = 0.25", short_price=2)
    assert (lossy.energy_kwh, lossy.shortfall_kwh, lossy.sessions.stated_kwh[0]) == (6, 1.5, 9)
    assert lossy.objective == pytest.approx(6 * 0.3 + 1.5 * 2)


def test_sizes_may_be_shares_of_the_depots_own(played):
    rows = [f"{name},2025-01-06 08:00,10:00,9" for name in "ab"]
    assert played(*rows, ports="50%").energy_kwh == 4
    assert played(*rows, site_limit="75%").peak_kw == 3


def test_one_days_prices_do_not_pass_for_a_month(played):
    prices = "hour,EUR/kWh\n" + "\n".join(f"{hour:02}:00,0.{10 + hour}" for hour in range(24))
    rows = [f"a,2025-01-0{day} 08:00,10:00,1" for day in (6, 7)]
    with pytest.raises(dcsp.InputError, match="no price from 2025-01-07 00:00"):
        played(*rows, prices=prices)


@pytest.mark.parametrize(
    ("rows", "settings", "words"),
    [
        (["a,2025-01-06 08:10,09:50,3"], {}, "no policy can deliver 3.0 kWh"),
        (["a,2025-01-06 08:00,12:00,1", "a,2025-01-06 09:00,12:00,1"], {}, "row 3 overlaps"),
        (["a,2025-01-06 08:00,12:00,1"], {"depot": "peak_price = 15"}, "weighs on few hours"),
        (["a,2025-01-06 08:00,12:00,1"], {"depot": "short_price = 0.2"}, "no less than going"),
        (["a,2025-01-06 08:00,12:00,1,11:00"], {"head": f"{HEAD},Said"}, "as stated_due="),
        (["a,2025-01-06 08:00,12:00,1"], {"policy": "hedged"}, "history has only 0 sessions"),
        (
            ["a,2025-01-06 08:00,12:00,1"],
            {"depot": 'site_limit = "06:00=4,22:00=9"', "site_limit": 5},
            "holds around the clock",
        ),
    ],
)
def test_what_could_mislead_gets_a_warning(played, rows, settings, words):
    assert any("warning" in note and words in note for note in played(*rows, **settings).notes)


def test_dates_are_read_in_one_order_for_the_whole_list(played):
    rows = [f"a,0{day}/07/2025 08:00,0{day}/07/2025 10:00,1" for day in (1, 2, 3)]
    july = played(*rows)
    assert [time[:10] for time in july.sessions.arrives] == [f"2025-07-0{day}" for day in (1, 2, 3)]
    assert any("read day first" in note for note in july.notes)


@pytest.mark.parametrize(
    ("rows", "settings", "words"),
    [
        (["a,08:00,12:00,1"], {}, "row 2: in a list of many days, arrives needs a date"),
        (["a,2025-01-06 13:00,2025-01-06 12:00,1"], {}, "row 2: arrives at .* after it is due"),
        (["a,2025-01-06 08:00,12:00,1", "a,2025-01-07 08:00,12:00,"], {}, "row 3: each row is"),
        (["a,2025-01-06 08:00,2026-01-06 12:00,1"], {}, "row 2: would stay until 2026"),
        (["a,01/07/2025 08:00,12:00,1"], {}, "could be day or month first"),
        (["a,2025-01-06 08:00,12:00,1"], {"first": "2025-02-01"}, "arrivals are from 2025-01-06"),
        (["a,2025-01-06 08:00,12:00,1"], {"last": "6 Jan"}, "scenario.last: '6 Jan' is not a day"),
        (["a,2025-01-06 08:00,12:00,1"], {"depot": "out_of_order = 1"}, "give fewer ports"),
    ],
)
def test_a_fault_is_named(played, rows, settings, words):
    with pytest.raises(dcsp.InputError, match=words):
        played(*rows, **settings)


@pytest.mark.skipif(
    not (DATA / "depot/jpl_month.toml").exists(), reason="needs ACN-Data's sessions"
)
def test_a_real_month():
    """Both figures are those of a prototype that shares no code with us."""
    month = {"depot": DATA / "depot/jpl_month.toml", "first": "2019-07-01", "last": "2019-07-31"}
    at_once = dcsp.simulate("file", "on_arrival", **month)
    assert (at_once.objective, at_once.lower_bound) == pytest.approx((6882.19, 4560.38), abs=0.005)
