import logging
import os
import shutil
import socket
import sqlite3
import uuid
from collections import Counter
from contextlib import closing

import pytest
from support import ROOT

from dcsp.cli.main import main
from dcsp.harness.config import catalog
from dcsp.harness.sweep import job
from dcsp.harness.tracking import store

SCRIPTED = '''
import os, signal, time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from dcsp.components.solver.greedy import Greedy

SIGNALS = {"interrupt": "SIGINT", "terminate": "SIGTERM", "warn": "SIGUSR2"}


def log(name):
    import mlflow

    mlflow.log_metric(name, 3.0)


@dataclass
class Scripted:
    """Offers a schedule, then misbehaves as told."""

    act: str = "finish"

    def solve(self, instance, run):
        Greedy().solve(instance, run)
        if self.act == "log":
            with ThreadPoolExecutor(1) as pool:
                pool.submit(log, "in_a_thread").result()
            log("mine")
            run.record(**{"solver.blocks": 7, "a%b": 1.5, "x_seconds": 0.1})
        if self.act == "leak":
            raise OSError(f"no way to {os.environ['MLFLOW_TRACKING_URI']}")
        if self.act == "raise":
            raise ZeroDivisionError("as scripted")
        if self.act in SIGNALS:
            os.kill(os.getpid(), getattr(signal, SIGNALS[self.act]))
        if self.act in SIGNALS or (self.act == "wait" and not Path("go").exists()):
            Path(f"waiting{run.seed}").write_text(str(os.getpid()))
            while not run.stop_reason:
                time.sleep(0.01)
'''


class Lab:
    """A working folder with an experiment of its own."""

    def __init__(self, folder, uri, capsys):
        self.folder, self.uri, self._capsys = folder, uri, capsys
        self.experiment = uuid.uuid4().hex

    def arguments(self, *overrides):
        return ["run", "instance=standin20", f"tracking.experiment={self.experiment}", *overrides]

    def dcsp(self, *argv):
        code = main(list(argv))
        self.out, self.err = self._capsys.readouterr()
        return code

    def run(self, *overrides):
        return self.dcsp(*self.arguments(*overrides))

    def runs(self):
        client = store.client(self.uri)
        found = client.get_experiment_by_name(self.experiment)
        return client.search_runs([found.experiment_id], order_by=["start_time"]) if found else []

    def states(self):
        return Counter(run.info.status for run in self.runs())


@pytest.fixture(scope="session")
def uri(tmp_path_factory):
    """One store for all tests, since creating it takes seconds."""
    uri = f"sqlite:///{tmp_path_factory.mktemp('store')}/mlflow.db"
    store.client(uri, create=True)
    return uri


@pytest.fixture
def lab(tmp_path, uri, monkeypatch, capsys, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    monkeypatch.setenv("DCSP_TRACKING_LOGINS", "")
    if "plots" not in request.node.name:
        monkeypatch.setattr(job, "_plot", lambda *_: None)  # slow, as are the report's
        monkeypatch.setattr(
            "matplotlib.figure.Figure.savefig", lambda _, to, **__: to.write_text("-")
        )
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    yield Lab(tmp_path, uri, capsys)
    root.handlers, root.level = handlers, level  # Hydra's write to this test's streams
    logging.getLogger("dcsp").setLevel(logging.NOTSET)


@pytest.fixture
def closed_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture
def old_store(lab, monkeypatch):
    """`runs/` as version 0.1.0 left it in /data/study, but for its pictures and logs."""
    from mlflow.store.db.utils import _upgrade_db, create_sqlalchemy_engine

    runs = shutil.copytree(ROOT / "tests/fixtures/store_v1", lab.folder / "runs")
    with closing(sqlite3.connect(runs / "mlflow.db")) as database:
        database.executescript((runs / "mlflow.sql").read_text(encoding="utf-8"))
    lab.uri, lab.experiment = f"sqlite:///{runs}/mlflow.db", "dcsp"
    _upgrade_db(create_sqlalchemy_engine(lab.uri))  # as the docs ask, should MLflow be newer
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    return runs


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a plugin as pip would, and return its package's folder."""
    site = tmp_path / "site"

    def install(files):
        name = f"plugin_{uuid.uuid4().hex[:8]}"
        layout = {
            f"{name}-1.dist-info/METADATA": f"Name: {name}\nVersion: 1\n",
            f"{name}-1.dist-info/entry_points.txt": f"[dcsp.plugins]\n{name} = {name}\n",
            f"{name}/__init__.py": "",
            **{f"{name}/{path}": text.replace("PACKAGE", name) for path, text in files.items()},
        }
        for path, text in layout.items():
            (site / path).parent.mkdir(parents=True, exist_ok=True)
            (site / path).write_text(text)
        monkeypatch.syspath_prepend(site)
        monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
        catalog.roots.cache_clear()
        return site / name

    yield install
    catalog.roots.cache_clear()


@pytest.fixture
def scripted(install):
    config = "_target_: PACKAGE.scripted.Scripted\nact: finish\n"
    return install({"scripted.py": SCRIPTED, "conf/solver/scripted.yaml": config})
