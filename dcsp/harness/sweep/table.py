"""The table that a sweep ends with."""

from collections.abc import Sequence

from dcsp.harness.config import catalog
from dcsp.harness.config.spec import Spec
from dcsp.harness.provenance import same_code
from dcsp.harness.tracking.summary import Summary

_SHORTFALLS = {"shortfall_bound": ("shortfall bound", "z.2f"), "shortfall": ("shortfall", "z.2f")}
_FIGURES = {
    "lower_bound": ("lower bound", "z.2f"),
    "objective": ("upper bound", "z.2f"),
    "gap": ("gap", "z.3%"),
    "primal_dual_integral": ("integral", "z.1f"),
    "seconds": ("seconds", ".1f"),
}
_STATES = {"SKIPPED": "earlier run", "FAILED": "failed", "KILLED": "killed"}


def closing_table(runs: Sequence[tuple[Spec, Summary]], varied: Sequence[str]) -> str:
    """A line per run, in the sweep's order. A column with nothing to say is left out."""
    # An option that only some runs name, such as `zero`, would puzzle without its slot.
    axes = {slot for slot in catalog.groups() if all(slot in spec.typed for spec, _ in runs)}
    bare = axes | {"solver", "variation", "instance", "price"}
    labels = [_label(spec, varied, bare) for spec, _ in runs]
    variations = [spec.params.get("variation", "") for spec, _ in runs]
    named = zip(variations, labels, strict=True)
    columns = [
        _column("run", labels, "<"),
        _column("variation", ["" if name in label.split() else name for name, label in named], "<"),
    ]
    has_shortfall = any(summary.figures.get("shortfall") for _, summary in runs)
    for key, (heading, form) in ((_SHORTFALLS if has_shortfall else {}) | _FIGURES).items():
        values = (summary.figures.get(key) for _, summary in runs)
        cells = ["-" if value is None else format(value, form) for value in values]
        columns.append(_column(heading, cells, ">"))
    columns.append(_column("", [_remark(*run) for run in runs], "<"))
    return "\n".join("  ".join(line).rstrip() for line in zip(*filter(None, columns), strict=True))


def _label(spec: Spec, varied: Sequence[str], bare: set[str]) -> str:
    """As typed, but the `bare` slots by their option alone: `mds nreg seed=1`."""
    typed = {key: spec.typed[key] for key in varied if key in spec.typed}
    words = [value if key in bare else f"{key}={value}" for key, value in typed.items()]
    unnamed = "solver" in varied and not {"solver", "variation"} & set(typed)
    return " ".join([spec.params["solver"], *words] if unnamed or not words else words)


def _remark(spec: Spec, summary: Summary) -> str:
    status = summary.tags.get("dcsp.status", "failed")
    words = (
        "" if status in ("feasible", "failed") else status.replace("_", " "),
        _STATES.get(summary.state),
        "other code" if summary.tags and not same_code(spec.code, summary.tags) else "",
    )
    return ", ".join(filter(None, words))


def _column(heading: str, cells: list[str], align: str) -> list[str]:
    width = max(map(len, [heading, *cells]))
    return [f"{cell:{align}{width}}" for cell in [heading, *cells]] if any(cells) else []
