"""The tables of docs/claims.md."""

import pandas as pd

from benchmarks.markdown import duration, figure, table
from benchmarks.runs import by_case, runs, studies

_TIE = 0.01  # per cent: a smaller gain counts as neither better nor worse
_SLOTS = ("method", "update", "heuristic", "local")


def variations():
    rows = [
        (
            f"`{name}`",
            " ".join(found.record.iloc[0].params[slot] for slot in _SLOTS),
            f"{found.status.isin(('feasible', 'optimal')).sum()} of {len(found)}",
            *(f"{share:.2f}%" for share in found.schedule_share.agg(["median", "max"])),
            *(figure(found[key].median(), "{:.2f}%") for key in ("bound_share", "gap")),
            f"{found.iterations.median():.0f}",
        )
        for name, found in runs("sweep").groupby("variation")
    ]
    headings = ["", "components", "schedules", "above the optimum", "at worst", "bound below it"]
    return table([*headings, "gap", "iterations"], rows, text_columns=2)


def effects():
    """Like the paper, we judge the other slots on the variations that use binP."""
    [everything] = studies("sweep")
    [packing] = studies("sweep", lambda params: params["heuristic"] == "var_fix_binp")
    from dcsp.report.sections.effects import paired  # imports MLflow; see `runs.holdings`

    heuristics = paired(everything).query("change.str.startswith('heuristic')")
    rows = [
        (change, len(pairs), *(_gain(pairs[key]) for key in ("upper", "lower", "integral")))
        for change, pairs in pd.concat([heuristics, paired(packing)]).groupby("change", sort=False)
    ]
    return table(["change", "pairs", "upper bound", "lower bound", "integral Θ"], rows)


def _gain(gains):
    return f"{gains.median():+.2f}% ({(gains > _TIE).sum()} : {(gains < -_TIE).sum()})"


def formulations():
    blocks, original = (by_case("formulations", formulation=name) for name in ("f_tb", "f_r"))
    rows = [
        (
            one.case,
            *(duration(run.ys_seconds) for run in (one, other)),
            *(f"{run.iterations:.0f}" for run in (one, other)),
            *(figure(run.gap, "{:.2f}%") for run in (one, other)),
        )
        for one, other in zip(blocks.itertuples(), original.itertuples(), strict=True)
    ]
    measures = ("(y, s) solve", "iterations", "gap")
    headings = [text for measure in measures for text in (f"{measure}: `f_tb`", "`f_r`")]
    return table(["case", *headings], rows)


def warm_starts():
    measures = {
        "first bound, below the optimum": ("orbit", "first_share", "{:.1f}%"),
        "last bound under `nreg`, below the optimum": ("nreg", "bound_share", "{:.1f}%"),
        "seconds to a gap of 1% under `orbit`": ("orbit", "to_one_percent", "{:.1f}"),
    }
    starts = ("zero", "paper", "learned")

    def cell(init, update, key, form):
        return _spread(by_case("warm_starts", init=init, update=update)[key], form)

    rows = [(name, *(cell(init, *how) for init in starts)) for name, how in measures.items()]
    return table(["", *(f"`{init}`" for init in starts)], rows)


def directions():
    rows = [
        (
            f"`{name}`",
            f"{(found.gap <= 0.1).sum()} of {len(found)}",
            _spread(found.iterations, "{:.0f}"),
            _spread(found.seconds, "{:.1f}"),
        )
        for name, found in runs("directions").groupby("method")
    ]
    return table(["", "cases that reach 0.1%", "iterations", "seconds"], rows)


def _spread(values, form):
    median, least, most = (figure(each, form) for each in values.agg(["median", "min", "max"]))
    return f"{median} ({least} to {most})"
