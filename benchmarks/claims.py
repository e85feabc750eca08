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
    starts = [by_case("warm_starts", init=name) for name in ("zero", "paper", "learned")]
    rows = [
        (
            same[0].instance,
            *(f"{100 * (1 - run.first_dual / run.optimum):.1f}%" for run in same),
            *(figure(run.to_one_percent, "{:.1f}") for run in same),
        )
        for same in zip(*(found.itertuples() for found in starts), strict=True)
    ]
    measures = ("first bound below the optimum", "s to 1%")
    headings = [text for each in measures for text in (f"{each}: `zero`", "`paper`", "`learned`")]
    return table(["base prices", *headings], rows)
