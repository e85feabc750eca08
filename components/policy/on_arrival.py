"""What a depot does without any planning."""

from dataclasses import dataclass

from dcsp.plugins import Decision, Situation, serve


@dataclass
class OnArrival:
    """First come, first served, at full power until full."""

    def decide(self, situation: Situation) -> Decision:
        return serve(situation, range(len(situation.here)))
