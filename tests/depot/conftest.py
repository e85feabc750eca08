import csv
import json
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from dcsp.cli.main import main


@pytest.fixture
def plan(tmp_path, capsys):
    """Run `dcsp plan` on a fleet's rows, and on hourly prices from midnight in Berlin."""

    def run(rows, prices, *options, day="2025-01-15", unit="EUR/kWh", head="battery,due,hours"):
        zone = ZoneInfo("Europe/Berlin")
        start = datetime.fromisoformat(day).replace(tzinfo=zone).astimezone(UTC)
        times = ((start + timedelta(hours=n)).astimezone(zone) for n in range(len(prices)))
        lines = (f"{time.isoformat()},{p}" for time, p in zip(times, prices, strict=True))
        (tmp_path / "prices.csv").write_text("\n".join([f"time,{unit}", *lines]), "utf-8")
        (tmp_path / "fleet.csv").write_text("\n".join([head, *rows]), "utf-8")
        out = tmp_path / "out"
        files = ["--fleet", tmp_path / "fleet.csv", "--prices", tmp_path / "prices.csv"]
        depot = ["--ports", 1, "--switches", 1, "--charger-watts", 1000, "--out", out]
        code = main(["plan", *map(str, [*files, *depot, *options])])
        done = SimpleNamespace(code=code, said="".join(capsys.readouterr()), out=out)
        if code in (0, 3):
            done.result = json.loads((out / "result.json").read_text("utf-8"))
            done.plan = done.result["plan"]
            with (out / "schedule.csv").open(encoding="utf-8") as file:
                done.stays = list(csv.DictReader(file))
            done.times = [(stay["start_time"][11:], stay["end_time"][11:]) for stay in done.stays]
        return done

    return run


@pytest.fixture
def prices(tmp_path, capsys):
    """Run `dcsp prices` on a file, or on text."""

    def run(source, *options):
        if isinstance(source, str):
            (tmp_path / "prices.txt").write_text(source, "utf-8")
            source = tmp_path / "prices.txt"
        code = main(["prices", str(source), *map(str, options)])
        out, said = capsys.readouterr()
        rows = list(csv.DictReader(out.splitlines()))
        return SimpleNamespace(
            code=code,
            said=said,
            starts=[row["start"] for row in rows],
            ends=[row["end"] for row in rows],
            values=[float(row["price"]) for row in rows],
        )

    return run
