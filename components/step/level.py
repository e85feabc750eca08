"""A variable target level, after Brännlund, and Goffin and Kiwiel."""

import math
from dataclasses import dataclass

from dcsp.plugins import Progress, record, require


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
        self._margin, self._base, self._idle = math.inf, -math.inf, 0

    def length(self, progress: Progress) -> float:
        best, self._idle = progress.lower_bound, self._idle + 1
        if best >= self._base + min(self._margin, progress.target - best) / 2:
            self._margin, self._base, self._idle = self._margin * self.grow, best, 0
        elif self._idle >= self.patience:
            # A margin that only just keeps pace with slow, steady gains would starve them.
            self._margin *= self.shrink if best - self._base < 0.01 * self._margin else 1
            self._base, self._idle = best, 0
        self._margin = min(self._margin, progress.target - best)
        record(level=best + self._margin)
        return self.theta * (best + self._margin - progress.dual_value) / progress.squared_norm
