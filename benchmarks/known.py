"""Take better schedules and bounds from runs into the records that dcsp ships.

Every run under the folders counts, if it is on one of our instances. Schedules are checked again.
Bounds cannot be, so only those of runs whose solver you trust belong here.
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path

import dcsp
from benchmarks.ceilings import ceilings
from dcsp.harness.config import catalog
from dcsp.known.best import BestKnown, shipped, write_record
from dcsp.known.standing import is_refuted


def cases():
    """Each instance that needs no file, and the price cases that the presets put on it."""
    names = [name for name in catalog.options("instance") if name != "file"]
    papers = [name for name in names if name.startswith("b")]
    return [
        *((name, "base") for name in names),
        *((name, "extended") for name in papers),
        *(("b100", plan) for plan in ("plan1", "plan2")),
    ]


def results_under(folders):
    """The finished runs with a schedule, by their instance's fingerprint."""
    found = {}
    for path in (path for folder in folders for path in folder.rglob("result.json")):
        if _objective_kind(path.parent) == "weighted":
            result = dcsp.load_result(path.parent)
            if result.schedule is not None:
                found.setdefault(result.instance.fingerprint, []).append(result)
    return found


def improved(name, instance, results):
    """The instance's record, with whatever these runs add to it."""
    earlier = shipped().get(instance.fingerprint)
    candidates = [*([earlier] if earlier else []), *results]
    scored = [(dcsp.check(instance, one.schedule), one.schedule) for one in candidates]
    score, schedule = min(
        (pair for pair in scored if pair[0].feasible),
        key=lambda pair: (round(pair[0].shortfall, 6), round(pair[0].objective, 8)),
    )
    falls_short = score.shortfall > 0
    highest = earlier.ceilings if earlier else ceilings(instance, of_shortfall=falls_short)
    # A run's bound on money holds for schedules that fall no further short, as the best one does.
    bounds = [one.lower_bound for one in candidates if one.lower_bound is not None]
    shortfall_bounds = [one.shortfall_bound or 0.0 for one in candidates]
    if falls_short:
        shortfall_bounds += highest.values()
    else:
        bounds += highest.values()
    record = BestKnown(
        name=name,
        fingerprint=instance.fingerprint,
        objective=score.objective,
        lower_bound=max(bounds),
        shortfall=score.shortfall if falls_short else None,
        shortfall_bound=max(shortfall_bounds) if falls_short else None,
        ceilings=highest,
        schedule=schedule,
    )
    if is_refuted(vars(record), score.objective, score.shortfall):
        raise SystemExit(f"{name}: a bound lies above a checked schedule. Find the run at fault")
    # Rounding can leave a proof's bound a hair above its schedule.
    return replace(record, lower_bound=min(record.lower_bound, record.objective))


def _objective_kind(folder):
    """A folder from `dcsp.write_result` does not say, and counts as weighted."""
    path = folder / "run.json"
    return json.loads(path.read_bytes())["params"]["objective"] if path.exists() else "weighted"


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.known", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="such as runs")
    found = results_under(parser.parse_args().folders)
    for option, price in cases():
        instance = dcsp.load_instance(option, price=price)
        if results := found.get(instance.fingerprint):
            record = improved(f"{option} {price}", instance, results)
            write_record(record)
            bound, schedule = record.goal
            print(f"{record.name}: {bound:.4f} to {schedule:.4f}", flush=True)


if __name__ == "__main__":
    main()
