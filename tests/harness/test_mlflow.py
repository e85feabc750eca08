"""What MLflow shows: the view that it opens on, the curves, and a plugin's own figures."""

import json
import re
import threading

from dcsp.harness.tracking import store


def view(lab):
    number, key = re.search(
        r"/#/experiments/(\d+)/runs\?viewStateShareKey=([\w-]+)", lab.out
    ).groups()
    tag = f"mlflow.sharedViewState.{key}"
    return number, tag, json.loads(store.client(lab.uri).get_experiment(number).tags[tag])


def test_a_sweep_and_the_ui_open_on_the_runs_by_gap(lab, monkeypatch, closed_port):
    sweep = ("-m", "solver=exact", "instance.ports=10,11")
    assert lab.run("solver=exact", "seed=3") == 0 and lab.run(*sweep) == 0
    client, (number, tag, state) = store.client(lab.uri), view(lab)
    shown = client.search_runs([number], state["searchFilter"], order_by=[state["orderByKey"]])
    assert len(shown) == 2 and state["orderByKey"] == "metrics.`gap_percent`"
    columns = [column.split("`")[1] for column in state["selectedColumns"]]
    assert columns[:4] == ["gap_percent", "primal_dual_integral", "seconds", "instance.ports"]
    assert "groupBy" not in state
    charted = {
        chart[key] for chart in state["compareRunCharts"] for key in chart if "etricKey" in key
    }
    assert {*columns, *charted} <= {*shown[0].data.params, *shown[0].data.metrics}

    client.set_experiment_tag(number, tag, '"edited by the user"')
    assert lab.run(*sweep) == 0 and view(lab)[2] == "edited by the user"

    monkeypatch.setattr("dcsp.cli.ui._serve", lambda uri, port: None)
    assert lab.dcsp("ui", "--port", str(closed_port), "--experiment", lab.experiment) == 0
    state = view(lab)[2]
    assert not state["searchFilter"] and "params.`seed`" in state["selectedColumns"]


def test_the_first_screen_holds_the_verdict_and_what_ran(lab):
    assert lab.run("-m", "update=reg,nreg", "seed=0,1", "init=zero", "stop.iterations=1") == 0
    state = view(lab)[2]
    assert [key["groupByData"] for key in state["groupBy"]["groupByKeys"]] == ["update", "step"]
    assert list(state["groupsExpanded"].values()) == [False, False]
    order, widths = state["columnOrder"], state["columnWidths"]
    room = 740  # pixels, in a window of 1440 with both of MLflow's panels open
    assert sum(widths[column] for column in order[: order.index("params.`step`") + 1]) <= room
    assert state["compareRunSections"][0]["columns"] == 1


def test_final_figures_are_logged_to_be_drawn_as_bars(lab):
    assert lab.run("init=zero", "stop.iterations=3") == 0
    [run] = lab.runs()
    for key in ("objective", "seconds", "iterations"):
        history = store.client(lab.uri).get_metric_history(run.info.run_id, key)
        assert [point.step for point in history] == [0]


def test_a_long_run_shows_its_curves_while_it_runs(lab, monkeypatch):
    from dcsp.components.solver.greedy import Greedy
    from dcsp.harness.tracking import live

    seen = {}

    def solve(self, instance, run):
        run.bound(5.0)
        run.record()
        while "lower_bound" not in seen and not run.stop_reason:
            threading.Event().wait(0.05)
            [ours] = lab.runs()
            seen.update(ours.data.metrics, state=ours.info.status)
        run.bound(6.0)

    monkeypatch.setattr(live, "INTERVAL", 0.1)
    monkeypatch.setattr(Greedy, "solve", solve)
    assert lab.run("solver=greedy") == 0
    assert (seen["lower_bound"], seen["state"]) == (5, "RUNNING") and "elapsed" in seen
    history = store.client(lab.uri).get_metric_history(lab.runs()[0].info.run_id, "lower_bound")
    assert sorted(point.value for point in history) == [5, 6]


def test_a_plugins_figures_reach_its_run_and_make_no_stray_store(lab, scripted, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    sweep = ("-m", "solver=scripted", "solver.act=log", "seed=0,1")
    assert lab.run(*sweep, f"tracking.uri={lab.uri}") == 0
    assert sorted(path.name for path in lab.folder.iterdir()) == ["runs", "site"]
    assert lab.states() == {"FINISHED": 2}
    for run in lab.runs():
        expected = {"mine": 3, "in_a_thread": 3, "solver.blocks": 7, "a_b": 1.5}
        assert expected.items() <= run.data.metrics.items() and "x_seconds" not in run.data.metrics


def test_a_plugins_call_costs_nothing_while_the_store_is_down(lab, scripted, closed_port):
    down = f"tracking.uri=http://127.0.0.1:{closed_port}"
    assert lab.run("solver=scripted", "solver.act=log", down) == 0
    assert sorted(path.name for path in lab.folder.iterdir()) == ["runs", "site"]
