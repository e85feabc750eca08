import _thread
import threading
from types import SimpleNamespace

import pytest

from dcsp.errors import InputError, SolverError
from dcsp.problem.instance import Instance
from dcsp.problem.schedule import Schedule
from dcsp.runtime.execute import execute
from dcsp.runtime.integral import Integral
from dcsp.runtime.stop import Stop

DEPOT = Instance(prices=[8, 4], deadline=[2], least=[1], ports=1, switch_limit=1)
DEAR, CHEAP = Schedule([0], [0], [0], [1]), Schedule([0], [0], [1], [2])  # 8 + 2 and 4 + 2


def outcome(script, stop=None, instance=DEPOT, **options):
    solver = SimpleNamespace(solve=lambda instance, run: script(run))
    return execute(solver, instance, stop or Stop(), **options)


def test_the_best_schedule_and_bound_are_kept():
    def script(run):
        for schedule, bound in ((DEAR, 3), (CHEAP, 5), (DEAR, 4)):
            run.offer(schedule)
            run.bound(bound)
            run.record(bound)

    rows = []
    result = outcome(script, observer=rows.append)
    assert (result.status, result.objective, result.lower_bound) == ("feasible", 6, 5)
    assert result.gap == pytest.approx(1 / 6)
    assert [(row["lower_bound"], row["upper_bound"]) for row in rows] == [(3, 10), (5, 6), (5, 6)]
    assert result.trace == rows
    assert result.to_frame().to_numpy().tolist() == [["1", 1, 1, 2]]


def test_bounds_that_meet_prove_the_optimum():
    result = outcome(lambda run: (run.offer(CHEAP), run.bound(6)))
    assert (result.status, result.stop_reason, result.gap) == ("optimal", "proven", 0)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (lambda run: run.offer(Schedule([0], [0], [0], [2])), "breaks a rule"),
        (lambda run: (run.offer(CHEAP), run.bound(6.01)), "bound is wrong"),
        (lambda run: (run.bound(7), run.offer(CHEAP)), "bound is wrong"),
        (lambda run: (run.offer(CHEAP), run.prove_infeasible("no")), "bound is wrong"),
        (lambda run: run.bound(float("nan")), "not a number"),
        (lambda run: run.prove_optimal(), "no schedule"),
    ],
)
def test_a_solver_that_contradicts_itself_is_stopped(script, words):
    with pytest.raises(SolverError, match=words):
        outcome(script)


@pytest.mark.parametrize("reason", ["time_limit", "interrupted"])
def test_a_solver_that_hangs_loses_nothing(reason):
    release = threading.Event()

    def script(run):
        run.offer(DEAR)
        if reason == "interrupted":
            _thread.interrupt_main()
        release.wait()

    result = outcome(script, Stop(0.3 if reason == "time_limit" else None))
    release.set()
    assert (result.stop_reason, result.objective, result.lower_bound) == (reason, 10, None)


def test_a_missed_deadline_needs_no_solver():
    result = outcome(None, instance=DEPOT.replace(least=[3], most=[3], ids=["Åsa-1"]))
    assert result.status == "infeasible"
    assert "Åsa-1 needs 3 periods, but is due after 2" in result.summary()


def test_lexicographic_is_refused_by_other_solvers():
    with pytest.raises(InputError, match="solver=exact"):
        outcome(None, objective="lexicographic")


def test_the_integral_starts_from_the_trivial_bounds():
    integral = Integral(DEPOT)
    integral.advance(2, -float("inf"), float("inf"))
    integral.advance(5, 5, 6)
    assert integral.absolute == 2 * (10 - 4) + 3 * 1
    assert integral.relative == pytest.approx(2 * 0.6 + 3 / 6)


def test_a_solver_that_gives_up_pays_the_integral_of_its_whole_time():
    idle, greedy = (outcome(script, Stop(100)) for script in (id, lambda run: run.offer(CHEAP)))
    proof = outcome(lambda run: (run.offer(CHEAP), run.bound(6)), Stop(100))
    # The trivial bounds are 4 and 10.
    assert idle.primal_dual_integral == pytest.approx(600)
    assert 200 <= greedy.primal_dual_integral <= 200 + 4 * greedy.seconds
    assert proof.primal_dual_integral <= 6 * proof.seconds
    assert outcome(id, Stop(None)).primal_dual_integral is None


def test_a_long_trace_is_thinned_but_keeps_its_finds_and_its_end(monkeypatch):
    monkeypatch.setattr("dcsp.runtime.trace._FULL", 4)

    def script(run):
        for i in range(14):
            run.offer(CHEAP if i == 10 else None, by="luck")
            run.record()

    kept = [row["iteration"] for row in outcome(script).trace]
    assert kept == [0, 1, 2, 3, 4, 6, 9, 10, 12, 13]
