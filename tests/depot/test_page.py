"""plan.html, and users' text in the files of a plan."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from html import escape
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from dcsp.cli.main import main
from dcsp.depot.day.horizon import Horizon
from dcsp.depot.outputs import cards, page
from dcsp.depot.outputs.charts.time_axis import WIDTHS, time_marks
from dcsp.depot.plan import search as planning


def read(done, name="plan.html"):
    return (done.out / name).read_text("utf-8-sig")


def test_the_page_stands_alone_and_shows_the_figures(plan):
    html = read(plan(["a,04:00,1", "b,06:00,2"], [9, 8, 1, 7, 4, 4]))
    assert not re.search(r"<script|<link|<img|src=|href=|url\(", html)
    for text in ("9.00 EUR", "3.0 kWh", "9.00 EUR (50%)", "b: port 1, 04:00–06:00", "Proven"):
        assert text in html


def test_a_doubt_about_the_prices_stands_above_the_chart(plan):
    html = read(plan(["a,02:00,1"], [50, 60]))
    assert "Check the prices: 55 EUR/kWh is far above" in html.partition("<h2>")[0]


def test_names_stay_text(plan):
    names = ["<script>alert(1)</script>", "=1+1", "@SUM(A1)", "'quoted", "{{ 7 * 7 }}"]
    done = plan([f"{name},05:00,1" for name in names], [1] * 5, unit="<u>EUR/kWh</u>")
    assert not re.search("<script|<u>", read(done))
    assert all(escape(name).replace("&#x27;", "&#39;") in read(done) for name in names)
    for name in ("schedule.csv", "worklist.csv"):
        assert "'=1+1" in read(done, name)
        assert not re.search(r"(?m)(^|,)[=@]", read(done, name))
    assert main(["check", str(done.out)]) == 0


def stop_searches_at(gap, monkeypatch):
    execute = planning.execute

    def stopped(*args, **more):
        result = execute(*args, **more)
        return replace(result, status="feasible", gap=gap, lower_bound=result.objective * (1 - gap))

    monkeypatch.setattr(planning, "execute", stopped)


def test_only_a_proof_is_called_one(plan, monkeypatch):
    stop_searches_at(1e-5, monkeypatch)
    done = plan(["a,02:00,1"], [1, 2], "--what-if")
    assert "proven" not in (done.said + read(done)).lower()
    assert "no plan costs less than 1.00 EUR" in done.said and "0.00 EUR or more" in done.said


def test_the_money_may_be_proven_before_the_switches(plan, monkeypatch):
    stop_searches_at(1e-8, monkeypatch)
    done = plan(["a,02:00,1"], [1, 2], "--what-if")
    assert "proven cheapest; only the fewest switches at that cost are not proven" in done.said
    assert "or more" not in done.said


def test_a_fleet_that_is_full_already(plan):
    assert "No battery needs charging" in read(plan(["a,02:00,0"], [0, 0]))


def test_a_card_shows_the_charge_in_percent_or_in_kwh(plan):
    head = "battery,due,soc,capacity_wh,target_soc,kwh"
    html = read(
        plan(["a,04:00,20%,4000,70%,", "b,04:00,,,,1"], [1, 2, 3, 9], "--fee", 0, head=head)
    )
    a, b = html.split("<article>")[1:]
    assert "of 4 kWh" in a and "20% → 70%, 2.00 kWh" in a
    assert re.search(r'class="met" d="M4 12.0v', a)  # 70% of 40 pixels, from the bottom
    assert "kWh delivered" in b and "1.00 kWh" in b


def test_a_simple_depots_battery_stops_at_full(plan):
    html = read(plan(["a,04:00,50%,3000"], [1, 2, 3, 4], head="battery,due,soc,capacity_wh"))
    assert "50% → 100%, 2 h" in html


def test_a_large_fleet_has_cards_without_charts(plan, monkeypatch):
    monkeypatch.setattr(cards, "MAX_CHARTS", 1)
    html = read(plan(["a,02:00,1", "b,02:00,1"], [1, 2]))
    assert html.count("<article>") == 2 and "Its charge, by time" not in html


@pytest.mark.parametrize("day", ["2025-03-29", "2025-06-10", "2025-10-25"])
@pytest.mark.parametrize(("minutes", "periods"), [(5, 1), (15, 7), (20, 97), (15, 192), (60, 168)])
def test_times_on_an_axis_never_collide(day, minutes, periods):
    start = datetime.fromisoformat(f"{day} 16:10Z")
    horizon = Horizon(start, timedelta(minutes=minutes), periods, ZoneInfo("Europe/Berlin"))
    for first in (horizon.start, horizon.start.replace(minute=0)):
        for width in WIDTHS.values():
            marks = time_marks(replace(horizon, start=first), width)
            pixels = [mark.boundary * width / periods for mark in marks]
            assert len(pixels) > 1 and min(np.diff(pixels)) > 40


def test_a_huge_plan_points_to_its_lists(plan, monkeypatch):
    monkeypatch.setattr(page, "MAX_STAYS", 1)
    assert "see worklist.csv" in read(plan(["a,02:00,1", "b,02:00,1"], [1, 2]))
