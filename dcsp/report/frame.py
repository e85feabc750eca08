"""The store's runs as one DataFrame, for `dcsp.load_runs`."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from mlflow import MlflowClient

from dcsp.harness.tracking import store
from dcsp.report.records import StoredRun, read_store
from dcsp.simulation.playback import TOTALS

_FIGURES = {
    **dict.fromkeys(("status", "stop_reason"), "string"),
    **dict.fromkeys(("objective", "lower_bound", "gap", "electricity"), "float64"),
    **dict.fromkeys(("primal_dual_integral", "gap_integral", "seconds"), "float64"),
    **dict.fromkeys(("shortfall", "shortfall_bound"), "float64"),
    **dict.fromkeys(("switches", "iterations"), "Int64"),
}
_TAGS = ("sweep", "fingerprint", "code", "commit", "command")
_FIRST = ("run_id", "name", "experiment", "started", "left_out")


def runs_frame(
    client: MlflowClient, experiment: str | None, *, traces: bool, everything: bool
) -> pd.DataFrame:
    names = {number: name for name, number in store.experiments(client).items()}
    with tempfile.TemporaryDirectory(prefix="dcsp-runs-") as scratch:
        holdings = read_store(client, experiment, Path(scratch))
        runs: list[tuple[StoredRun, str | None]] = [(record, None) for record in holdings.records]
        runs += holdings.left_out if everything else []
        runs.sort(key=lambda run: run[0].started)
        rows = [_row(record, names[record.experiment_id], why) for record, why in runs]
        has_played = any(record.limits.are_played for record, _ in runs)
        figures = dict.fromkeys(TOTALS, "float64") | _FIGURES if has_played else _FIGURES
        frame = pd.DataFrame(rows, columns=[*_FIRST, *figures, *_TAGS])
        frame = frame.astype(dict.fromkeys((*_FIRST, *_TAGS), "string") | figures)
        frame["started"] = pd.to_datetime([each.started for each, _ in runs], unit="ms", utc=True)
        params = pd.DataFrame([record.params for record, _ in runs], dtype=object)
        for key in sorted(params, key=lambda key: ("." in key, key)):
            frame["objective_kind" if key == "objective" else key] = _typed(params[key])
        if traces:
            column = pd.Series([None] * len(runs), dtype=object)
            for at, (record, _) in enumerate(runs):
                column.iat[at] = record.trace if record.readable else None
            frame["trace"] = column
    return frame if everything else frame.drop(columns="left_out")


def _row(record: StoredRun, experiment: str, why: str | None) -> dict[str, Any]:
    figures = record.figures if record.readable else {"status": record.tags.get("dcsp.status")}
    return {
        **figures,
        **{tag: record.tags.get(f"dcsp.{tag}") or None for tag in _TAGS},
        **{"run_id": record.id, "name": record.name, "experiment": experiment, "left_out": why},
    }


def _typed(texts: pd.Series) -> pd.Series:
    """MLflow keeps a parameter as text. A column gets the narrowest type that all its cells fit."""
    texts = texts.where(texts != "None").astype("string")
    known = texts.dropna()
    if len(known) and known.isin(("True", "False")).all():
        return texts == "True"
    if len(known) and known.str.fullmatch(r"-?\d{1,18}").all():
        return texts.astype("Int64")
    try:
        return texts.fillna("nan").map(float).astype("float64")
    except ValueError:
        return texts
