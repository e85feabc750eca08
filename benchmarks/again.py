"""Planning again: 200 generated vans after one report, through `dcsp plan`."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

_VANS = 200
_NOW = "23:40"
_PRICES = Path(__file__).parents[1] / "examples" / "vans" / "prices.csv"
_DEPOT = "--start 16:00 --step 30 --drivers --charger-watts 11000 --taper 80%=0.5"
_DEPOTS = {
    "smart, 210 ports": "--charger smart --ports 210 --switches 2 --site-limit 900",
    "smart, a port each": "--charger smart --ports 200 --switches 2 --site-limit 900",
    "smart, 140 ports, a peak charge": "--charger smart --ports 140 --switches 8 --peak-price 0.3",
    "variable, a port each": "--charger variable --ports 200 --switches 2 --site-limit 900",
    "plain, 120 ports": "--charger plain --ports 120 --switches 16 --site-limit 1100",
}


def measure():
    """A row for each depot."""
    return [_after_a_failed_port(name, options) for name, options in _DEPOTS.items()]


def write_fleet(path, vans=_VANS):
    rng = np.random.default_rng(0)
    lines = ["battery,arrives,due,soc,capacity_wh"]
    for number in range(1, vans + 1):
        arrives = _clock(16 * 60 + rng.integers(5 * 60))
        due = _clock(5 * 60 + 30 * rng.integers(7))
        lines.append(f"van-{number},{arrives},{due},{rng.integers(20, 61)}%,55 kWh")
    path.write_text("\n".join(lines), encoding="utf-8")


def _clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _after_a_failed_port(name, options):
    with tempfile.TemporaryDirectory() as scratch:
        fleet, first, second = (Path(scratch, part) for part in ("fleet.csv", "first", "second"))
        write_fleet(fleet)
        depot = f"{_DEPOT} {options}".split()
        before, _ = _planned(first, "--fleet", fleet, "--prices", _PRICES, *depot)
        report = ["--now", _NOW, "--out-of-order", _port_with_most_to_give(first)]
        after, seconds = _planned(second, "--again", first, *report)
    rise = after["cost"] / before["cost"] - 1
    return name, len(after["again"]["moved"]), f"{rise:+z.2%}", f"{seconds:.1f}"


def _port_with_most_to_give(folder):
    """After the report's time."""
    with (folder / "charging.csv").open(encoding="utf-8") as file:
        runs = list(csv.DictReader(file))
    first_day = min(run["start_time"] for run in runs)[:10]
    to_give = {}
    for run in runs:
        if run["start_time"][:16] > f"{first_day}T{_NOW}":
            energy = float(run["kw"]) * (int(run["end"]) - int(run["start"]))
            to_give[run["port"]] = to_give.get(run["port"], 0) + energy
    return max(to_give, key=to_give.get)


def _planned(out, *options):
    """The key `plan` of its result, and the seconds from Python's start to the written page."""
    command = [Path(sys.executable).with_name("dcsp"), "plan", *options, "--out", out]
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    seconds = time.perf_counter() - began
    return json.loads((out / "result.json").read_bytes())["plan"], seconds
