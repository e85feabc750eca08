"""Runs with chosen figures, in a real MLflow store."""

import itertools
import tempfile
from pathlib import Path

import numpy as np

from dcsp.problem.bounds import relative_gap
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result
from dcsp.problem.schedule import Schedule
from dcsp.report.records import read_store
from dcsp.report.study import split
from dcsp.storage.results import write_result

SOVLR = {"method": "mds", "update": "orbit", "heuristic": "var_fix_binp", "local": "loc"}
_started = itertools.count(1)


def depot(dear=200, **changes):
    """One battery and one hour of charge: trivially between 50 and `dear`."""
    given = {"prices": [50, dear], "deadline": 2, "least": [1], "ports": 1, "switch_limit": 0}
    return Instance(**given | changes)


def outcome(instance, lower=90.0, upper=110.0, *, seconds=10.0, integral=200.0, status=None):
    """A result whose bounds stand from its first second."""
    trace = [
        {"iteration": n, "seconds": n + 1.0, "dual_value": lower and lower - n}
        | {"lower_bound": lower, "upper_bound": upper, "x_seconds": 0.1, "ys_seconds": 0.5}
        for n in range(3)
    ]
    multipliers = [
        {"iteration": n, "deadline": 2, "period": t, "price": price, "multiplier": 9 - n * price}
        for n in range(3)
        for t, price in enumerate(instance.prices.tolist())
    ]
    return Result(
        instance=instance,
        status=status or ("feasible" if upper else "no_schedule"),
        stop_reason="time_limit",
        schedule=Schedule(*np.array([[0], [0], [0], [1]])) if upper else None,
        objective=upper,
        lower_bound=lower,
        gap=relative_gap(lower, upper) if lower and upper else None,
        electricity=upper,
        switches=0 if upper else None,
        primal_dual_integral=None if status == "infeasible" else integral,
        seconds=seconds,
        iterations=len(trace),
        trace=trace,
        tables={"multipliers": multipliers},
    )


class Experiment:
    def __init__(self, client, name, folder):
        self.client, self.name, self.folder = client, name, folder
        self.id = client.create_experiment(name, (folder / "artifacts").as_uri())

    def add(self, result, state="FINISHED", tags=None, **params):
        """Log a run as the harness does. Write a parameter's dots as double underscores."""
        from mlflow.entities import Param

        instance = result.instance
        usual = {"solver": "sovlr", "instance": "depot", "price": "base", "objective": "weighted"}
        usual |= {"seed": 0, "threads": 1, "stop__time_limit": 10, "stop__gap": 0.001}
        usual |= {"batteries": instance.batteries, "ports": instance.ports}
        usual |= {"gamma": instance.switch_limit[0]}
        if params.get("solver", "sovlr") == "sovlr":
            usual |= SOVLR | {"formulation": "f_tb", "init": "learned"}
        started = next(_started)
        marks = {"dcsp.format": "1", "dcsp.key": str(started), "dcsp.status": result.status}
        marks |= {"dcsp.fingerprint": instance.fingerprint} | (tags or {})
        run = self.client.create_run(self.id, started, marks).info.run_id
        pairs = [Param(k.replace("__", "."), str(v)) for k, v in (usual | params).items()]
        self.client.log_batch(run, params=pairs)
        with tempfile.TemporaryDirectory() as folder:
            write_result(result, Path(folder))
            self.client.log_artifacts(run, folder)
        if state != "RUNNING":
            self.client.set_terminated(run, state)
        return run

    def holdings(self):
        return read_store(self.client, self.name, self.folder / "scratch")

    def studies(self):
        return split(self.holdings())
