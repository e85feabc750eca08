"""What the report rests on: every configuration, every run, and the runs left out."""

from collections.abc import Iterator

from dcsp.report.exhibits import Table
from dcsp.report.naming import clipped
from dcsp.report.records import Holdings
from dcsp.report.sections.cells import HEADINGS, best_effort_note, worded
from dcsp.report.settings import SLOTS
from dcsp.report.study import Study

_MEASURES = HEADINGS | {
    "integral": "Θ",
    "optimum": "Optimum",
    "schedule_share": "Schedule's share (%)",
    "bound_share": "Bound's share (%)",
    "iterations": "Iterations",
}
_OF_POLICIES = {"upper": "Objective", **{key: HEADINGS[key] for key in ("lower", "gap", "seconds")}}
_ON_SOLVERS = (
    "The shares are each run's distance from the proven optimum, where that is known. The "
    "primal-dual integral Θ goes on, at a run's last bounds, to the end of the case's longest run."
)


def contents(study: Study) -> Iterator[Table]:
    runs = study.runs
    known = dict(zip(runs.configuration, runs.settings, strict=True))
    settings = [dict(known[name]) | _derived(study.params[name]) for name in study.configurations]
    keys = sorted({key: None for each in settings for key in each}, key=lambda k: k not in SLOTS)
    yield Table(
        "configurations",
        "Configurations",
        "What each name in this part stands for.",
        {"Configuration": study.configurations}
        | {key: [each.get(key, "") for each in settings] for key in keys},
        folded=True,
    )
    columns = {key.capitalize(): runs[key] for key in ("case", "configuration", "seed", "status")}
    columns["Stop"] = [record.figures["stop_reason"] for record in runs.record]
    if study.falling_short:
        columns |= {"Shortfall": runs.shortfall, "Shortfall's bound": runs.shortfall_bound}
    are_played = study.limits.are_played
    for measure, heading in (_OF_POLICIES if are_played else _MEASURES).items():
        pairs = zip(runs[measure], runs.case, strict=True)
        columns[heading] = [worded(study, measure, value, case) for value, case in pairs]
    columns["Instance fingerprint"] = [record.fingerprint for record in runs.record]
    columns["MLflow run"] = [record.id for record in runs.record]
    yield Table(
        "runs",
        "Every run",
        "Its time leaves out that of the bound."
        if are_played
        else _ON_SOLVERS + best_effort_note(study),
        columns,
        {heading: ".3f" for heading in _MEASURES.values() if "%" in heading}
        | {"Switches": ".0f", "Iterations": ".0f"},
        folded=True,
    )


def _derived(params: dict[str, str]) -> dict[str, str]:
    return {key: params[key] for key in ("theta", "aids") if key in params}


def left_out(holdings: Holdings) -> Table:
    records, reasons = zip(*holdings.left_out, strict=True)
    return Table(
        "left-out",
        "Runs left out",
        "These enter no table or figure above.",
        {
            "Name": [record.name for record in records],
            "Why": reasons,
            "Error": [clipped(record.tags.get("dcsp.error", ""), 160) for record in records],
            "MLflow run": [record.id for record in records],
        },
        folded=len(records) > 20,
    )
