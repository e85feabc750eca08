"""The tables of docs/benchmarks.md."""

import json
import math

import pandas as pd

import dcsp
from benchmarks import paper
from benchmarks.markdown import duration, figure, table
from benchmarks.policies import POLICIES
from benchmarks.runs import by_case, measured, runs
from dcsp.known.best import shipped


def default():
    exact = by_case("optima", solver="exact")
    greedy = by_case("optima", solver="greedy")
    rows = [
        (
            run.case,
            f"{run.optimum:.2f}",
            f"{exact.seconds[run.Index]:.2f}",
            f"+{greedy.schedule_share[run.Index]:.1f}%",
            figure(run.upper, "{:.2f}"),
            figure(run.lower, "{:.2f}"),
            figure(run.gap, "{:.3f}%"),
            f"{run.seconds:.1f}",
            figure(run.to_one_percent, "{:.1f}"),
            f"{paper.best_gap(run.Index):.1%}",
        )
        for run in by_case("default").itertuples()
    ]
    headings = ["case", "optimum", "`exact`, s", "`greedy`", "`sovlr`: upper", "lower", "gap", "s"]
    return table([*headings, "s to 1%", "paper's best gap"], rows)


def variations():
    ours = [by_case("variations", variation=name) for name in paper.VARIATIONS]
    rows = []
    for case in paper.CASES:
        bounds = [_interval(found.lower.get(case), found.upper.get(case)) for found in ours]
        theirs = _interval(paper.best_bound(case), paper.best_upper_bound(case))
        rows.append((" ".join(case), *bounds, theirs))
    return table(["case", *(f"`{name}`" for name in paper.VARIATIONS), "paper's best"], rows)


def _interval(lower, upper):
    return f"{figure(lower, '{:.1f}')}–{figure(upper, '{:.1f}')}"


def iterations():
    rows = []
    for run in runs("iterations").itertuples():
        update = f"`{run.update}`"
        if json.loads(run.setting).get("solver.pricing") == "False":
            update += ", `solver.pricing=false`"
        times = (run.iteration_seconds, run.x_seconds, run.ys_seconds, run.mean_seconds)
        rows.append((update, f"{run.batteries:,}", f"{run.iterations:.0f}", *map(duration, times)))
    return table(["update", "batteries", "iterations", "median", "x", "(y, s)", "mean"], rows)


def baselines():
    ours = [by_case("baselines", solver=name) for name in ("milp", "cpsat")]
    rows = [
        (
            name,
            *(_outcome(found.loc[name, "base"]) for found in ours),
            *(figure(gap, "{:.1f}%") for gap in (row.gurobi_gap, row.cpsat_gap)),
        )
        for name, row in paper.TABLE_5.items()
    ]
    return table(["base prices", "`milp`", "`cpsat`", "paper's GRB", "paper's CP"], rows)


def _outcome(run):
    if run.status == "no_schedule":
        return "none"
    if run.status == "optimal":
        reached = "optimal"
    elif math.isfinite(run.gap):
        reached = f"{run.gap:.2f}%"
    else:
        reached = "no bound"
    return f"{reached}, {run.seconds:.1f} s"


def generated():
    frame = runs("generated").rename(columns={"instance.seed": "number"})
    frame = frame.sort_values(["periods", "batteries", "number"])
    exact = frame[frame.solver == "exact"].set_index("fingerprint")
    rows = [
        (
            f"{run.batteries:,}",
            run.periods,
            run.number,
            _outcome(exact.loc[run.fingerprint]),
            _outcome(run),
            figure(run.to_one_percent, "{:.1f}"),
        )
        for run in frame[frame.solver == "sovlr"].itertuples()
    ]
    return table(
        ["batteries", "periods", "seed", "`exact`", "`sovlr`", "s to 1%"], rows, text_columns=0
    )


def exact():
    return table(["case", "measured"], measured("exact"), text_columns=2)


def rules():
    return table(["case", "measured"], measured("rules"), text_columns=2)


def energy():
    return table(["case", "measured"], measured("energy"), text_columns=2)


def real_energy():
    headings = ["day", "cost, USD", "bound", "switches", "s to a plan within 1%", "s in all"]
    return table(headings, measured("real_energy"))


