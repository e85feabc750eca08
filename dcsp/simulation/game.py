"""One policy in one scenario: ask, rule, let the period pass, and close each day."""

import math
from collections.abc import Callable
from numbers import Real

from dcsp.errors import PolicyFailed, SolverError
from dcsp.problem.result import Row
from dcsp.runtime import figures
from dcsp.runtime.clock import Clock
from dcsp.simulation.books import Books, DayAccount
from dcsp.simulation.frames import Refused
from dcsp.simulation.referee import Ruling, rule_on
from dcsp.simulation.scenario import Scenario
from dcsp.simulation.simulator import Happened, Simulator
from dcsp.simulation.situation import Policy

_LISTED_REFUSALS = 1000


class Game:
    """Its records are of the days that are closed.

    Attributes:
        deciding: the clock of the decision that is being made, if one is.
        refusals: the first of those that are `refused`.
    """

    def __init__(
        self, policy: Policy, scenario: Scenario, *, time_limit: float | None, seed: int
    ) -> None:
        self.policy = policy
        self._time_limit = time_limit
        self._simulator = Simulator(scenario, seed)
        self._recorded: Row = {}
        self.scenario = scenario
        self.clock = Clock()
        self.deciding: Clock | None = None
        self.books = Books(scenario)
        self.accounts: list[DayAccount] = []
        self.trace: list[Row] = []
        self.refusals: list[Refused] = []
        self.refused = 0
        self.decisions = 0
        self.seconds_deciding = 0.0

    @property
    def time(self) -> str:
        """Where it has got to."""
        return f"{self.scenario.calendar.local(self._simulator.now):%Y-%m-%d %H:%M}"

    @property
    def share_played(self) -> float:
        scenario = self.scenario
        return (self._simulator.now - scenario.begin) / (scenario.end - scenario.begin)

    def play(self, observer: Callable[[Row], object] | None) -> None:
        """To the end, or until its `clock` is cancelled."""
        figures.listener.set(self._note)
        scenario, simulator = self.scenario, self._simulator
        day = scenario.days.start
        while simulator.now < scenario.end:
            day += 1
            periods, forced = [], []
            for _ in range(simulator.now, min(scenario.calendar.midnight(day), scenario.end)):
                happened, forced_out = self._play_period()
                if self.clock.expired:
                    return
                periods.append(happened)
                forced.append(forced_out)
            self._close_day(periods, forced)
            if observer:
                observer(self.trace[-1])

    def _play_period(self) -> tuple[Happened, int]:
        simulator = self._simulator
        if not len(simulator.here):
            forced = len(simulator.vacated)
            return simulator.advance(None), forced
        ruling = self._decide()
        return simulator.advance(ruling.decision), ruling.forced

    def _decide(self) -> Ruling:
        clock = self.clock.within(self._time_limit)
        situation = self._simulator.situation(clock)
        as_told = situation.copy()  # the policy may change its own
        self.deciding = clock
        try:
            decision = self.policy.decide(situation)
            self.seconds_deciding += clock.elapsed
            ruling = rule_on(as_told, decision)
        except (Exception, SystemExit) as error:
            cause = str(error) if isinstance(error, SolverError) else repr(error)
            raise PolicyFailed(cause) from error
        finally:
            self.deciding = None
        self.decisions += 1
        self.refused += len(ruling.refusals)
        for rule, one, asked in ruling.refusals[: _LISTED_REFUSALS - len(self.refusals)]:
            self.refusals.append(Refused(self.time, rule, as_told.here.battery[one], asked))
        return ruling

    def _close_day(self, periods: list[Happened], forced: list[int]) -> None:
        account = self.books.close_day(periods, forced)
        self.accounts.append(account)
        own: Row = {"iteration": len(self.accounts), "seconds": self.clock.elapsed}
        own |= {f"day_{key}": value for key, value in account._asdict().items()}
        self.trace.append(own | self._recorded)
        self._recorded = {}

    def _note(self, **recorded: float | None) -> None:
        """A policy's own figures. The day's row has the last of each."""
        for key, value in recorded.items():
            is_number = isinstance(value, Real) and math.isfinite(value)
            self._recorded[f"policy_{key}"] = float(value or 0) if is_number else None
