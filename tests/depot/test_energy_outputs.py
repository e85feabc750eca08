"""What a plan's files say of variable power, losses, visits and a surplus; and its rounding."""

import csv
import json
import re
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dcsp
from dcsp.cli.main import main
from dcsp.depot.outputs.charts.site import panels
from dcsp.depot.outputs.page import render
from dcsp.depot.outputs.shortfalls import shortfalls_of
from dcsp.depot.outputs.summary import summary
from dcsp.depot.plan.shortfall import Lack
from dcsp.depot.plan.what_if import WhatIf
from dcsp.plots.gantt import draw_gantt
from dcsp.plots.style import new_figure

BY_KWH = "battery,arrives,due,kwh"
BY_SOC = "battery,arrives,due,capacity_wh,soc,used_kwh,target_soc"
TRUCK = ["t,00:00,02:00,10 kWh,20%,,", "t,04:00,07:00,,,4,50%"]
LOSSY = ["--drivers", "--efficiency", "80%", "--reserve", "10%"]
PRICES = [1, 2, 9, 9, 3, 1, 2, 9]


def rows(done, name):
    with (done.out / name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def page(done):
    return (done.out / "plan.html").read_text("utf-8")


def check(done, capsys, *lines):
    """With `lines` in place of charging.csv."""
    if lines:
        (done.out / "charging.csv").write_text("\n".join(lines))
    return main(["check", str(done.out)]), "".join(capsys.readouterr())


def limits(done):
    """The watts of every step in the 1.6 profiles."""
    found = []
    for path in sorted((done.out / "ocpp/1.6").iterdir()):
        schedule = json.loads(path.read_text())["csChargingProfiles"]["chargingSchedule"]
        found += [step["limit"] for step in schedule["chargingSchedulePeriod"]]
    return found


@pytest.fixture(scope="module")
def sunny(tmp_path_factory):
    """A van takes 3 kWh from the roof at 0.05 in one hour, and buys 7 at 0.30 and a fee of 0.10."""
    folder = tmp_path_factory.mktemp("sunny")
    files = {
        "fleet": f"{BY_KWH}\nvan,10:00,12:00,10",
        "prices": "from,to,EUR/kWh\n00:00,24:00,0.30",
        "site_production": "from,to,kW\n00:00,11:00,0\n11:00,12:00,3\n12:00,24:00,0",
    }
    for key, text in files.items():
        (folder / f"{key}.csv").write_text(text)
    paths = {key: folder / f"{key}.csv" for key in files}
    depot = {"ports": 1, "switches": 1, "charger": "smart", "charger_watts": 10_000}
    bill = {"fee": 0.1, "export_price": 0.05, "peak_price": 2, "peak_hours": "10:00-11:00"}
    return dcsp.plan(**paths, **depot, **bill, start="2025-06-10 10:00", tz="Europe/Berlin")


def test_fees_are_paid_only_on_what_is_bought(sunny):
    assert (sunny.bought_kwh, sunny.surplus_kwh) == (7, 3)
    assert sunny.bill == pytest.approx({"energy": 2.1 + 0.15, "fees": 0.7, "peak": 0})
    assert sum(sunny.bill.values()) == pytest.approx(sunny.cost)
    assert "energy bought 2.10 EUR, surplus not sold 0.15 EUR, fees 0.70 EUR" in repr(sunny)
    assert "7.0 kWh bought, 3.0 kWh from the surplus" in repr(sunny)


def test_the_saving_that_comes_again_stands_before_the_peak(sunny, tmp_path):
    savings = {"saving": 21.05, "energy_saving": 1.05, "peak_saving": 20}
    sunny.write(tmp_path)
    stored = json.loads((tmp_path / "result.json").read_text())["plan"]
    assert {key: getattr(sunny, key) for key in savings} == pytest.approx(savings)
    assert {key: stored[key] for key in savings} == pytest.approx(savings)
    html = (tmp_path / "plan.html").read_text("utf-8")
    for text in (repr(sunny), html):
        in_order = r"saving.*1\.05 EUR.*every day.*peak avoided.*20\.00 EUR.*once a month"
        assert re.search(in_order, text, re.DOTALL)
    for layer in ("production", "meter", "peak-hours", "export"):
        assert re.search(rf'<path class="{layer}" d="M0 ', html)


def amounts_in(text):
    return [Decimal(one.replace(",", "")) for one in re.findall(r"(-?[\d,.]+) EUR", text)]


# Halves of a cent are where rounding goes wrong.
MONEY = st.floats(-5000, 5000) | st.integers(-400, 400).map(lambda halves: halves / 200)


@given(electricity=st.tuples(MONEY, MONEY), peaks=st.tuples(MONEY, MONEY), saves=MONEY)
@settings(max_examples=60, deadline=None)
def test_rounded_money_adds_up(sunny, electricity, peaks, saves):
    made = sunny._plan
    score, baseline = (
        replace(made.score, electricity=energy, peak_charge=abs(peak))
        for energy, peak in zip(electricity, peaks, strict=True)
    )
    change = WhatIf("more", cost=score.money - saves, saving=saves, proven=True)
    made = replace(made, score=score, baseline=baseline, what_if=[change])
    lines = re.findall(r"(?m)^  (\D+?) +(-?\d.* EUR.*)", summary(made))
    shown = {label: amounts_in(text) for label, text in lines}

    cost, *parts = shown["cost"]
    [unplanned], [nightly] = shown["on arrival"], shown["saving"]
    peak = sum(shown.get("peak avoided", [])) - sum(shown.get("peak added", []))
    assert sum(parts) == cost
    assert unplanned - cost == nightly + peak
    exact = [made.cost, made.energy_saving, made.peak_saving, *made.bill[:4]]
    assert [float(one) for one in (cost, nightly, peak, *parts)] == pytest.approx(exact, abs=0.016)

    html = render(made)
    on_page = amounts_in(html[html.index('<dl class="figures">') : html.index("<h2>")])
    assert sorted(on_page) == sorted(one for key in shown if key != "more" for one in shown[key])
    changed_cost, saving = amounts_in(re.search(r"<td>more</td>.*", html)[0])
    assert [saving] == shown["more"] == [cost - changed_cost]


@given(st.lists(st.floats(0.001, 900), min_size=1, max_size=30))
@settings(max_examples=50, deadline=None)
def test_rounded_shortfalls_add_up(amounts):
    lacks = [Lack(j, visit=0, deadline=1, need_kwh=kwh, kwh=kwh) for j, kwh in enumerate(amounts)]
    shortfalls = shortfalls_of(lacks)
    texts = [shortfalls.total, *(line.lacks for line in shortfalls.lines)]
    total, *parts = (Decimal(text.removesuffix(" kWh").replace(",", "")) for text in texts)
    assert sum(parts) == total
    assert [float(part) for part in parts] == pytest.approx(amounts, abs=0.1)


def test_every_visit_is_in_the_lists_and_on_the_page(plan, capsys):
    variable = ["--charger", "variable", "--charger-watts", 3000, "--switches", 0]
    done = plan(TRUCK, PRICES, *LOSSY, *variable, head=BY_SOC)
    # 3 kWh for the trip and the reserve, then 4 to its target: each over 0.8 at the meter.
    assert (done.plan["need_kwh"], done.plan["energy_kwh"]) == ([7], 8.75)
    assert (done.result["format"], done.plan["cost"]) == (4, pytest.approx(3 + 3 + 2.75 * 2))
    assert done.times == [
        ("00:00:00+01:00", "02:00:00+01:00"),
        ("04:00:00+01:00", "07:00:00+01:00"),
    ]
    by_whom = [task["unplug_by"] + task["plug_by"] for task in rows(done, "worklist.csv")]
    assert by_whom == ["driver"] * 4
    assert check(done, capsys)[0] == 0
    assert dcsp.load_result(done.out).schedule.power.sum() == pytest.approx(8.75)
    card = page(done).partition("<article>")[2]
    assert re.findall(r"<b>(.*?)</b>", card) == ["00:00 to 02:00", "04:00 to 07:00"]
    assert re.search(r"20% → \d+%.*\d+% → 50%", card, re.DOTALL)
    assert '<path class="trip" d="M2 ' in card and '<path class="reserve" d="M0 36.0H7"' in card


def test_a_shortfall_is_in_the_battery_and_names_its_visit(plan, capsys):
    smart = ["--charger", "smart", "--charger-watts", 2000, "--best-effort"]
    done = plan([TRUCK[0], "t,04:00,05:00,,,4,50%"], PRICES, *LOSSY, *smart, head=BY_SOC)
    # It leaves with 2 + 3.2 kWh, comes back with 1.2, and gets 1.6 more.
    assert (done.code, done.plan["short_kwh"]) == (3, {"t": 2.2})
    assert done.plan["short_visits"] == [
        {"battery": "t", "due": "2025-01-15T05:00:00+01:00", "need_kwh": 3.8, "short_kwh": 2.2}
    ]
    assert "t lacks 2.20 kWh of 3.80 kWh when due at 05:00 (row 3)" in done.said
    assert "cannot finish" not in done.said
    assert '<path class="missed" d="M5 20.0v.01"/>' in page(done)
    assert "t lacks 2.20 kWh at 05:00" in check(done, capsys)[1]


def test_a_trip_that_cannot_be_finished_is_said_plainly(plan):
    smart = ["--charger", "smart", "--charger-watts", 500, "--best-effort"]
    done = plan(TRUCK, PRICES, *LOSSY, *smart, head=BY_SOC)
    said = "t cannot finish its trip: it leaves at 02:00 with 2.8 kWh, and the trip uses 4.0 kWh"
    assert said in done.said and said in page(done)
    assert "ran out (1.20 kWh short) → 0%" in page(done)


def test_what_if_makes_up_a_shortfall_in_the_battery(plan):
    options = ["--efficiency", "80%", "--best-effort", "--what-if"]
    done = plan(["a,00:00,01:00,0.8", "b,00:00,01:00,0.8"], [1, 2], *options, head=BY_KWH)
    assert max(row["more_kwh"] for row in done.plan["what_if"]) == 0.8
    assert list(done.plan["short_kwh"].values()) == [0.8]


def test_the_price_to_buy_has_the_fees_in_it(sunny):
    chart = panels(sunny._plan)[0]
    height = {line.text: line.y for line in chart.grid}
    assert chart.layers[0].path.startswith(f"M0 {height['0']:g}V{height['0.4']:g}H")


def test_a_warning_is_not_called_a_note(plan):
    done = plan(["a,00:00,02:00,1"], [1, 2], "--fee", 30, head=BY_KWH)
    assert re.search("(?m)^warning: --fee is 30", done.said)
    assert "warning</th><td>--fee is 30" in page(done)


def test_losses_alone_keep_an_earlier_version_from_reading_the_plan(plan, capsys):
    done = plan(["a,00:00,02:00,2"], [1, 2], "--efficiency", "80%", "--best-effort", head=BY_KWH)
    assert (done.plan["need_kwh"], done.plan["short_kwh"]) == ([2], {"a": 0.4})
    assert "a lacks 0.40 kWh" in check(done, capsys)[1]
    for name in ("result.json", "inputs.json"):
        assert json.loads((done.out / name).read_text())["format"] == 4
    assert plan(["a,00:00,02:00,2"], [1, 2], "--best-effort", head=BY_KWH).result["format"] == 2


def test_a_smart_charger_that_is_asked_for_more_than_a_visit_takes(plan, capsys):
    fleet = ["a,00:00,02:00,1", "a,04:00,06:00,1"]
    done = plan(fleet, PRICES, "--drivers", "--switches", 0, "--charger", "smart", head=BY_KWH)
    code, said = check(done, capsys, "battery,port,start,end", "a,1,0,2", "a,1,5,6")
    assert code == 1 and "battery a is full at 01:00, but is to charge until 02:00" in said


def test_a_limit_is_the_planned_power_and_never_below_the_least(plan):
    variable = ["--charger", "variable", "--charger-watts", 11_000, "--min-watts", 4140.4]
    done = plan(["a,00:00,04:00,25"], [1, 2, 3, 4], *variable, "--drivers", head=BY_KWH)
    planned = [float(run["kw"]) for run in rows(done, "charging.csv")]
    assert planned == pytest.approx([11, 9.859, 4.141])
    assert [watts for watts in limits(done) if watts] == [11_000, 9859, 4141]


@pytest.fixture
def at_the_limit(plan):
    """Three vans share 10 kW in the cheap hour, and losses make no power a round figure."""
    fleet = [f"{name},00:00,02:00,{kwh}" for name, kwh in zip("abc", (4, 5, 5.5), strict=True)]
    depot = ["--ports", 3, "--drivers", "--switches", 0, "--charger-watts", 7000]
    variable = ["--charger", "variable", "--min-watts", 1000, "--efficiency", "93%"]
    return plan(fleet, [1, 2], *depot, *variable, "--site-limit", 10, head=BY_KWH)


def test_a_plan_at_its_site_limit_passes_also_after_a_spreadsheet(at_the_limit, capsys):
    code, said = check(at_the_limit, capsys)
    assert code == 0 and "peak         10 kW" in said
    assert f"electricity  {at_the_limit.plan['cost']:.4f}" in said
    lines = [
        f"{run['battery']};{run['port']};{run['start']};{run['end']};{float(run['kw']):.10g}"
        for run in rows(at_the_limit, "charging.csv")
    ]
    saved = [line.replace(".", ",") for line in lines]
    assert check(at_the_limit, capsys, "battery;port;start;end;kW", *saved)[0] == 0


def test_edited_powers_are_read_and_judged(at_the_limit, capsys):
    port = {stay["battery"]: stay["port"] for stay in at_the_limit.stays}
    head = "battery,port,start,end,kw"
    a, b, c = (f"{name},{port[name]}" for name in "abc")
    edits = [f"{a},0,1,7.125", f"{b},0,1,3", f"{b},0,1,1", f"{c},1,2,0.5", f"{c},2,9,1"]
    code, said = check(at_the_limit, capsys, head, *edits)
    assert code == 1
    for broken in (
        "battery a draws 7.125 kW from 00:00, but it can take 7 kW",
        "battery c draws 0.5 kW from 01:00, but its charger gives no less than 1 kW",
        "the site draws 11.125 kW from 00:00; the limit is 10 kW",
        "battery b holds 1.28 kWh too little at 02:00",
        "row 4 of charging.csv gives battery b a power while another row does",
        "row 6 of charging.csv charges battery c",
    ):
        assert broken in said

    code, said = check(at_the_limit, capsys, head, f"{a},0,1,", f"{b},0,1,-2", f"{c},0,1,3 A")
    assert code == 2 and len(re.findall(r"row \d: kw '.*' must be a number", said)) == 3
    code, said = check(at_the_limit, capsys, "battery,port,start,end", f"{a},0,1")
    assert code == 2 and "names battery, port, kw" in said


def test_a_run_with_visits_is_checked_and_drawn(tmp_path):
    visits = [[dcsp.Visit(0, 2, least=5, most=5), dcsp.Visit(3, 4, least=6, most=6)]]
    instance = dcsp.Instance(
        prices=[1, 2, 3, 4], ports=1, switch_limit=1, charger="variable", draw=4, visits=visits
    )
    result = dcsp.solve(instance)
    dcsp.write_result(result, tmp_path)
    assert main(["check", str(tmp_path)]) == 0

    ax = new_figure(8, 6).add_subplot()
    draw_gantt(ax, instance, result.schedule)
    chart = ax.child_axes[0]
    assert [text.get_text() for text in chart.get_legend().get_texts()] == ["2", "4"]
    stays, pale = chart.collections
    assert len(np.unique(stays.get_facecolors(), axis=0)) == 2
    # A quarter of the power in the second period and the last.
    boxes = [path.get_extents().bounds for path in pale.get_paths()]
    assert boxes == [(1, 0.5, 1, 0.75), (3, 0.5, 1, 0.75)]
