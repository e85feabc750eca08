"""The tables of docs/benchmarks.md."""

import math

import pandas as pd

from benchmarks import paper
from benchmarks.markdown import duration, figure, table
from benchmarks.runs import by_case, measured, runs
from benchmarks.targets import verdicts


def default():
    exact = by_case("default", solver="exact")
    rows = [
        (
            run.case,
            f"{run.optimum:.2f}",
            f"{exact.seconds[run.Index]:.2f}",
            *(figure(bound, "{:.2f}") for bound in (run.upper, run.lower)),
            figure(run.gap, "{:.3f}%"),
            f"{run.seconds:.1f}",
            figure(run.to_one_percent, "{:.1f}"),
            f"{paper.best_gap(run.Index):.1%}",
        )
        for run in by_case("default", solver="sovlr").itertuples()
    ]
    headings = ["case", "optimum", "`exact`, s", "`sovlr`: upper", "lower", "gap", "s"]
    return table([*headings, "s to 1%", "paper's best gap"], rows)


def upper_bounds():
    ours = {name: by_case("variations", variation=name).upper for name in paper.VARIATIONS}

    def cells(case):
        for name, upper in ours.items():
            yield figure(upper.get(case), "{:.1f}")
            yield figure(paper.upper_bound(case, name), "{:.1f}")

    headings = [heading for name in ours for heading in (f"`{name}`", "paper")]
    return table(["case", *headings], [(" ".join(case), *cells(case)) for case in paper.CASES])


def lower_bounds():
    ours = [by_case("variations", variation=name).lower for name in paper.VARIATIONS]
    rows = [
        (name, *(figure(lower.get((name, "base")), "{:.1f}") for lower in ours), f"{row.lower:.1f}")
        for name, row in paper.TABLE_5.items()
    ]
    return table(["base prices", *(f"`{name}`" for name in paper.VARIATIONS), "Table 5"], rows)


def iterations():
    rows = [
        (
            f"`{run.update}`, `{run.formulation}`",
            f"{run.batteries:,}",
            f"{run.iterations:.0f}",
            *map(duration, (run.iteration_seconds, run.x_seconds, run.ys_seconds)),
            duration(run.mean_seconds),
        )
        for run in pd.concat(map(runs, ("symmetric", "nreg", "f_r"))).itertuples()
    ]
    return table(["components", "batteries", "iterations", "median", "x", "(y, s)", "mean"], rows)


def solvers():
    ours = {name: by_case("solvers", solver=name) for name in ("exact", "sovlr", "milp", "cpsat")}
    greedy = by_case("solvers", solver="greedy").schedule_share
    rows = [
        (
            name,
            *(_outcome(found.loc[name, "base"]) for found in ours.values()),
            figure(greedy[name, "base"], "+{:.1f}%"),
            *(figure(gap, "{:.1f}%") for gap in (row.gurobi_gap, row.cpsat_gap)),
        )
        for name, row in paper.TABLE_5.items()
    ]
    headings = (f"`{name}`" for name in (*ours, "greedy"))
    return table(["base prices", *headings, "paper's GRB", "paper's CP"], rows)


def _outcome(run):
    if run.status == "no_schedule":
        return "none"
    gap = f"{run.gap:.2f}%" if math.isfinite(run.gap) else "no bound"
    return f"{'optimal' if run.status == 'optimal' else gap}, {run.seconds:.1f} s"


def generated():
    frame = runs("generated").sort_values(["periods", "batteries", "instance.seed"])
    exact = frame[frame.solver == "exact"].set_index("case")
    rows = [
        (
            f"{run.batteries:,}",
            run.periods,
            run.record.params["instance.seed"],
            _outcome(exact.loc[run.case]),
            _outcome(run),
            figure(run.to_one_percent, "{:.1f}"),
        )
        for run in frame[frame.solver == "sovlr"].itertuples()
    ]
    return table(["batteries", "periods", "seed", "`exact`", "`sovlr`", "s to 1%"], rows, 0)


def exact():
    return verdicts(measured("exact"), "case")


def machine():
    tags = runs("default").record.iloc[0].tags
    prefix = "dcsp.version."
    versions = (
        f"{key.removeprefix(prefix)} {tags[key]}" for key in sorted(tags) if key.startswith(prefix)
    )
    return f"{tags['dcsp.machine']}.\n{', '.join(versions)}."
