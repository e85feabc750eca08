"""Runs that share their limits, and so may be compared."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from dcsp.harness.tracking.summary import overall_gap
from dcsp.known.standing import exceeds
from dcsp.problem.bounds import trivial_bounds
from dcsp.report.naming import case_names, configuration_names, natural
from dcsp.report.records import Holdings, StoredRun
from dcsp.report.settings import RunConditions, without
from dcsp.report.statistics import percent
from dcsp.report.yardstick import Yardstick

T = TypeVar("T")

FINALISTS = ("v02", "v05", "v10", "v13")  # the variations of the paper's Table 7


class Study:
    """`runs` has a row per run, by case, configuration and seed. A missing bound is infinite.

    `examples` holds one run of each case, for its instance and parameters, and `params` what ran in
    each configuration. `yardsticks` are by case and objective. `failed` runs are in no table.
    """

    def __init__(
        self,
        shared: RunConditions,
        records: list[StoredRun],
        cases: dict[str, str],
        yardsticks: dict[tuple[str, str], Yardstick],
        failed: Sequence[StoredRun] = (),
    ) -> None:
        self.limits = shared
        self.failed = failed
        self._analyses: dict[Callable, Any] = {}
        names = configuration_names(
            {each.settings: each.params.get("variation", "") for each in records}
        )
        present = {record.case for record in records}
        self.cases = [name for case, name in cases.items() if case in present]
        self.configurations = list(names.values())
        rows: list[dict] = [
            _row(each, cases[each.case], names[each.settings], yardsticks[each.problem])
            for each in records
        ]
        rows.sort(
            key=lambda row: (
                self.cases.index(row["case"]),
                self.configurations.index(row["configuration"]),
                natural(row["seed"]),
            )
        )
        self.runs = runs = pd.DataFrame(rows)
        self.examples: dict[str, StoredRun] = dict(zip(runs.case, runs.record, strict=True))
        self.params = {names[each.settings]: each.ran for each in records}
        self.infeasible = set(runs.case[runs.status == "infeasible"])
        # A schedule that delivers less is cheaper for that reason, so its cost does not compare.
        least_short = runs.groupby("case").shortfall.transform("min")
        falls_shorter = list(map(exceeds, runs.shortfall, least_short))
        runs.loc[falls_shorter, ["upper", "integral"]] = np.inf
        self.falling_short = set(runs.case[runs.shortfall > 0])
        runs["schedule_share"] = percent(runs.upper - runs.optimum, runs.optimum).clip(lower=0)
        runs["bound_share"] = percent(runs.optimum - runs.lower, runs.optimum).clip(lower=0)
        if not shared.are_played:
            runs["integral"] += self._idle_integral()

    @cached_property
    def solvable(self) -> pd.DataFrame:
        """The runs on cases that are not proven infeasible."""
        return self.runs[~self.runs.case.isin(self.infeasible)]

    def once(self, analysis: Callable[["Study"], T]) -> T:
        """The result of an analysis that both the findings and a section need."""
        if analysis not in self._analyses:
            self._analyses[analysis] = analysis(self)
        return self._analyses[analysis]

    def grid(self, measure: str, runs: pd.DataFrame | None = None) -> pd.DataFrame:
        """Configurations × cases, each cell the median over its seeds."""
        runs = self.solvable if runs is None else runs
        cells = runs.groupby(["configuration", "case"])[measure].median().unstack()
        return cells.loc[
            [name for name in self.configurations if name in cells.index],
            [name for name in self.cases if name in cells.columns],
        ]

    def featured(self, runs: pd.DataFrame, room: int) -> list[str]:
        """At most `room` configurations: `exact`, then finalists and those outside the 16."""
        variation = dict(zip(runs.configuration, runs.variation, strict=True))
        exact = set(runs.configuration[runs.solver == "exact"])
        names = [name for name in self.configurations if name in variation]
        cases = runs.groupby("configuration").case.nunique()

        def precedence(name: str) -> tuple:
            is_minor = variation[name] not in ("", *FINALISTS)
            return name not in exact, is_minor, -cases[name], variation[name]

        shown = sorted(names, key=precedence)[:room]
        return [name for name in names if name in shown]

    def rivals(self, slot: str) -> pd.DataFrame:
        """For each case, the runs that differ in this slot alone and cover most of its options."""
        runs = self.solvable
        rest = runs.settings.map(lambda settings: without(settings, slot))
        groups = [group for _, group in runs.groupby([runs.case, rest, runs.seed], sort=False)]
        options = [(len({dict(each).get(slot) for each in g.settings}), g) for g in groups]
        best: dict[str, pd.DataFrame] = {}
        for count, group in sorted(options, key=lambda each: (-each[0], -each[1].iterations.min())):
            if count > 1:
                best.setdefault(group.case.iloc[0], group)
        return pd.concat([runs.iloc[:0], *best.values()]).sort_index()

    def _idle_integral(self) -> pd.Series:
        """Θ from each run's end to that of the case's longest, or giving up early would pay.

        It goes on from the trace's last row, so runs of every version are charged alike.
        """
        runs = self.runs[~self.runs.case.isin(self.infeasible)]  # `solvable` would cache it
        horizon = runs.groupby("case").seconds.transform("max").clip(upper=self.limits.seconds)
        idle = pd.Series(0.0, self.runs.index)
        for at, run in runs[runs.traced < horizon].iterrows():
            # The report runs no plugin's code. A rule can only add to the cost, so the floor holds.
            instance = self.examples[run.case].instance
            floor, ceiling = trivial_bounds(
                instance.replace(rule=None) if instance.rule else instance
            )
            if instance.rule and np.isfinite(run.upper):
                ceiling = run.upper
            width = max(0.0, min(run.upper, ceiling) - max(run.lower, floor))
            idle[at] = width * (horizon[at] - run.traced)
        return idle


def split(holdings: Holdings) -> list[Study]:
    """A study for each set of limits, the largest first."""
    groups: dict[RunConditions, list[StoredRun]] = defaultdict(list)
    for record in holdings.records:
        groups[record.limits].append(record)
    # `exact` has no gap to stop at by default, and yet belongs beside the sweep's other solvers.
    for shared in [each for each in groups if each.gap is None]:
        hosts = [
            records
            for other, records in groups.items()
            if other.gap and other._replace(gap=None) == shared and not any(map(_exact, records))
        ]
        for records in hosts:
            records += filter(_exact, groups[shared])
        if hosts and all(map(_exact, groups[shared])):
            del groups[shared]
    cases = case_names({record.case: record.params for record in holdings.records})
    order = sorted(groups, key=lambda shared: (-len(groups[shared]), natural(str(shared))))
    yardsticks = _yardsticks([*holdings.records, *holdings.proofs])
    finished = {run.tags["dcsp.key"] for run in holdings.records}
    failed = [
        run
        for run, _ in holdings.left_out
        if run.state == "FAILED" and run.tags["dcsp.key"] not in finished
    ]
    return [
        Study(shared, groups[shared], cases, yardsticks, [r for r in failed if r.limits == shared])
        for shared in order
    ]


def _yardsticks(records: list[StoredRun]) -> dict[tuple[str, str], Yardstick]:
    by_problem = defaultdict(list)
    for record in records:
        by_problem[record.problem].append(record)
    return {
        problem: Yardstick((run.figures for run in runs), known=runs[0].known)
        for problem, runs in by_problem.items()
    }


def _exact(record: StoredRun) -> bool:
    return record.params.get("solver") == "exact"


def _row(record: StoredRun, case: str, name: str, yardstick: Yardstick) -> dict:
    def figure(key: str, missing: float = np.inf) -> float:
        return missing if record.figures.get(key) is None else float(record.figures[key])

    last = record.trace.iloc[-1]
    if "primal_dual_integral" not in last or figure("primal_dual_integral") == np.inf:
        last = {key: figure(key) for key in ("primal_dual_integral", "seconds")}
    row = {
        "record": record,
        "above_best": yardstick.above_best(record.figures),
        "below_best": yardstick.below_best(record.figures),
        "optimum": yardstick.optimum,
        "is_refuted": yardstick.refutes(record.figures),
        "case": case,
        "configuration": name,
        "settings": record.settings,
        **{key: record.params.get(key, "") for key in ("solver", "variation", "seed")},
        "status": record.figures["status"],
        "upper": figure("objective"),
        "lower": figure("lower_bound", -np.inf),
        "gap": 100 * overall_gap(record.figures),
        **{key: figure(key, np.nan) for key in ("shortfall", "shortfall_bound")},
        "integral": last["primal_dual_integral"],
        "traced": last["seconds"],
        **{key: figure(key) for key in ("electricity", "switches", "seconds", "iterations")},
    }
    if row["is_refuted"]:  # or a wrong bound would win
        row |= {"status": "wrong bound", "lower": -np.inf, "gap": np.inf, "integral": np.inf}
    return row
