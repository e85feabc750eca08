"""The table that a sweep ends with."""

from collections.abc import Collection, Iterator, Sequence

from dcsp.harness.config import catalog
from dcsp.harness.config.companions import value_of
from dcsp.harness.config.spec import Spec
from dcsp.harness.provenance import same_code
from dcsp.harness.tracking.summary import Summary, shortfall_gap
from dcsp.known.standing import Standing
from dcsp.sovlr.settings import AIDS

_SHORTFALLS = {
    "shortfall_bound": ("shortfall bound", "z.2f"),
    "shortfall": ("shortfall", "z.2f"),
    "shortfall_gap": ("its gap", "z.3%"),
}
_FIGURES = {
    "lower_bound": ("lower bound", "z.2f"),
    "objective": ("upper bound", "z.2f"),
    "gap": ("gap", "z.3%"),
    "primal_dual_integral": ("integral", "z.1f"),
    "seconds": ("seconds", ".1f"),
    "iterations": ("iterations", ".0f"),
}
_OF_POLICIES = {
    "objective": ("objective", "z.2f"),
    "lower_bound": ("lower bound", "z.2f"),
    "gap": ("gap", "z.2%"),
    "bill": ("bill", "z.2f"),
    "peak_kw": ("peak kW", "z.1f"),
    "shortfall_kwh": ("short kWh", "z.1f"),
    "seconds": ("seconds", ".1f"),
}
_STATES = {"SKIPPED": "earlier run", "FAILED": "failed", "KILLED": "killed"}
_BREACHES = ("refused", "overtime")

Runs = Sequence[tuple[Spec, Summary]]


def closing_table(runs: Runs, varied: Sequence[str], brought: Collection[str] = ()) -> str:
    """A line per run, in the sweep's order. A column with nothing to say is left out.

    `brought` names the companions that the varied choices brought along.
    """
    names = labels(runs, varied)
    variations = [spec.params.get("variation", "") for spec, _ in runs]
    named = zip(variations, names, strict=True)
    columns = [
        _column("run", names, "<"),
        _column("variation", ["" if name in label.split() else name for name, label in named], "<"),
        *_what_ran([spec for spec, _ in runs], brought),
    ]
    figures: list[dict[str, float | None]] = [
        {**summary.figures, "shortfall_gap": shortfall_gap(summary.figures)} for _, summary in runs
    ]
    shown = (_SHORTFALLS | _FIGURES) if falls_short(runs) else _FIGURES
    if all(spec.main_slot == "policy" for spec, _ in runs):
        shown = _OF_POLICIES
    for key, (heading, form) in shown.items():
        values = (each.get(key) for each in figures)
        cells = ["-" if value is None else format(value, form) for value in values]
        columns.append(_column(heading, cells, ">"))
    standings = [spec.standing(summary) for spec, summary in runs]
    columns.append(_column("to ceiling", [_to_ceiling(each) for each in standings], ">"))
    remarks = [_remark(*run, standing) for run, standing in zip(runs, standings, strict=True)]
    columns.append(_column("", remarks, "<"))
    return "\n".join("  ".join(line).rstrip() for line in zip(*filter(None, columns), strict=True))


def falls_short(runs: Runs) -> bool:
    return any(summary.figures.get("shortfall") for _, summary in runs)


def labels(runs: Runs, varied: Sequence[str]) -> list[str]:
    """Each run by what these keys are in it."""
    # An option that only some runs name, such as `zero`, would puzzle without its slot.
    axes = {slot for slot in catalog.groups() if all(slot in spec.typed for spec, _ in runs)}
    bare = axes | {"solver", "variation", "instance", "price", "scenario", "policy"}
    return [_label(spec, varied, bare) for spec, _ in runs]


def _what_ran(specs: list[Spec], brought: Collection[str]) -> Iterator[list[str]]:
    """The step rule and its θ, which `auto` and `null` hide; and any aid or stop that followed."""
    runs = [spec.text_params for spec in specs]
    if any(spec.params.get("step") != spec.typed.get("step") for spec in specs):
        yield _column("step", [run.get("step", "") for run in runs], "<")
    yield _column("theta", [run.get("theta", "") for run in runs], "<")
    aids = [aid for aid in AIDS if aid in brought]
    in_effect = [",".join(aid for aid in aids if value_of(run, aid) == "on") for run in runs]
    yield _column("aid", in_effect, "<")
    if "stop.stall" in brought:
        stalls = [run["stop.stall"].replace("None", "") for run in runs]
        yield _column("stall", stalls, "<")


def _to_ceiling(standing: Standing | None) -> str:
    if standing is None or standing.below_ceiling is None:
        return ""
    return f"{standing.below_ceiling:z.3%}"


def _label(spec: Spec, varied: Sequence[str], bare: set[str]) -> str:
    """As typed, but the `bare` slots by their option alone: `mds nreg seed=1`."""
    typed = {key: spec.typed[key] for key in varied if key in spec.typed}
    words = [value if key in bare else f"{key}={value}" for key, value in typed.items()]
    unnamed = spec.main_slot in varied and not {spec.main_slot, "variation"} & set(typed)
    return " ".join([spec.params[spec.main_slot], *words] if unnamed or not words else words)


def _remark(spec: Spec, summary: Summary, standing: Standing | None) -> str:
    status = summary.tags.get("dcsp.status", "failed")
    words = (
        "" if status in ("feasible", "failed") else status.replace("_", " "),
        *(f"{count:,.0f} {key}" for key in _BREACHES if (count := summary.figures.get(key))),
        _STATES.get(summary.state),
        "other code" if summary.tags and not same_code(spec.code, summary.tags) else "",
        standing.news if standing else "",
    )
    return ", ".join(filter(None, words))


def _column(heading: str, cells: list[str], align: str) -> list[str]:
    width = max(map(len, [heading, *cells]))
    return [f"{cell:{align}{width}}" for cell in [heading, *cells]] if any(cells) else []
