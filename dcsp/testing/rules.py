"""The contract of the `rule` slot."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from dcsp.api import solve
from dcsp.errors import InputError, SolverError
from dcsp.exact.solver import WithoutDiagnosis
from dcsp.harness.config.schema import construct
from dcsp.mip.highs import Highs
from dcsp.problem import battery
from dcsp.problem.checker import check
from dcsp.problem.instance import Instance
from dcsp.problem.moves import selected
from dcsp.problem.rules.base import Restated, Rule, use_table
from dcsp.problem.rules.given import read_rules, settings_of
from dcsp.problem.schedule import Schedule
from dcsp.problem.score import Score
from dcsp.problem.tally import Tally
from dcsp.testing.brute_force import every_schedule
from dcsp.testing.cases import expect

Holds = Callable[[Instance, Schedule], bool]

_DAYS = 6
_WINDOW = 4  # periods, within which all of a made-up day's batteries come and go
_USUAL_PERIODS = (6, 24, 48, 96)
_MOST_KINDS = 4
_TIGHTER = 0.9  # of what the cheapest schedule uses


def check_rule(rule: Rule, *days: Instance, holds: Holds | None = None) -> None:
    """Raise `AssertionError` unless the solvers and the checker agree with brute force on a rule.

    Args:
        days: tiny instances without the rule. By default, some are made up to suit it. Each is
            tried under the rule's own limits, and under lower ones that are sure to bind.
        holds: the rule in your own words: whether a schedule of an instance keeps it. The checker
            must say the same of every schedule, which shows that `usage` says what you mean.
    """
    _expect_storable(rule)
    days = days or _made_up_days(rule)
    _expect_some_use(rule, days)
    for day in days:
        instance = day.with_rules(rule)
        try:
            _expect_local(rule, instance)
            schedules = [one for one in every_schedule(day) if check(day, one).feasible]
            if holds:
                _expect_meaning(instance, schedules, holds)
            _expect_optimum(instance, schedules)
            if schedules:
                cheapest = min(schedules, key=lambda one: _rank(check(instance, one)))
                _expect_optimum(_tightened(rule, instance, cheapest), schedules)
        except (AssertionError, SolverError) as error:
            raise AssertionError(f"rule {rule.name}, on {day!r}: {error}") from error


def _expect_storable(rule: Rule) -> None:
    read_rules(rule, taken=())
    stored = settings_of(rule)
    again = settings_of(construct(type(rule), "rule", stored))
    expect(again == stored, f"made from its stored settings {stored}, it has others: {again}")


def _expect_some_use(rule: Rule, days: Iterable[Instance]) -> None:
    """A rule that no move uses would pass every other check."""

    def is_used(instance: Instance) -> bool:
        table = use_table(rule, battery.possible_moves(instance), rule.terms(instance).shape)
        return table.move.size > 0

    expect(
        any(is_used(day.with_rules(rule)) for day in days),
        f"rule {rule.name}: no move uses anything on the days that were tried, so nothing was "
        "tested. Look at its `usage`, or give check_rule tiny days on which it matters",
    )


def _expect_local(rule: Rule, instance: Instance) -> None:
    """What a move uses must not depend on which others are asked about with it."""
    moves = battery.possible_moves(instance)
    shape = rule.terms(instance).shape

    def entries(these: np.ndarray) -> list[tuple[int, int, float]]:
        table = use_table(rule, selected(moves, these), shape)
        return sorted(zip(these[table.move], table.resource, table.amount, strict=True))

    everything = np.arange(len(moves))
    shuffled = np.random.default_rng(0).permutation(everything)
    in_parts = sorted(entry for part in np.array_split(shuffled, 5) for entry in entries(part))
    together = entries(everything)
    expect(
        len(in_parts) == len(together) and np.allclose(in_parts, together, rtol=1e-12, atol=0),
        "what a move uses depends on the other moves, or on their order. Solvers ask about every "
        "possible move at once, so `usage` must treat each on its own",
    )


def _expect_meaning(instance: Instance, schedules: list[Schedule], holds: Holds) -> None:
    for schedule in schedules:
        score = check(instance, schedule)
        verdict = "keeps the rule"
        if not score.feasible:
            verdict = f"breaks the rule ({score.violations[0].message})"
        expect(
            bool(holds(instance, schedule)) == score.feasible,
            f"by its usage and terms a schedule {verdict}, but `holds` says otherwise: {schedule}",
        )


def _expect_optimum(instance: Instance, schedules: list[Schedule]) -> None:
    scores = [score for one in schedules if (score := check(instance, one)).feasible]
    best = min(scores, key=_rank, default=None)
    for approach in ("flow", "columns"):
        solver = WithoutDiagnosis(Highs(), approach)
        result = solve(instance, solver, gap=None, threads=1)
        found = f"approach={approach} ends as {result.status} with {result.objective}"
        if best is None:
            expect(result.status == "infeasible", f"{found}, but brute force finds no schedule")
            continue
        same = result.objective is not None and math.isclose(
            result.objective, best.objective, rel_tol=1e-7, abs_tol=1e-7
        )
        expect(same and result.status == "optimal", f"{found}; brute force finds {best.objective}")
    solve(instance, "greedy")  # the run checks whatever it offers


def _rank(score: Score) -> tuple[float, float]:
    return round(score.shortfall, 9), score.objective


def _tightened(rule: Rule, instance: Instance, cheapest: Schedule) -> Instance:
    """The instance with the limit lowered on what this schedule uses most."""
    terms = rule.terms(instance)
    used = rule.used(Tally(instance, cheapest), terms)
    limit = np.minimum(terms.limits, _TIGHTER * used.max(initial=0)).reshape(terms.shape)
    return instance.with_rules(Restated(rule, replace(terms, limit=limit)))


def period_counts(rule: Rule) -> list[int]:
    """The lengths of day that the rule may take: those of its lists, and the usual ones."""
    lengths = [len(value) for value in settings_of(rule).values() if isinstance(value, list)]
    return [periods for periods in (*lengths, *_USUAL_PERIODS) if periods >= _WINDOW]


def _made_up_days(rule: Rule) -> tuple[Instance, ...]:
    """With as many periods and kinds of port as the rule takes, and every charger."""
    refusals = []
    for periods in period_counts(rule):
        for kinds in (2, 1, *range(3, _MOST_KINDS + 1)):
            days = [_made_up_day(seed, periods, kinds) for seed in range(_DAYS)]
            try:
                for day in days:
                    day.with_rules(rule)
            except InputError as error:
                refusals.append(error)
            else:
                return tuple(days)
    raise AssertionError(
        f"rule {rule.name} takes none of the made-up days ({refusals[0]}). "
        "If that is as it should be, give check_rule tiny days that suit it"
    )


def _made_up_day(seed: int, periods: int, kinds: int) -> Instance:
    """Three batteries, two of them of one kind. The days' windows spread over the periods."""
    rng = np.random.default_rng(seed)
    first = round(seed * (periods - _WINDOW) / (_DAYS - 1))
    charger = battery.ON_OFF_CHARGERS[seed % len(battery.ON_OFF_CHARGERS)]
    kind = np.array([seed, seed, seed + 1]) % kinds
    # The days go through the chargers without drivers, and then again with them.
    first_with_drivers = len(battery.ON_OFF_CHARGERS)
    return Instance(
        name=f"made-up day {seed + 1}",
        prices=rng.integers(-1, 9, periods),
        arrival=first + np.array([0, 1, 1]),
        deadline=first + np.array([3, 4, 3]),
        least=[1, 2, 1],
        ports=[2] * kinds,
        kind=kind,
        switch_limit=2,
        charger=charger,
        draw=[2, [3, 1], 1],
        drivers=seed >= first_with_drivers,
        plugged=[0, -1, -1] if seed == 0 else [-1, -1, -1],  # in a port from the start
        best_effort=seed == first_with_drivers,
    )
