"""The plots of one run. Each takes the caller's axes, or opens a pyplot figure without them."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.transforms import blended_transform_factory

from dcsp.plots.convergence import draw_convergence
from dcsp.plots.gantt import draw_gantt
from dcsp.plots.style import new_figure, plain
from dcsp.problem.result import Result

_GANTT_SIZE, _CONVERGENCE_SIZE = (8.0, 6.0), (6.4, 4.0)
_SAVED_DPI = 110  # for a look at a run; the report draws the figures to print


def plot_gantt(
    result: Result, ax: Axes | None = None, *, labels: Sequence[str] | None = None, unit: str = ""
) -> Axes:
    """The schedule under the price curve. `labels` names boundaries 0…T; `unit` is the price's."""
    ax = ax or _pyplot_axes(_GANTT_SIZE)
    infeasible = result.status == "infeasible"
    absent = "Infeasible: no schedule exists" if infeasible else "No schedule found"
    draw_gantt(ax, result.instance, result.schedule, labels=labels, unit=unit, absent=absent)
    return ax


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """The lower and upper bounds over time."""
    ax = ax or _pyplot_axes(_CONVERGENCE_SIZE)
    draw_convergence(ax, result)
    return ax


def save_run_plots(result: Result, folder: str | Path) -> None:
    """Write `convergence.png` and `gantt.png` into the folder."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, plot, size, box in (
        ("convergence", plot_convergence, _CONVERGENCE_SIZE, (0.17, 0.12, 0.8, 0.8)),
        ("gantt", plot_gantt, _GANTT_SIZE, (0.11, 0.08, 0.78, 0.86)),
    ):
        figure = new_figure(*size)
        figure.set_layout_engine(None)
        ax = plot(result, figure.add_axes(box))
        ax.set_title(plain(_headline(result)), fontsize=10)
        ax.locator_params(nbins=5)
        panels: list = [ax, *ax.child_axes[:2]]  # but not a colour bar
        for panel in panels:
            _pin_labels(panel)
        figure.savefig(
            Path(folder) / f"{name}.png", dpi=_SAVED_DPI, pil_kwargs={"compress_level": 1}
        )


def _pin_labels(ax: Axes) -> None:
    """Finding room for titles and labels would take longer than drawing, and than many a solve."""
    ax.set_title(ax.get_title(), fontsize=10, y=1)
    edge = ax.figure.dpi_scale_trans  # inches from the figure's corner
    ax.xaxis.set_label_coords(0.5, 0.2, blended_transform_factory(ax.transAxes, edge))
    ax.yaxis.set_label_coords(0.25, 0.5, blended_transform_factory(edge, ax.transAxes))


def _headline(result: Result) -> str:
    instance = result.instance
    parts = [f"{instance.batteries:,} batteries, {instance.ports:,} ports"]
    if result.shortfall:  # in place of the sizes, since the title has room for only one of them
        parts = [f"shortfall {result.shortfall:,.6g}"]
        if result.shortfall_bound is not None:
            parts[0] += f" (bound {result.shortfall_bound:,.6g})"
    if result.objective is not None:
        parts.append(f"objective {result.objective:,.2f}")
    if result.gap is not None:
        parts.append("optimal" if result.status == "optimal" else f"gap {result.gap:.2%}")
    return "; ".join(parts)


def _pyplot_axes(size: tuple[float, float]) -> Axes:
    from matplotlib import pyplot  # picks a GUI backend, which saving must not

    return pyplot.subplots(figsize=size, layout="constrained")[1]
