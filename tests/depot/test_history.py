"""`dcsp plan --history`."""

import pytest

HEAD = "battery,arrives,due,kwh"
PRICES = [0.3] * 13 + [0.1] * 11


@pytest.fixture
def history(tmp_path):
    """Both say 17:00, but `early` always leaves at 12:00. The last days lie after the plan's."""

    def write(days=range(1, 32), head=f"{HEAD},stated_due,stated_kwh"):
        rows = [
            f"{name},2024-12-{day:02} 08:00,2024-12-{day:02} {leaves},2,17:00,3"
            for day in days
            for name, leaves in (("early", "12:00"), ("punctual", "17:00"))
        ]
        rows += [f"punctual,2025-01-{day} 08:00,09:00,2,17:00,3" for day in range(15, 32)]
        (tmp_path / "history.csv").write_text("\n".join([head, *rows]))
        return ["--history", tmp_path / "history.csv"]

    return write


def kwh_before_noon(done):
    rows = [line.split(",") for line in (done.out / "charging.csv").read_text().splitlines()[1:]]
    drawn = dict.fromkeys(("early", "punctual"), 0.0)
    for name, _, start, end, _, _, kw in rows:
        drawn[name] += float(kw) * max(0, min(int(end), 12) - int(start))
    return drawn


@pytest.mark.parametrize("charger", ["plain", "variable"])
def test_it_charges_early_only_what_is_likely_to_be_missed(plan, history, charger):
    rows = ["early,08:00,17:00,3", "punctual,08:00,17:00,3"]
    depot = ["--ports", 2, "--switches", 2, "--charger", charger]
    done = plan(rows, PRICES, *depot, *history(), head=HEAD)
    assert done.code == 0 and done.plan["energy_kwh"] == pytest.approx(6)
    assert kwh_before_noon(done) == pytest.approx({"early": 2, "punctual": 0}, abs=0.02)
    assert "judging by 62 sessions" in done.said and "to hedge against early leavers" in done.said

    careless = plan(rows, PRICES, *depot, *history(), "--short-price", 0.1, head=HEAD)
    assert careless.plan["cost"] == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        (f"{HEAD},stated_due,stated_kwh", "new,08:00,09:00,1,17:00,3"),
        (f"{HEAD},stated_due,stated_kwh", "new,08:00,,,17:00,3"),
        ("battery,arrives,stated_due,stated_kwh", "new,08:00,17:00,3"),
    ],
)
def test_it_plans_on_what_is_stated(plan, history, head, row):
    done = plan([row], PRICES, "--charger", "variable", *history(), head=head)
    assert (done.plan["need_kwh"], done.plan["end"][11:16]) == ([3], "17:00")


def test_it_owns_up_where_drivers_ask_for_too_little(plan, history, tmp_path):
    options = history()
    file = tmp_path / "history.csv"
    file.write_text(file.read_text().replace(",17:00,3", ",17:00,1"))
    done = plan(["punctual,08:00,17:00,1"], PRICES, "--charger", "variable", *options, head=HEAD)
    assert "about 1 kWh more than is stated" in done.said and "expected to leave 1." in done.said


def test_a_history_that_says_too_little_is_refused(plan, history):
    rows = ["early,08:00,17:00,3"]
    for options, words in (
        (lambda: history(days=[1, 2]), "too few sessions that ended before the plan's start"),
        (lambda: history(head=f"{HEAD},note,remark"), "has no stated_due or stated_kwh"),
        (lambda: ["--short-price", 2], "means nothing without --history"),
    ):
        done = plan(rows, PRICES, *options(), head=HEAD)
        assert done.code == 2 and words in done.said
