import numpy as np
import pandas as pd
import pytest
from support import DATA, needs_data

import dcsp
from dcsp.harness.config.assembly import Assembly


@needs_data
@pytest.mark.parametrize("batteries", range(100, 401, 50))
def test_the_papers_cases_are_the_authors_files(batteries):
    [path] = (DATA / "instances").glob(f"*_file_{batteries}_*.json")
    ours, theirs = dcsp.load_instance(f"b{batteries}"), dcsp.load_instance(path)
    assert np.array_equal(ours.classes[:4], theirs.classes[:4])
    for key in ("prices", "ports", "switch_limit"):
        assert np.array_equal(getattr(ours, key), getattr(theirs, key))


def test_the_last_window_needs_a_share_and_has_no_most():
    classes = dcsp.load_instance("b150").classes
    last = classes.deadline == 24
    assert np.array(classes[1:4])[:, last].T.tolist() == [[6, 24, 21], [7, 24, 23], [8, 24, 1]]
    assert (classes.least == classes.most)[~last].all()


def test_the_extended_case_changes_four_prices():
    base, wide = (dcsp.load_instance("b100", price=case).prices for case in ("base", "extended"))
    changed = {int(t) + 1: wide[t] for t in np.flatnonzero(base != wide)}
    assert changed == {7: 28.47, 9: 30.47, 19: 28.74, 21: 17.79}


@pytest.mark.parametrize(("plan", "rates"), [("plan1", 3), ("plan2", 6)])
def test_a_price_plan_is_steadier_and_dearer(plan, rates):
    base, flat = (dcsp.load_instance("b100", price=case).prices for case in ("base", plan))
    assert len(set(flat)) == rates and flat.mean() == pytest.approx(1.05 * base.mean())


def test_the_generator_follows_its_seed_and_sizes():
    one, same, other = (dcsp.load_instance("random", seed=seed) for seed in (0, 0, 1))
    assert one.fingerprint == same.fingerprint != other.fingerprint
    fine = dcsp.load_instance("random", batteries=400, periods=96)
    assert (fine.ports, fine.switch_limit[0], set(fine.deadline)) == (200, 50, {56, 76, 96})
    with pytest.raises(dcsp.InputError, match="past the limit"):
        dcsp.load_instance("random", batteries=10**10)


@pytest.mark.parametrize(
    ("day", "step", "deadlines"),
    [("2024-10-27", 60, {14, 19, 25}), ("2024-10-26", 15, {56, 76, 96})],
)
def test_an_hourly_instance_is_fitted_to_a_price_files_day(tmp_path, day, step, deadlines):
    times = pd.date_range("2024-10-26", "2024-10-28", freq="15min", tz="Europe/Berlin")[:-1]
    path = tmp_path / "prices.csv"
    pd.DataFrame({"time": times, "price": 10.0 + times.hour}).to_csv(path, index=False)
    case = Assembly({"price": "file"}).build("price", path=str(path), day=day, step=step)
    hourly = dcsp.load_instance("b100")
    fitted = case.apply(hourly)
    assert set(fitted.deadline) == deadlines and fitted.prices[-1] == 33
    assert fitted.least.sum() == hourly.least.sum() * 60 // step
    with pytest.raises(dcsp.InputError, match="the instance has 10 periods"):
        case.apply(dcsp.load_instance("random", periods=10))
