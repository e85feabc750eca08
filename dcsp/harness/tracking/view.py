"""The page that MLflow's UI opens on: which configuration won, and by how much.

A view is an experiment's tag, in the shape that the UI's Share button writes.
"""

import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from dcsp.harness.config.companions import is_a_choice
from dcsp.harness.tracking.metrics import ELAPSED

if TYPE_CHECKING:
    from mlflow import MlflowClient

HOST, PORT = "127.0.0.1", 5000
# In pixels. A window of 1440 leaves our page 790 beside MLflow's two panels.
_BROUGHT = {"step": 85, "theta": 60, "aids": 90}
_LETTER = 6
_AROUND_A_NAME = 55
_WIDEST_NAME = 430
_CHART_HEIGHT = 420
_NAME, _CREATED = "attributes.`Run Name`", "runDateAndNestInfo"
_CURVES = ("gap", "lower_bound", "upper_bound")
_BARS = ("primal_dual_integral", "seconds")
_DAILY_CURVES = ("day_peak_kw", "day_shortfall_kwh", "day_electricity")
_POLICY_BARS = ("bill", "shortfall_kwh", "peak_kw")
_SIZES = {"batteries", "ports", "gamma", "periods", "days", "first_day", "site_limit"}
_MAX_VARIED = 6
_LOADED = 100  # runs, until the user asks for more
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
    timed = all("dcsp.code" in run.data.tags for run in runs)
    verdict = ["gap_percent" if timed else "gap"]
    if any(run.data.metrics.get("shortfall") for run in runs):  # that gap is of money alone
        verdict = ["shortfall", "shortfall_bound", *verdict]
    groups = _groups(runs)
    names = groups.get("groupsExpanded") or [run.info.run_name for run in runs]
    widths = _columns(runs, verdict, longest_name=max(map(len, names), default=0))
    state = {
        "searchFilter": f"attributes.run_id IN ({listed})" if narrow else "",
        "orderByKey": f"metrics.`{verdict[0]}`",
        "orderByAsc": True,
        "selectedColumns": [column for column in widths if column not in (_NAME, _CREATED)],
        "columnOrder": list(widths),
        "columnWidths": widths,
        "runsHiddenMode": "FIRST_20_RUNS",
        **groups,
        **_charts(timed, grouped=bool(groups), are_played=_are_played(runs)),
    }
    # Named for its content, and written once: no view is ever replaced, the user's least of all.
    text = json.dumps(state)
    key = f"dcsp-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
    if (tag := f"mlflow.sharedViewState.{key}") not in client.get_experiment(experiment_id).tags:
        client.set_experiment_tag(experiment_id, tag, text)
    query = f"viewStateShareKey={key}&workflowType=machine_learning"
    return f"#/experiments/{experiment_id}/runs?{query}"


def _are_played(runs: Sequence[Any]) -> bool:
    return bool(runs) and all("policy" in run.data.params for run in runs)


def _varied(runs: Sequence[Any]) -> list[str]:
    """What sweeps varied, then any other option or setting in which the runs differ."""
    params = [run.data.params for run in runs]
    swept = [key for run in runs for key in run.data.tags.get("dcsp.varied", "").split()]

    def differs(key: str) -> bool:
        """Settings that differ because their option does say nothing new."""
        slot = key.partition(".")[0] if "." in key else None
        pairs = {(each.get(slot), each[key]) for each in params if key in each}
        return len(pairs) > len({option for option, _ in pairs})

    keys = {key for each in params for key in each} - _SIZES
    others = sorted(filter(differs, keys), key=lambda key: ("." in key, key))
    return list(dict.fromkeys([*swept, *others]))


