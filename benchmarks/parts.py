"""What is measured. Each part is a few sweeps of `dcsp run`, in an MLflow experiment of its own."""

import json
import os
import subprocess
import sys
from pathlib import Path

from omegaconf import OmegaConf

FOLDER = Path("runs/benchmarks")
STORE = f"sqlite:///{FOLDER}/mlflow.db"

_BASE = "instance=glob(b*) stop.time_limit=60"
_ALL = f"{_BASE} price=base,extended"
_PARALLEL = "hydra/launcher=joblib hydra.launcher.n_jobs=2 threads=1"
_TIMED = "instance=b400 stop.time_limit=60 stop.gap=null"
_GENERATED = "instance=random instance.price_noise=0.2 solver=exact,sovlr stop.time_limit=60"


def _tenfold():
    """Overrides for ten times b400: its batteries, its ports and its staff."""
    fleet = OmegaConf.load(Path(__file__).parents[1] / "conf/instance/b400.yaml")
    counts = (
        ",".join(f"{hours}:{10 * count}" for hours, count in window.items())
        for window in fleet.windows
    )
    windows = ",".join(f"{{{window}}}" for window in counts)
    limits = f"instance.ports={10 * fleet.ports} instance.gamma={10 * fleet.gamma}"
    return f"instance.windows=[{windows}] {limits}"


PARTS = {
    "default": [f"{_ALL} solver=exact,sovlr threads=2"],
    "nreg": [f"{_TIMED} variation=v13 threads=2"],
    "f_r": [f"{_TIMED} variation=v13 formulation=f_r stop.time_limit=160 threads=2"],
    "symmetric": [
        f"{_TIMED} update=orbit,reg stop.iterations=300 threads=2 {fleet}"
        for fleet in ("", _tenfold())
    ],
    "generated": [
        f"{_GENERATED} instance.batteries=60,300,2000 instance.seed=1,2,3 threads=2",
        f"{_GENERATED} instance.batteries=400 instance.periods=48,96 instance.seed=1 threads=2",
    ],
    "exact": [],
    "variations": [f"{_ALL} variation=v02,v05,v10,v13 {_PARALLEL}"],
    "solvers": [f"{_BASE} solver=exact,sovlr,greedy,milp,cpsat threads=2"],
    "formulations": [
        "instance=standin20,standin50,b100 price=base,extended stop.time_limit=20"
        f" solver=exact,sovlr variation=v14 formulation=f_tb,f_r {_PARALLEL}"
    ],
    "warm_starts": [
        f"{_BASE} init=zero,paper,learned stop.time_limit=20 {_PARALLEL}{update}"
        for update in ("", " update=nreg")
    ],
    "directions": [f"{_ALL} method=simple,mds stop.time_limit=20 {_PARALLEL}"],
    "sweep": [f"{_ALL} variation=glob(*) stop.time_limit=20 {_PARALLEL}"],
}


def measure(part):
    """Run what is missing of a part. The harness knows which runs have finished."""
    print(f"\n== {part}", flush=True)
    FOLDER.mkdir(parents=True, exist_ok=True)
    if part == "exact" and not note(part):
        from benchmarks import exact

        _keep(part, exact.measure())
    for sweep in PARTS[part]:
        where = [f"tracking.uri={STORE}", f"tracking.experiment={part}"]
        where.append(f"hydra.sweep.dir={FOLDER / part}")
        child = subprocess.Popen([sys.executable, "run.py", "-m", *sweep.split(), *where])
        _, status, usage = os.wait4(child.pid, 0)
        _keep(part, max(note(part) or 0, gigabytes(usage)))
        if status:
            sys.exit(f"the part {part!r} did not finish")


def gigabytes(usage):
    """The peak resident memory of the largest process."""
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def note(part):
    """What the store cannot hold: a part's peak of memory, or the rows of `exact`."""
    path = FOLDER / f"{part}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None


def _keep(part, content):
    (FOLDER / f"{part}.json").write_text(json.dumps(content), encoding="utf-8")
