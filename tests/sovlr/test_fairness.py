"""What keeps a comparison of variations honest: time shares, recovery, and who found what."""

import time
from dataclasses import dataclass

import numpy as np
import pytest
from sovlr_support import sovlr

import dcsp
from dcsp.components.local.nloc import NoLocalSearch
from dcsp.components.method.simple import Simple
from dcsp.components.step.annealed import Annealed
from dcsp.components.step.auto import Auto
from dcsp.components.step.polyak import Polyak
from dcsp.components.update.nreg import NoReg
from dcsp.components.update.orbit import Orbit
from dcsp.plugins import Run, record
from dcsp.runtime.stop import Stop
from dcsp.sovlr.pacing import TimeShare

B100, OPTIMUM = dcsp.load_instance("b100"), 4456.7989


class Nothing:
    def schedule(self, y, context):
        return None


def quick(iterations, **changes):
    solver = sovlr(**{"local": NoLocalSearch(), "heuristic_every": 10**6} | changes)
    return dcsp.solve(B100, solver, iterations=iterations, time_limit=None, threads=1)


@pytest.mark.parametrize("method", [{}, {"method": Simple()}])
def test_nreg_passes_the_best_bound_that_reg_can_reach(method):
    assert 0.995 * OPTIMUM < quick(2500, update=NoReg(), **method).lower_bound <= OPTIMUM


@pytest.mark.parametrize("update", [Orbit(), NoReg()])
@pytest.mark.parametrize("factor", [30, np.inf, np.nan])
def test_a_step_that_diverges_is_taken_back_and_reported(update, factor, caplog):
    class Wild(Polyak):
        def length(self, progress):
            return super().length(progress) * (factor if 3 < progress.iteration < 20 else 1)

    result = quick(40, update=update, step=Wild())
    assert result.trace[-1]["recoveries"] >= 1
    assert result.trace[-1]["dual_value"] > 0.5 * result.trace[0]["dual_value"]
    assert "diverged" in result.summary() and "diverged" in caplog.text


def test_the_largest_theta_that_is_allowed_still_gains():
    result = quick(600, update=Orbit(1.99), theta_decay=1)
    assert result.trace[-1]["recoveries"] and result.lower_bound > result.trace[0]["lower_bound"]
    assert min(row["dual_value"] for row in result.trace[300:]) > 0


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({}, Polyak),
        ({"update": NoReg()}, Annealed),
        ({"update": NoReg(0.5)}, Polyak),
        ({"update": NoReg(), "theta_patience": 5}, Polyak),
    ],
)
def test_polyaks_keys_choose_polyaks_rule(changes, rule):
    assert type(Auto().for_solver(sovlr(**changes))) is rule


def test_a_slot_that_always_takes_its_time_gets_only_its_share(monkeypatch):
    now = [0.0]
    for name in ("monotonic", "perf_counter"):
        monkeypatch.setattr(time, name, lambda: now[0])
    share, calls = TimeShare(Run(B100, Stop(60)), 0.2, 50), []
    while now[0] < 60:
        if share.allows_call:
            calls.append(now[0])
            with share.spending():
                now[0] += share.call_limit
        now[0] += 0.5
    assert calls == [0, 4.5, 20.5]  # 4 s each, and never more than a call ahead of a fifth


def test_the_trace_tells_a_heuristic_that_finds_nothing_from_one_that_does():
    idle, busy = (quick(41, heuristic_every=20, **one) for one in ({"heuristic": Nothing()}, {}))
    assert list(idle.found_by) == ["greedy"]
    assert list(busy.found_by) == ["greedy", "heuristic"]
    first, saved = busy.found_by["greedy"].objective, busy.found_by["heuristic"].saving
    assert first - saved == pytest.approx(busy.objective)
    assert "then heuristic" in busy.summary()


@pytest.mark.parametrize("threads", [1, 2])
def test_any_component_can_record_figures(threads, tmp_path):
    @dataclass
    class Method(Simple):
        def direction(self, subgradient):
            record(largest=abs(subgradient).max())
            return subgradient

    class Local:
        def improve(self, schedule, ergodic, context):
            record(stays=len(schedule))
            return schedule

    solver = sovlr(method=Method(), local=Local(), local_every=2)
    dcsp.write_result(dcsp.solve(B100, solver, iterations=3, threads=threads), tmp_path)
    rows = dcsp.load_result(tmp_path).trace
    assert [(row["largest"] > 0, row["stays"] is None) for row in rows] == [(1, 0), (1, 1), (1, 0)]


@pytest.mark.parametrize("figures", [{"gap": 1}, {"mood": "good"}])
def test_a_figure_must_be_a_number_with_a_name_of_its_own(figures):
    class Method:
        def direction(self, subgradient):
            record(**figures)

    with pytest.raises(dcsp.InputError, match=next(iter(figures))):
        quick(1, method=Method())


def test_only_the_default_configuration_stops_when_it_stalls():
    small = dcsp.Instance(prices=[3, 1, 2], deadline=3, least=[1, 2], ports=2, switch_limit=1)

    class Still:
        def length(self, progress):
            return 0.0

    def stop(**settings):
        result = dcsp.solve(small, "sovlr", step=Still(), init="zero", threads=1, **settings)
        return result.stop_reason, result.iterations

    assert stop() == ("stalled", Orbit.usual_stall + 1)
    assert stop(variation="v09", stall=7) == ("stalled", 8)
    assert stop(iterations=Orbit.usual_stall + 9)[0] == "iterations"
    assert sovlr(update=NoReg()).usual_stall is None