def _columns(runs: Sequence[Any], verdict: list[str], longest_name: int) -> dict[str, int]:
    """Each column's width. The verdict comes first, and then what the runs' names do not say."""
    varied = _varied(runs)
    brought = [key for key in _BROUGHT if key in varied]
    chosen = [key for key in varied if key not in _BROUGHT][:_MAX_VARIED]
    first: tuple[str, ...]
    first, last = ("primal_dual_integral",), ("lower_bound", "upper_bound")
    if _are_played(runs):
        first, last = _POLICY_BARS, ("lower_bound", "objective")
    return {
        _NAME: min(_WIDEST_NAME, _AROUND_A_NAME + _LETTER * longest_name),
        _CREATED: 40,  # it cannot be hidden; this leaves the mark of the run's state
        **{f"metrics.`{key}`": 120 for key in verdict},
        **{f"metrics.`{key}`": 145 if len(first) == 1 else 105 for key in first},
        **{f"params.`{key}`": _BROUGHT[key] for key in brought},
        "metrics.`seconds`": 80,
        **{f"params.`{key}`": 110 for key in chosen},
        **{f"metrics.`{key}`": 110 for key in last},
    }


def _groups(runs: Sequence[Any]) -> dict[str, Any]:
    """With several cases or seeds, a closed row for each configuration, with its runs' means.

    Those compare only if the UI has loaded all runs, and each mean is over the same cases.
    """
    if len(runs) > _LOADED:
        return {}
    keys = _telling_keys(runs)
    cases: dict[str, Counter] = defaultdict(Counter)
    has_gap: dict[str, set[bool]] = defaultdict(set)
    for run in runs:
        group = ",".join(f"param.{key}.{run.data.params.get(key, 'null')}" for key in keys)
        cases[group][run.data.tags.get("dcsp.fingerprint")] += 1
        has_gap[group].add("gap" in run.data.metrics)
    on_same_cases = all(one == other for one, other in pairwise(cases.values()))
    skips_failures = any(len(each) > 1 for each in has_gap.values())
    if len(cases) in (1, len(runs)) or skips_failures or not on_same_cases:
        return {}
    return {
        "groupBy": {
            "aggregateFunction": "average",
            "groupByKeys": [{"mode": "param", "groupByData": key} for key in keys],
        },
        "groupsExpanded": dict.fromkeys(cases, False),
    }


def _telling_keys(runs: Sequence[Any]) -> list[str]:
    """The parameters that tell configurations apart, without any that follows from those before.

    The step rule stays, since a group's row shows no other text.
    """

    def configurations(keys: list[str]) -> int:
        return len({tuple(run.data.params.get(key) for key in keys) for run in runs})

    telling: list[str] = []
    for key in filter(is_a_choice, _varied(runs)):
        if key == "step" or configurations([*telling, key]) > configurations(telling):
            telling.append(key)
    return telling


def _charts(timed: bool, grouped: bool, are_played: bool) -> dict[str, Any]:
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
    bars = ("gap_percent" if timed else "gap", *(_POLICY_BARS if are_played else _BARS))
    heading, lines = "Against seconds", ("LINE", _CURVES, axis)
    if are_played:
        heading, lines = "By day", ("LINE", _DAILY_CURVES, axis | {"xAxisKey": "step"})
    sections = {heading: lines, "Final figures": ("BAR", bars, {})}
    if grouped:  # MLflow would join the points of a group's runs into one line
        sections = {
            "Means": sections["Final figures"],
            f"{heading}: remove the grouping first": lines,
        }
    return {
        "compareRunCharts": [
            {"uuid": f"{kind}-{key}", "type": kind, "metricSectionId": kind, "metricKey": key}
            | {"runsCountToCompare": 20, "deleted": False, **settings}
            for kind, keys, settings in sections.values()
            for key in keys
        ],
        "compareRunSections": [
            {"uuid": kind, "name": name, "display": kind == "BAR" or not grouped}
            | {"isReordered": True, "columns": 1, "cardHeight": _CHART_HEIGHT}
            for name, (kind, _, _) in sections.items()
        ]
        # The UI fills this one with every other metric.
        + [{"uuid": "rest", "name": "Model metrics", "display": not grouped, "isReordered": False}],
        "isAccordionReordered": True,
    }
