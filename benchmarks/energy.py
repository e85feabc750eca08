"""Days in energy: generated trucks through the Python API, and real days through `dcsp plan`."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dcsp
from benchmarks.markdown import figure
from benchmarks.memory import in_new_process, own_peak
from benchmarks.traces import seconds_to_gap, seconds_to_schedule

_SECONDS = 30
_TIGHT_FLEETS = (
    {},
    {"ports": 8, "gamma": 1},
    {"ports": 10, "gamma": 1, "least_kw": 40},
    {"ports": 10, "solar": 30},
    {"ports": 12, "charger": "plain"},
)
_REAL_DAY = {
    "step": 15,
    "charger": "variable",
    "tz": "America/Los_Angeles",
}
_TRUCKS = {
    "start": "2026-07-14 00:00",
    "charger-watts": 100_000,
    "efficiency": "92%",
    "reserve": "10%",
    "peak-price": 1.034,
}
_TRUCK_DEPOTS = ((76, 0), (25, 2), (12, 2), (7, 1))  # ports and switches
_SUNNY_DAY = "2019-07-10"


def measure():
    """Rows of case and measurement."""
    large = [
        (f"1,000 trucks on {ports} ports", in_new_process(_large_fleet, ports))
        for ports in (334, 130)
    ]
    return [*large, *map(_tight_fleet, _TIGHT_FLEETS)]


def _large_fleet(ports):
    instance = dcsp.load_instance("trucks", batteries=1000, ports=ports)
    result = dcsp.solve(instance, gap=0.01, time_limit=120)
    return (
        f"a schedule at {seconds_to_schedule(result):.1f} s; "
        f"{result.gap:.2%} at {result.seconds:.1f} s; {own_peak():.2f} GB"
    )


def _tight_fleet(settings):
    instance = dcsp.load_instance("trucks", **settings)
    results = {name: dcsp.solve(instance, name, time_limit=_SECONDS) for name in ("exact", "sovlr")}
    gaps = [f"`{name}` {figure(one.gap, '{:.2%}')}" for name, one in results.items()]
    greedy = dcsp.solve(instance, "greedy").objective
    above = "fails" if greedy is None else f"{greedy / results['exact'].objective - 1:+.0%}"
    named = "".join(f", `{key}={value}`" for key, value in settings.items())
    return f"60 trucks{named}", f"{'; '.join(gaps)}; `greedy` {above}"


def measure_real_days():
    """A row for each depot, from the files in the folder DCSP_SESSIONS; None without it."""
    if "DCSP_SESSIONS" not in os.environ:
        return None
    folder = Path(os.environ["DCSP_SESSIONS"])
    tariff = _REAL_DAY | {"prices": folder / "sce_tou_ev_4_summer_weekday.csv"}
    trucks = tariff | _TRUCKS | {"fleet": folder / "trucks.csv"}
    rows = [
        _planned(
            f"76 trucks, {ports} ports, γ = {switches}",
            trucks | {"ports": ports, "switches": switches},
        )
        for ports, switches in _TRUCK_DEPOTS
    ]
    sunny = {
        "fleet": folder / "jpl_weekdays.csv",
        "day": _SUNNY_DAY,
        "ports": 80,
        "switches": 0,
        "charger-watts": 6600,
        "site-load": folder / "sunny_load.csv",
        "export-price": 0.03,
        "peak-price": 0.517,
    }
    return [*rows, _planned("JPL under a made-up roof, a port each", tariff | sunny)]


def _planned(name, options):
    """The whole command is timed, from Python's start to the written page."""
    flags = [f"--{key}={value}" for key, value in options.items()]
    with tempfile.TemporaryDirectory() as out:
        command = [
            Path(sys.executable).with_name("dcsp"),
            "plan",
            "--drivers",
            *flags,
            "--out",
            out,
        ]
        began = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - began
        cost = json.loads(Path(out, "result.json").read_bytes())["plan"]["cost"]
        result = dcsp.load_result(out)
    bound = "proven" if result.status == "optimal" else f"{result.lower_bound:.2f}"
    to_close = figure(seconds_to_gap(result, 0.01), "{:.1f}")
    return name, f"{cost:.2f}", bound, result.switches, to_close, f"{seconds:.1f}"
