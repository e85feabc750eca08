"""From a store to a folder: `index.html`, `tables/` and `figures/`."""

import base64
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from mlflow import MlflowClient

from dcsp.report.exhibits import Exhibit, ReportChart
from dcsp.report.export import template, write_chart, write_table
from dcsp.report.findings import findings_by_question
from dcsp.report.records import Holdings, read_store, require_runs
from dcsp.report.sections import (
    bounds,
    distance,
    duals,
    effects,
    heatmaps,
    inventory,
    left_to_win,
    multipliers,
    policies,
    prices,
    profiles,
    progress,
    ranking,
    sensitivity,
    sizing,
    tree,
    warm_start,
)
from dcsp.report.settings import counted
from dcsp.report.study import Study, split

# Each yields what the study has the runs for, which may be nothing.
SECTIONS: tuple[Callable[[Study], Iterable[Exhibit]], ...] = (
    ranking.by_gap,
    left_to_win.parts_of_the_gap,
    bounds.comparison,
    bounds.against_best_bound,
    bounds.model_sizes,
    warm_start.first_dual_values,
    distance.from_optimum,
    heatmaps.heatmaps,
    tree.tree_of_medians,
    effects.component_effects,
    effects.tests,
    profiles.performance_profiles,
    progress.convergence,
    progress.formulations,
    progress.integrals,
    duals.dual_values,
    duals.subproblem_times,
    multipliers.against_price,
    multipliers.regression_lines,
    sensitivity.ports_and_staff,
    prices.price_plans,
    prices.best_schedule,
    left_to_win.records,
    inventory.contents,
)
OF_POLICIES: tuple[Callable[[Study], Iterable[Exhibit]], ...] = (
    ranking.by_gap,
    policies.pair_tests,
    policies.bill_against_shortfall,
    policies.power,
    sizing.cost_against_size,
    inventory.contents,
)


def write_report(
    client: MlflowClient,
    out: Path,
    experiment: str | None = None,
    announce: Callable[[str], None] = lambda heading: None,
) -> Path:
    """Report on one experiment or on all, and return the page. `announce` hears of each part."""
    with tempfile.TemporaryDirectory(prefix="dcsp-report-") as scratch:
        holdings = read_store(client, experiment, Path(scratch))
        require_runs(holdings, experiment)
        for folder in ("tables", "figures"):
            (out / folder).mkdir(parents=True, exist_ok=True)
        parts = []
        for number, study in enumerate(split(holdings), 1):
            heading = f"Part {number}: {study.limits}"
            announce(heading)
            sections = OF_POLICIES if study.limits.are_played else SECTIONS
            exhibits = (exhibit for section in sections for exhibit in section(study))
            items = [_publish(exhibit, out, f"{number}-{exhibit.name}") for exhibit in exhibits]
            parts.append((heading, _scope(study), findings_by_question(study), items))
    if holdings.left_out:
        table = inventory.left_out(holdings)
        parts.append(("Not counted", "", {}, [_publish(table, out, table.name)]))
    title = "Charging experiments" + (f": {experiment}" if experiment else "")
    page = template("report.html.j2").render(title=title, summary=_tally(holdings), parts=parts)
    (out / "index.html").write_text(page, encoding="utf-8")
    return out / "index.html"


def _publish(exhibit: Exhibit, out: Path, stem: str) -> dict:
    item = {"stem": stem, "title": exhibit.title, "caption": exhibit.caption, "image": None}
    if isinstance(exhibit, ReportChart):
        image = write_chart(exhibit, out / "figures" / stem)
        return item | {"image": base64.b64encode(image).decode()}
    return item | {"layout": write_table(exhibit, out / "tables" / stem), "folded": exhibit.folded}


def _tally(holdings: Holdings) -> str:
    text = f"From {counted(len(holdings.records), 'finished run')}"
    if holdings.left_out:
        text += f"; {len(holdings.left_out)} more, not counted, are listed at the end"
    if failed := sum(run.state == "FAILED" for run, _ in holdings.left_out):
        text += f". Of those, {failed} failed"
    return f"{text}."


def _scope(study: Study) -> str:
    runs = study.runs
    text = (
        f"{counted(len(runs), 'run')}: {counted(len(study.configurations), 'configuration')}, "
        f"{counted(len(study.cases), 'case')}, {counted(runs.seed.nunique(), 'seed')}."
    )
    if missing := int((runs.status == "no_schedule").sum()):
        text += f" {counted(missing, 'run')} found no schedule."
    machines = {record.tags.get("dcsp.machine") for record in runs.record} - {None}
    if len(machines) > 1:
        text += f" They ran on {len(machines)} kinds of machine, which bears on every time."
    if study.infeasible:
        text += f" Proven infeasible: {counted(len(study.infeasible), 'case')}."
    return text
