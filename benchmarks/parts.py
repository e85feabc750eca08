"""What is measured. Most parts are a few sweeps of `dcsp run`, in one MLflow experiment."""

import json
import os
import subprocess
import sys
from pathlib import Path

from omegaconf import OmegaConf

from benchmarks import again, energy, exact, policies, rules
from benchmarks.memory import gigabytes

FOLDER = Path("runs/benchmarks")
STORE = f"sqlite:///{FOLDER}/mlflow.db"

_BASE = "instance=glob(b*) stop.time_limit=60"
_ALL = f"{_BASE} price=base,extended"
_PARALLEL = "hydra/launcher=joblib threads=1"  # a run on each core
_TIMED = "instance=b400 stop.time_limit=60 stop.gap=null"
_GENERATED = "instance=random instance.price_noise=0.2 solver=exact,sovlr stop.time_limit=30"


def _tenfold():
    """Overrides for ten times b400: its batteries, its ports and its staff."""
    fleet = OmegaConf.load(Path(__file__).parents[1] / "conf/instance/b400.yaml")
    windows = []
    for window in fleet.windows:
        counts = ",".join(f"{hours}:{10 * count}" for hours, count in window.items())
        windows.append("{" + counts + "}")
    limits = f"instance.ports={10 * fleet.ports} instance.gamma={10 * fleet.gamma}"
    return f"instance.windows=[{','.join(windows)}] {limits}"


_AIDS = ("averaging", "pricing", "spare_switches", "greedy_start", "aggregation")
PRINTED = " ".join(["step=polyak init=paper", *(f"solver.{aid}=false" for aid in _AIDS)])
_BINP = "variation=v01,v02,v05,v06,v09,v10,v13,v14"
_SEEDS = f"seed=0,1,2 stop.gap=null {_PARALLEL}"
_COUNTED = f"{_SEEDS} stop.time_limit=null solver.step_time_limit=1"

SWEEPS = {
    "optima": [
        f"{_ALL} solver=exact,greedy threads=2",
        "instance=standin20,standin50 solver=exact threads=2",
    ],
    "default": [f"{_ALL} threads=2"],
    "iterations": [
        f"{_TIMED} update=orbit,reg stop.iterations=300 threads=2",
        f"{_TIMED} update=orbit,reg stop.iterations=300 threads=2 {_tenfold()}",
        f"{_TIMED} variation=v13 stop.iterations=300 solver.heuristic_every=100 threads=2",
        f"{_TIMED} variation=v13 stop.iterations=15 solver.pricing=false threads=2",
    ],
    "generated": [
        f"{_GENERATED} instance.batteries=60,300,2000 instance.seed=1,2,3 threads=2",
        f"{_GENERATED} instance.batteries=400 instance.periods=48,96 instance.seed=1 threads=2",
    ],
    "hard": [f"experiment=hard stop.time_limit=8 {_PARALLEL}"],
    "open": [f"experiment=open {_PARALLEL}"],
    "integral": [
        f"variation=v09 stop.time_limit=10 threads=2 rerun=true hydra.sweep.subdir={n}"
        for n in (1, 2)
    ],
    "variations": [
        f"{_ALL} variation=v05,v13 {_PARALLEL}",
        f"{_ALL} variation=v02,v10 stop.time_limit=5 {_PARALLEL}",
    ],
    "controls": [
        f"variation=v05,v13 init=learned,zero stop.time_limit=30 {_PARALLEL}",
        f"variation=v01,v02,v03,v04,v09,v10,v11,v12 stop.time_limit=20 {_PARALLEL}",
        "variation=v10 formulation=f_r init=paper stop.time_limit=30 threads=2",
    ],
    "baselines": [f"{_BASE} solver=milp,cpsat threads=2"],
    # The rest are for docs/claims.md.
    "equal_time": [
        f"{subset} stop.time_limit=8 {_SEEDS} {aids}"
        for subset in ("instance=standin50 variation=glob(*)", f"instance=b100 {_BINP}")
        for aids in ("", PRINTED)
    ],
    "equal_iterations": [
        f"instance=standin50,b100 {_BINP} stop.iterations=100 solver.heuristic_every=50 {_COUNTED}"
        f" {aids}"
        for aids in ("", PRINTED)
    ]
    + [
        "instance=standin50,b100 variation=v02,v06,v10,v14 stop.iterations=2000"
        f" solver.heuristic_every=500 {_COUNTED}"
    ],
    "heuristics": [
        f"instance=standin20 variation=v10,v12 stop.iterations=60 {_COUNTED}"
        f" solver.step_time_limit=3 {aids}"
        for aids in ("", PRINTED)
    ],
    "aids": [
        f"variation=v10,v14 stop.time_limit=5 {_SEEDS} {change}"
        for change in ("", *PRINTED.split())
    ],
    "directions": [
        f"variation=v06,v14 stop.iterations=2000 solver.heuristic_every=2000 {_COUNTED}"
        " step=annealed step.theta=1.0,1.3,1.5,1.7,1.9",
        f"method=simple,mds stop.iterations=200 {_COUNTED} update.theta=1.0,1.4,1.7,1.9",
    ],
    "relaxations": [f"experiment=relaxations {_PARALLEL}"],
    "thetas": [
        f"instance=hard01,hard02,hard10 relaxation=resources method=mds,simple {_COUNTED}"
        " stop.iterations=2000 relaxation.repair_every=400 polish=none"
        " step=restarted step.theta=0.7,1.0,1.3,1.7"
    ],
    "formulations": [f"variation=v10 formulation=f_tb,f_r init=paper stop.time_limit=20 {_SEEDS}"],
    "warm_starts": [
        f"update=orbit,reg,nreg local=nloc init=zero,paper,learned stop.iterations=1000"
        f" solver.heuristic_every=500 {_COUNTED}"
    ],
}
# These parts call the Python API, and return what their tables need.
CALLS = {
    "exact": exact.measure,
    "rules": rules.measure,
    "sessions": rules.measure_sessions,
    "energy": energy.measure,
    "real_energy": energy.measure_real_days,
    "again": again.measure,
    "month": policies.measure_month,
    "other_months": policies.measure_other_months,
    "generated_policies": policies.measure_generated,
    "year": policies.measure_year,
    "hedged_plans": policies.measure_hedged_plans,
}
PARTS = [*SWEEPS, *CALLS]


def measure(part):
    """Run what is missing of a part. The harness knows which of a sweep's runs have finished."""
    print(f"\n== {part}", flush=True)
    FOLDER.mkdir(parents=True, exist_ok=True)
    if part in SWEEPS:
        for overrides in SWEEPS[part]:
            _sweep(part, overrides)
    elif note(part) is None:
        _write_note(part, CALLS[part]())


def _sweep(part, overrides):
    """Run one sweep, and note the highest peak of memory that the part has had."""
    destination = [
        f"tracking.uri={STORE}",
        f"tracking.experiment={part}",
        f"hydra.sweep.dir={FOLDER / part}",
    ]
    child = subprocess.Popen([sys.executable, "run.py", "-m", *overrides.split(), *destination])
    _, status, usage = os.wait4(child.pid, 0)
    _write_note(part, max(note(part) or 0, gigabytes(usage)))
    if status:
        sys.exit(f"the part {part!r} did not finish")


def note(part):
    """What the store cannot hold: a part's peak of memory, or the rows of one with no sweep."""
    path = FOLDER / f"{part}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None


def _write_note(part, content):
    (FOLDER / f"{part}.json").write_text(json.dumps(content), encoding="utf-8")
