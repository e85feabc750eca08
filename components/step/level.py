"""A variable target level, after Brännlund, and Goffin and Kiwiel."""

import math
from dataclasses import dataclass

from dcsp.plugins import Progress, record, require

_STEADY_GAIN = 0.01  # of the margin: gaining this much within `patience` keeps it from shrinking


@dataclass
class Level:
    """Aim a margin above the best bound, and learn that margin from what the steps gain.

    It suits a dual maximum that lies well below the best schedule's cost, as Reg's does. The
    margin grows when half of it is gained, and shrinks after `patience` iterations in which it is
    not.
    """

    theta: float = 1.4
    patience: int = 10
    grow: float = 1.5
    shrink: float = 0.7

    def __post_init__(self) -> None:
        require(0 < self.theta < 2, f"step.theta: must be between 0 and 2, not {self.theta}")
        require(self.patience >= 1, f"step.patience: must be 1 or more, not {self.patience}")
        require(self.grow >= 1, f"step.grow: must be 1 or more, not {self.grow}")
        require(0 < self.shrink < 1, f"step.shrink: must be between 0 and 1, not {self.shrink}")
        self._margin = math.inf
        # The best bound when the margin was last reviewed, and the iterations since.
        self._bound_at_review = -math.inf
        self._since_review = 0

    def length(self, progress: Progress) -> float:
        best_bound = progress.lower_bound
        widest_margin = progress.target - best_bound
        self._since_review += 1
        if best_bound >= self._bound_at_review + min(self._margin, widest_margin) / 2:
            self._margin *= self.grow
            self._note_review(best_bound)
        elif self._since_review >= self.patience:
            # Shrinking the margin during slow, steady gains would bring them to a halt.
            if best_bound - self._bound_at_review < _STEADY_GAIN * self._margin:
                self._margin *= self.shrink
            self._note_review(best_bound)
        self._margin = min(self._margin, widest_margin)

        level = best_bound + self._margin
        record(level=level)
        return self.theta * (level - progress.dual_value) / progress.squared_norm

    def _note_review(self, best_bound: float) -> None:
        self._bound_at_review = best_bound
        self._since_review = 0
