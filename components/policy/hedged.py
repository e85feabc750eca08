"""Planning again and again, on what the history makes likely."""

from dataclasses import dataclass

from dcsp.simulation.learning.arrivals import ExpectedArrivals
from dcsp.simulation.learning.past_days import PastDays
from dcsp.simulation.learning.statements import FEW_SESSIONS, Statements
from dcsp.simulation.lookahead.planner import RollingPlan
from dcsp.simulation.lookahead.prospects import Beliefs, Prospects
from dcsp.simulation.situation import Decision, Situation
from dcsp.simulation.tables import Present, Sessions


@dataclass
class Hedged:
    """Learns from history how far to believe what is stated, and who is yet to come."""

    def __post_init__(self) -> None:
        self._plan = RollingPlan()
        self._past_days = PastDays(self._as_foreseen)
        self._today = -1
        self._beliefs: dict[int, Beliefs] = {}  # by session, as it came in

    def before_clock(self) -> None:
        RollingPlan.compile()

    def notes_on_history(self, sessions: int) -> list[str]:
        if sessions >= FEW_SESSIONS:
            return []
        return [
            f"warning: the history has only {sessions} sessions, so hedged begins by believing "
            "much of what is stated, and learns as it plays. Some weeks of history would help"
        ]

    def decide(self, situation: Situation) -> Decision:
        if situation.today != self._today:
            self._learn(situation)
        return self._plan.decide(
            situation,
            present=Prospects.present(situation, self._on_arrival(situation.here)),
            to_come=self._arrivals.yet_to_come(situation),
            peak_cost=self._past_days.peak_cost,
        )

    def _learn(self, situation: Situation) -> None:
        """Once a day."""
        self._today = situation.today
        seed = int(situation.rng.integers(2**31))
        self._statements = Statements(situation.history, situation.calendar, seed)
        self._arrivals = ExpectedArrivals(situation, self._statements)

    def _as_foreseen(self, sessions: Sessions) -> Prospects:
        """A past day's, with no more knowledge of their ends than there is of today's."""
        return Prospects.to_come(sessions, self._statements.beliefs(sessions))

    def _on_arrival(self, here: Present) -> Beliefs:
        sessions = here.session.tolist()
        new = [at for at, session in enumerate(sessions) if session not in self._beliefs]
        if new:
            beliefs = self._statements.beliefs(here.take(new))
            self._beliefs |= {sessions[at]: beliefs.take([row]) for row, at in enumerate(new)}
        self._beliefs = {session: self._beliefs[session] for session in sessions}
        return Beliefs.joined(*self._beliefs.values())
