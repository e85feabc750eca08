"""What each battery draws in its first, second, … period of charging."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dcsp.errors import require
from dcsp.problem.arguments import MAX_AMOUNT, each, groups, numbers


class Draws(NamedTuple):
    """The distinct `profiles`, whose last entry holds from there on, and each battery's (`of`)."""

    profiles: np.ndarray
    of: np.ndarray

    @classmethod
    def read(cls, draw: Any, most: np.ndarray) -> "Draws":
        """From one number, or for each battery a number or a list."""
        if isinstance(draw, Sequence) and any(np.ndim(entry) for entry in draw):
            rows = [np.atleast_1d(numbers("draw", entry)) for entry in draw]
            require(
                all(row.ndim == 1 and row.size for row in rows), "draw: a list is empty or nested"
            )
            width = max(map(len, rows))
            draw = [np.pad(row, (0, width - len(row)), "edge") for row in rows]
        table = numbers("draw", draw)
        each(
            "draw", table, (table > 0) & (table <= MAX_AMOUNT), f"more than 0, up to {MAX_AMOUNT:g}"
        )
        if not table.ndim:
            return cls(table.reshape(1, 1), np.zeros_like(most))
        fits = table.ndim <= 2 and len(table) == len(most) and table.size
        require(
            fits, f"draw: give one number, or a number or list for each of {len(most)} batteries"
        )
        table = table.reshape(len(most), -1)
        # What no battery can reach must not tell like batteries apart.
        reach = np.minimum(np.arange(table.shape[1]), most.clip(1)[:, None] - 1)
        table = np.take_along_axis(table, reach, axis=1)
        width = 1 + int(np.flatnonzero(np.r_[True, np.diff(table).any(axis=0)])[-1])
        first, of = groups(table[:, :width])
        return cls(table[first, :width], of)

    def at(self, battery: Any, done: Any) -> np.ndarray:
        """What batteries draw in the period after they have charged for `done` periods."""
        return self.profiles[self.of[battery], np.minimum(done, self.profiles.shape[1] - 1)]

    def total(self, battery: Any, count: Any) -> np.ndarray:
        """What batteries draw in all, over their first `count` periods."""
        width, profile = self.profiles.shape[1], self.of[battery]
        sums = np.c_[np.zeros(len(self.profiles)), self.profiles.cumsum(axis=1)]
        beyond = np.maximum(count - width, 0) * self.profiles[profile, -1]
        return sums[profile, np.minimum(count, width)] + beyond

    def listed(self) -> Any:
        """In the shortest form that `read` takes."""
        if self.profiles.size == 1:
            return self.profiles.item()
        ends = [np.flatnonzero(np.r_[True, np.diff(row) != 0])[-1] for row in self.profiles]
        forms = [
            row[: end + 1].tolist() if end else row[0].item()
            for row, end in zip(self.profiles, ends, strict=True)
        ]
        return [forms[profile] for profile in self.of]
