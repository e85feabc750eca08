"""The plots of one run."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread
from report_support import depot, outcome
from support import ROOT

import dcsp
from dcsp.errors import InputError
from dcsp.plots.result import plot_convergence, plot_gantt, save_run_plots
from dcsp.plots.style import new_figure
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule


def fleet(size, deadlines, **more):
    """A port each, from the start to the deadline."""
    due = np.resize(deadlines, size)
    instance = Instance(
        prices=np.arange(max(deadlines)) - 1,
        deadline=due,
        least=due,
        ports=size,
        switch_limit=size,
        **more,
    )
    each = np.arange(size)
    return replace(outcome(instance), schedule=Schedule(each, each, 0 * each, due))


def chart(result, **options):
    ax = plot_gantt(result, new_figure(8, 6).add_subplot(), **options)
    ax.figure.draw_without_rendering()
    return ax.child_axes


def words(artists):
    return [each.get_text() for each in artists]


def test_a_small_fleet_is_drawn_stay_by_stay_with_names_and_clock_times():
    result = fleet(3, [1, 2], ids=["007", r"$\bad$", "far too long " * 20])
    stays, price = chart(result, labels=["22:00", "23:00", "00:00"], unit="EUR/MWh")
    [bars] = stays.collections
    boxes = [path.get_extents().bounds for path in bars.get_paths()]
    assert boxes == [(0, 0.5, 1, 1), (0, 1.5, 2, 1), (0, 2.5, 1, 1)]
    first, second, third = map(tuple, bars.get_facecolor())
    assert first == third != second
    assert words(stays.texts) == ["007", r"\$\bad\$"]
    assert words(stays.get_legend().texts) == ["23:00", "00:00"]
    assert "EUR/MWh" in price.get_ylabel()


def test_a_large_fleet_is_counted_by_deadline():
    stays, _ = chart(fleet(100_000, np.arange(151, 201)))
    assert stays.get_ylabel() == "Ports in use"
    assert (len(stays.collections), stays.dataLim.y1) == (50, 100_000)


def test_labels_must_cover_the_boundaries():
    with pytest.raises(InputError, match="give 3"):
        chart(outcome(depot()), labels=["a"])


def test_what_a_run_lacks_is_said():
    def drawn(result):
        return plot_convergence(result, new_figure(6, 4).add_subplot())

    assert words(chart(outcome(depot(), upper=None))[0].texts) == ["No schedule found"]
    assert "No schedule found" in words(drawn(outcome(depot(), upper=None)).get_legend().texts)
    assert "No lower bound" in words(drawn(outcome(depot(), lower=None)).get_legend().texts)
    assert "Neither" in drawn(outcome(depot(), None, None)).texts[0].get_text()
    assert (
        "Infeasible" in drawn(outcome(depot(), None, None, status="infeasible")).texts[0].get_text()
    )


def test_bounds_stand_until_the_run_ends():
    upper, lower, _ = plot_convergence(outcome(depot()), new_figure(6, 4).add_subplot()).lines
    assert (list(upper.get_xydata()[-1]), list(lower.get_xydata()[-1])) == ([10, 110], [10, 90])


def test_both_plots_are_saved(tmp_path):
    save_run_plots(fleet(5, [2, 4]), tmp_path / "new")
    for name in ("convergence.png", "gantt.png"):
        assert imread(tmp_path / "new" / name).std() > 0.05


def test_plots_load_neither_pyplot_nor_mlflow():
    code = "import sys, dcsp.plots.result; print({'matplotlib.pyplot', 'mlflow'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_rests_and_the_sites_power_are_drawn():
    result = dcsp.load_result(ROOT / "tests/fixtures/run_v2")
    stays, _, site = chart(result)[:3]
    assert len(stays.collections[-1].get_paths()) == len(result.schedule.rests)
    total = result.schedule.draws(result.instance).sum(axis=0) + result.instance.site_load
    assert site.patches[0].get_data().values == pytest.approx(total)
    assert words(site.get_legend().get_texts()) == ["Charging", "Other", "Limit", "Peak"]