def again():
    return table(["200 vans", "vans moved", "the day's cost", "s in all"], measured("again"))


def month():
    headings = ["depot", "policy", "objective, USD", "bill", "peak, kW", "short, kWh"]
    return table([*headings, "above the bound", "s"], measured("month"), text_columns=2)


def other_months():
    headings = ["month", "`on_arrival`", "`replan`", "`hedged`", "`hedged` over `replan`"]
    return table(headings, measured("other_months"))


def generated_policies():
    headings = ["scenario", "`hedged` against `replan`", *(f"`{name}`" for name in POLICIES)]
    return table(headings, measured("generated_policies"), text_columns=2)


def year():
    headings = ["policy", "a month, s", "a year, s", "times", "a month, GB", "a year, GB"]
    return table(headings, measured("year"))


def hedged_plans():
    headings = ["plan", "electricity, USD", "short, kWh", "slowest day, s"]
    return table(headings, measured("hedged_plans"))


def sessions():
    """A row for each depot, with the worst of its days."""
    rows = []
    for depot, days in pd.DataFrame(measured("sessions")).groupby("depot", sort=False):
        no_dearer = (days.cost <= days.known_cost).sum()
        largest_gap = figure(days.gap.max(skipna=False), "{:.2%}")
        slowest = f"{days.close_gap.max():.1%} in {days.seconds_to_close.max():.1f} s"
        rows.append((depot, f"{no_dearer} of {len(days)}", largest_gap, slowest))
    return table(["ports", "no dearer than the known plan", "largest gap", "slowest day"], rows)


def known():
    """The records of the instances that were made to be hard."""
    rows = []
    for record in shipped().values():
        name = record.name.removesuffix(" base")
        if name.startswith(("hard", "open")):
            bound, schedule = record.goal
            goal = "shortfall" if record.shortfall else "money"
            gap = "proven" if record.is_optimal else f"{1 - bound / schedule:.2%}"
            below = (
                f"{1 - record.ceilings[key] / schedule:z.2%}" if key in record.ceilings else ""
                for key in ("resources", "layering", "reg")
            )
            rows.append((f"`{name}`", goal, f"{schedule:.2f}", f"{bound:.2f}", gap, *below))
    ceilings = ("ceiling below it: `resources`", "`layering`", "`reg`")
    return table(["", "of", "best schedule", "best bound", "gap", *ceilings], rows, text_columns=2)


def hard():
    rows = []
    for name, found in runs("hard").groupby("instance"):
        sizes = found.iloc[0][["batteries", "ports", "gamma", "periods"]]
        best = dcsp.best_known(dcsp.load_instance(name)).objective
        sovlr = found[found.solver == "sovlr"]
        below = _range(100 * (1 - sovlr.lower / best))
        above = _range(100 * (sovlr.upper / best - 1))
        rows.append((f"`{name}`", *sizes, below, above))
    distances = ("bound below the best schedule", "schedule above it")
    return table(["", "batteries", "ports", "γ", "periods", *distances], rows)


def open_days():
    rows = []
    for name, found in runs("open").groupby("instance"):
        day = found.iloc[0]
        sizes = day[["batteries", "ports", "gamma", "instance.charger"]]
        if day["instance.best_effort"] == "True":
            lower, upper = found.shortfall_bound, found.shortfall
        else:
            lower, upper = found.lower, found.upper
        gaps = (1 - lower / upper).where(upper < math.inf).set_axis(found.solver)
        own = (figure(gaps[solver], "{:.1%}") for solver in ("exact", "sovlr"))
        rows.append((f"`{name}`", *sizes, *own))
    return table(["", "batteries", "ports", "γ", "charger", "gap: `exact`", "`sovlr`"], rows)


def _range(percentages):
    least = figure(percentages.min(), "{:.2f}%")
    most = figure(percentages.max(), "{:.2f}%")
    return least if least == most else f"{least} to {most}"


def machine():
    tags = runs("default").tags.iloc[0]
    prefix = "dcsp.version."
    versions = (
        f"{key.removeprefix(prefix)} {tags[key]}" for key in sorted(tags) if key.startswith(prefix)
    )
    return f"{tags['dcsp.machine']}.\n{', '.join(versions)}."
