"""`solver=exact` under the further rules, through the Python API."""

import os
from pathlib import Path

import dcsp
from benchmarks.depots import reference_days, warehouse
from benchmarks.markdown import figure
from benchmarks.memory import in_new_process, own_peak
from benchmarks.traces import seconds_to_gap, seconds_to_schedule


def measure():
    """Rows of case and measurement."""
    return [*_warehouses(), *_van_fleets(), *_tight_days()]


def measure_sessions():
    """A record for each real day and depot in the folder DCSP_SESSIONS; None without it."""
    if "DCSP_SESSIONS" not in os.environ:
        return None
    folder = Path(os.environ["DCSP_SESSIONS"])
    return [_real_day(reference, instance) for reference, instance in reference_days(folder)]


def _real_day(reference, instance):
    depot = f"{reference['ports']} {reference['charger']}"
    if instance.batteries != int(reference["batteries"]):
        raise ValueError(f"{reference['day']}, {depot}: the known plan is for another fleet")
    if instance.peak_price:
        depot += ", peak"
        time_limit, close_gap = 30, 0.01
    else:
        time_limit, close_gap = 5, 0.001

    result = dcsp.solve(instance, objective="lexicographic", time_limit=time_limit)
    known_cost = float(reference["known_plan"])
    if any((row["lower_bound"] or 0) > known_cost for row in result.trace):
        raise ValueError(f"{reference['day']}, {depot}: a lower bound lies above the known plan")
    return {
        "day": reference["day"],
        "depot": depot,
        "known_cost": known_cost,
        "cost": result.objective,
        "gap": result.gap,
        "close_gap": close_gap,
        "seconds_to_close": seconds_to_gap(result, close_gap),
    }


def _warehouses():
    for batteries, limited in ((400, False), (400, True), (20_000, False)):
        results = [dcsp.solve(warehouse(batteries, limited, seed)) for seed in range(3)]
        proven = sum(result.status == "optimal" for result in results)
        longest = max(result.seconds for result in results)
        case = f"a warehouse of {batteries:,}"
        if limited:
            case += ", with a site limit and a peak charge"
        yield case, f"{proven} of 3 seeds proven; at most {longest:.1f} s"


def _van_fleets():
    for vans, gap, time_limit in ((200, 0.005, 30), (1000, 0.01, 120)):
        for charger in ("attended", "plain", "smart"):
            measured = in_new_process(_van_fleet, vans, charger, gap, time_limit)
            yield f"{vans:,} vans, `{charger}`", measured


def _van_fleet(vans, charger, gap, time_limit):
    instance = dcsp.load_instance("vans", batteries=vans, charger=charger)
    result = dcsp.solve(instance, gap=gap, time_limit=time_limit)
    return (
        f"a schedule at {seconds_to_schedule(result):.1f} s; "
        f"{gap:.1%} at {seconds_to_gap(result, gap):.1f} s; {own_peak():.2f} GB"
    )


def _tight_days():
    """Days with so few staff that the greedy rule should find no schedule."""
    days = {
        "200 vans, γ = 3": dcsp.load_instance(
            "vans", batteries=200, gamma=3, stay=0.2, spread=0.5, seed=1
        ),
        "`hard02`": dcsp.load_instance("hard02"),
        "`hard05`": dcsp.load_instance("hard05"),
    }
    for name, instance in days.items():
        greedy = dcsp.solve(instance, "greedy")
        result = dcsp.solve(instance, gap=0.005)
        yield (
            f"{name}, where `greedy` {'fails' if greedy.schedule is None else 'succeeds'}",
            f"a schedule at {seconds_to_schedule(result):.1f} s; "
            f"{figure(result.gap, '{:.2%}')} at {result.seconds:.1f} s",
        )
