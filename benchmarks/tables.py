"""The tables of docs/benchmarks.md."""

import math

from benchmarks import paper
from benchmarks.markdown import duration, figure, table
from benchmarks.runs import by_case, measured, runs
from benchmarks.targets import verdicts


def default():
    exact, greedy = (by_case("optima", solver=name) for name in ("exact", "greedy"))
    rows = [
        (
            run.case,
            f"{run.optimum:.2f}",
            f"{exact.seconds[run.Index]:.2f}",
            f"+{greedy.schedule_share[run.Index]:.1f}%",
            *(figure(bound, "{:.2f}") for bound in (run.upper, run.lower)),
            figure(run.gap, "{:.3f}%"),
            f"{run.seconds:.1f}",
            figure(run.to_one_percent, "{:.1f}"),
            f"{paper.best_gap(run.Index):.1%}",
        )
        for run in by_case("default").itertuples()
    ]
    headings = ["case", "optimum", "`exact`, s", "`greedy`", "`sovlr`: upper", "lower", "gap", "s"]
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
    optimum = by_case("optima", solver="exact").upper
    rows = [
        (
            " ".join(case),
            *(figure(of.get(case), "{:.1f}") for of in (*ours, optimum)),
            paper.best_bound(case),
        )
        for case in paper.CASES
    ]
    return table(["case", *(f"`{name}`" for name in paper.VARIATIONS), "optimum", "paper"], rows)


def iterations():
    rows = [
        (
            f"`{run.update}`"
            + ", `solver.pricing=false`" * ('"solver.pricing": "False"' in run.setting),
            f"{run.batteries:,}",
            f"{run.iterations:.0f}",
            *map(duration, (run.iteration_seconds, run.x_seconds, run.ys_seconds)),
            duration(run.mean_seconds),
        )
        for run in runs("iterations").itertuples()
    ]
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
    gap = f"{run.gap:.2f}%" if math.isfinite(run.gap) else "no bound"
    return f"{'optimal' if run.status == 'optimal' else gap}, {run.seconds:.1f} s"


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
    return table(["batteries", "periods", "seed", "`exact`", "`sovlr`", "s to 1%"], rows, 0)


def exact():
    return verdicts(measured("exact"), "case")


def rules():
    return verdicts(measured("rules"), "case")


def sessions():
    rows = [(*row, "yes" if met else "**no**") for *row, met in measured("sessions")]
    headings = ["day", "ports", "known plan", "ours", "bound", "gap", "s to the target", "met"]
    return table(headings, rows, text_columns=2)


def hard():
    def span(values):
        least, most = (figure(each, "{:.2f}%") for each in (values.min(), values.max()))
        return least if least == most else f"{least} to {most}"

    rows = []
    for name, found in runs("hard").groupby("instance"):
        upper, lower, ours = found.upper.min(), found.lower.max(), found[found.solver == "sovlr"]
        sizes = (found.iloc[0][key] for key in ("batteries", "ports", "gamma", "periods"))
        shares = (span(100 * (1 - ours.lower / upper)), span(100 * (ours.upper / upper - 1)))
        rows.append((f"`{name}`", *sizes, f"{lower:.2f}", f"{upper:.2f}", *shares))
    known = ("best known: lower", "upper", "variations: bound below it", "schedule above it")
    return table(["", "batteries", "ports", "γ", "periods", *known], rows)


def machine():
    tags = runs("default").tags.iloc[0]
    prefix = "dcsp.version."
    versions = (
        f"{key.removeprefix(prefix)} {tags[key]}" for key in sorted(tags) if key.startswith(prefix)
    )
    return f"{tags['dcsp.machine']}.\n{', '.join(versions)}."
