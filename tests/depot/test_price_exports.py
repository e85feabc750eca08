"""Real downloads, against the figures that come with them."""

import csv
from decimal import Decimal

import pytest
from support import DATA, needs_data

from dcsp.cli.main import main

pytestmark = needs_data
OPTIONS = {
    "DE-LU sequence 1": ["--zone", "sequence 1"],
    "DE-LU sequence 2": ["--zone", "DE-LU sequence 2"],
    "DK1, SpotPriceEUR": ["--zone", "dk1", "--column", "EUR"],
    "Deutschland/Luxemburg": ["--zone", "DE-LU"],
}


def listed_days():
    lines = (DATA / "README.md").read_text("utf-8").splitlines() if DATA.is_dir() else []
    rows = ([cell.strip(" `*") for cell in line.split("|")[1:-1]] for line in lines)
    return [(*r[:4], r[8]) for r in rows if len(r) == 10 and r[2].startswith("20")]


@pytest.mark.parametrize(("name", "series", "day", "periods", "total"), listed_days())
def test_periods_and_sums(capsys, name, series, day, periods, total):
    path = DATA / "prices" / name
    assert main(["prices", str(path), "--day", day, *OPTIONS.get(series, [])]) == 0
    out, err = capsys.readouterr()
    prices = [Decimal(row["price"]) for row in csv.DictReader(out.splitlines())]
    assert (len(prices), sum(prices)) == (int(periods.split()[0]), Decimal(total))
    assert all(f"{choice}: " in err for choice in ("column", "zone", "unit", "time zone"))
    assert ("missing from 2023-10-29 01:00 GMT to 2023-10-29 02:00" in err) == ("of" in periods)
    assert ("missing" in err) == ("of" in periods)


@pytest.mark.parametrize(
    ("pattern", "offer"),
    [("entsoe_a44*", "sequence 2"), ("energidata*", "DK2"), ("smard*", "Belgien")],
)
def test_several_series_are_never_mixed(capsys, pattern, offer):
    [path] = (DATA / "prices").glob(pattern)
    assert main(["prices", str(path)]) == 2
    assert offer in capsys.readouterr().err
