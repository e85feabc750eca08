"""plan.html, and users' text in the files of a plan."""

import re
from dataclasses import replace
from html import escape

from dcsp.cli.main import main
from dcsp.depot.outputs import page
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
    done = plan([f"{name},05:00,1" for name in names], [1] * 5, unit="<b>EUR/kWh</b>")
    assert not re.search("<script|<b>", read(done))
    assert all(escape(name).replace("&#x27;", "&#39;") in read(done) for name in names)
    for name in ("schedule.csv", "worklist.csv"):
        assert "'=1+1" in read(done, name)
        assert not re.search(r"(?m)(^|,)[=@]", read(done, name))
    assert main(["check", str(done.out)]) == 0


def test_only_a_proof_is_called_one(plan, monkeypatch):
    execute = planning.execute

    def without_proof(*args, **more):
        return replace(execute(*args, **more), status="feasible")

    monkeypatch.setattr(planning, "execute", without_proof)
    done = plan(["a,02:00,1"], [1, 2])
    assert "proven" not in (done.said + read(done)).lower()
    assert "no plan costs less than 1.00 EUR" in done.said


def test_a_fleet_that_is_full_already(plan):
    assert "No battery needs charging" in read(plan(["a,02:00,0"], [0, 0]))


def test_a_huge_plan_points_to_its_lists(plan, monkeypatch):
    monkeypatch.setattr(page, "MAX_STAYS", 1)
    assert "see worklist.csv" in read(plan(["a,02:00,1", "b,02:00,1"], [1, 2]))
