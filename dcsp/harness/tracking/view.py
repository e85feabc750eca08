"""The page that MLflow's UI opens on: a table of the runs by gap, with their charts a click away.

A view is an experiment's tag, in the shape that the UI's Share button writes.
"""

import hashlib
import json
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dcsp.harness.tracking.metrics import ELAPSED

if TYPE_CHECKING:
    from mlflow import MlflowClient

HOST, PORT = "127.0.0.1", 5000
_FIGURES = ("gap", "lower_bound", "upper_bound", "primal_dual_integral", "seconds")
_CURVES = ("lower_bound", "upper_bound", "gap")
_BARS = ("primal_dual_integral", "seconds")
_MAX_VARIED = 6  # with more, the figures would be off the screen
_MAX_LISTED = 150  # the UI puts the filter in its address


def address(uri: str, page: str, port: int = PORT) -> str:
    """A page on the store's own server, or on that of `dcsp ui`."""
    server = re.sub(r"//[^/]*@", "//", uri) if uri.startswith("http") else f"http://{HOST}:{port}"
    return f"{server.rstrip('/')}/{page}"


def save_view(
    client: "MlflowClient", experiment_id: str, runs: Sequence[Any], *, only_these: bool = False
) -> str:
    """Save a view that suits these runs, and return its page."""
    listed = ", ".join(sorted(f"'{run.info.run_id}'" for run in runs))
    narrow = only_these and 0 < len(runs) <= _MAX_LISTED
    gap, *figures = (f"metrics.`{key}`" for key in _FIGURES)
    columns = [gap, *(f"params.`{key}`" for key in _varied(runs)), *figures]
    state = {
        "searchFilter": f"attributes.run_id IN ({listed})" if narrow else "",
        "orderByKey": gap,
        "orderByAsc": True,
        "selectedColumns": columns,
        "columnOrder": columns,
        "runsHiddenMode": "FIRST_20_RUNS",
        **_charts(all("dcsp.code" in run.data.tags for run in runs)),
    }
    # Named for its content, and written once: no view is ever replaced, the user's least of all.
    text = json.dumps(state)
    key = f"dcsp-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
    if (tag := f"mlflow.sharedViewState.{key}") not in client.get_experiment(experiment_id).tags:
        client.set_experiment_tag(experiment_id, tag, text)
    query = f"viewStateShareKey={key}&workflowType=machine_learning"
    return f"#/experiments/{experiment_id}/runs?{query}"


def _varied(runs: Sequence[Any]) -> list[str]:
    """What sweeps varied, then any other option or setting in which the runs differ."""
    params = [run.data.params for run in runs]
    swept = [key for run in runs for key in run.data.tags.get("dcsp.varied", "").split()]

    def differs(key: str) -> bool:
        """Settings that differ because their option does say nothing new."""
        slot = key.partition(".")[0] if "." in key else None
        pairs = {(each.get(slot), each[key]) for each in params if key in each}
        return len(pairs) > len({option for option, _ in pairs})

    keys = {key for each in params for key in each} - {"batteries", "ports", "gamma", "periods"}
    others = sorted(filter(differs, keys), key=lambda key: ("." in key, key))
    return list(dict.fromkeys([*swept, *others]))[:_MAX_VARIED]


def _charts(timed: bool) -> dict[str, Any]:
    """`timed` is false where older runs lack the metrics `elapsed` and `gap_percent`."""
    axis = {
        "xAxisKey": "metric" if timed else "time-relative",
        "selectedXAxisMetricKey": ELAPSED,
        "useGlobalXaxisKey": False,
        "lineSmoothness": 0,
        "displayPoints": False,
        "scaleType": "linear",
        "xAxisScaleType": "linear",
    }
    bars = ("gap_percent" if timed else "gap", *_BARS)
    sections = {"Against seconds": ("LINE", _CURVES, axis), "Final figures": ("BAR", bars, {})}
    return {
        "compareRunCharts": [
            {"uuid": f"{kind}-{key}", "type": kind, "metricSectionId": kind, "metricKey": key}
            | {"runsCountToCompare": 20, "deleted": False, **settings}
            for kind, keys, settings in sections.values()
            for key in keys
        ],
        "compareRunSections": [
            {"uuid": kind, "name": name, "display": True, "isReordered": True}
            for name, (kind, _, _) in sections.items()
        ]
        # The UI fills this one with every other metric.
        + [{"uuid": "rest", "name": "Model metrics", "display": True, "isReordered": False}],
        "isAccordionReordered": True,
    }
