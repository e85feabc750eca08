"""The plots of one run. Each takes the caller's axes, or opens a pyplot figure without them."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes

from dcsp.plots.convergence import draw_convergence
from dcsp.plots.gantt import draw_gantt
from dcsp.plots.style import new_figure, plain
from dcsp.problem.result import Result

_GANTT_SIZE, _CONVERGENCE_SIZE = (8.0, 6.0), (6.4, 4.0)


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
    for name, plot, size in (
        ("convergence", plot_convergence, _CONVERGENCE_SIZE),
        ("gantt", plot_gantt, _GANTT_SIZE),
    ):
        figure = new_figure(*size)
        plot(result, figure.add_subplot()).set_title(plain(_headline(result)), fontsize=10)
        figure.savefig(Path(folder) / f"{name}.png")


def _headline(result: Result) -> str:
    instance = result.instance
    parts = [f"{instance.batteries:,} batteries, {instance.ports:,} ports"]
    if result.objective is not None:
        parts.append(f"objective {result.objective:,.2f}")
    if result.gap is not None:
        parts.append("optimal" if result.status == "optimal" else f"gap {result.gap:.2%}")
    return "; ".join(parts)


def _pyplot_axes(size: tuple[float, float]) -> Axes:
    from matplotlib import pyplot  # picks a GUI backend, which saving must not

    return pyplot.subplots(figsize=size, layout="constrained")[1]
