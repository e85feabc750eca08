"""What each battery draws in its first, second, … period of charging."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dcsp.errors import require
from dcsp.problem.arguments import MAX_AMOUNT, each, groups, numbers


class Draws(NamedTuple):
    """The distinct `profiles`, and each battery's row in them (`of`).

    A profile has an entry for each period of charging. Its last one holds from there on.
    """

    profiles: np.ndarray
    of: np.ndarray

    @classmethod
    def read(cls, draw: Any, most: np.ndarray) -> "Draws":
        """From one number, or for each battery a number or a list."""
        table = _as_table(draw)
        in_range = (table > 0) & (table <= MAX_AMOUNT)
        each("draw", table, in_range, f"more than 0, up to {MAX_AMOUNT:g}")
        if not table.ndim:
            return cls(profiles=table.reshape(1, 1), of=np.zeros_like(most))
        require(
            table.ndim <= 2 and len(table) == len(most) and table.size,
            f"draw: give one number, or a number or list for each of {len(most)} batteries",
        )
        table = table.reshape(len(most), -1)

        # Entries past a battery's most must not tell like batteries apart.
        last_reached = most.clip(min=1)[:, None] - 1
        columns = np.minimum(np.arange(table.shape[1]), last_reached)
        table = np.take_along_axis(table, columns, axis=1)
        table = table[:, : _settled_after(table)]
        first, of = groups(table)
        return cls(profiles=table[first], of=of)

    @property
    def largest(self) -> float:
        return float(self.profiles.max())

    @property
    def full(self) -> np.ndarray:
        """Each battery's highest draw."""
        return self.profiles.max(axis=1)[self.of]

    @property
    def varies(self) -> np.ndarray:
        """For each profile, whether its draw changes as the battery fills."""
        return (self.profiles != self.profiles[:, :1]).any(axis=1)

    def at(self, battery: Any, done: Any) -> np.ndarray:
        """What batteries draw in the period after they have charged for `done` periods."""
        last = self.profiles.shape[1] - 1
        return self.profiles[self.of[battery], np.minimum(done, last)]

    def total(self, battery: Any, count: Any) -> np.ndarray:
        """What batteries draw in all, over their first `count` periods."""
        width = self.profiles.shape[1]
        profile = self.of[battery]
        sums = np.zeros((len(self.profiles), width + 1))
        sums[:, 1:] = self.profiles.cumsum(axis=1)
        past_the_profile = np.maximum(count - width, 0) * self.profiles[profile, -1]
        return sums[profile, np.minimum(count, width)] + past_the_profile

    def listed(self) -> Any:
        """In the shortest form that `read` takes."""
        if self.profiles.size == 1:
            return self.profiles.item()
        forms = []
        for profile in self.profiles:
            entries = profile[: _settled_after(profile[None])].tolist()
            forms.append(entries if len(entries) > 1 else entries[0])
        return [forms[profile] for profile in self.of]


def _as_table(draw: Any) -> np.ndarray:
    """As an array, with lists of unequal length continued by their last entry."""
    if not (isinstance(draw, Sequence) and any(np.ndim(entry) for entry in draw)):
        return numbers("draw", draw)
    rows = [np.atleast_1d(numbers("draw", entry)) for entry in draw]
    require(all(row.ndim == 1 and row.size for row in rows), "draw: a list is empty or nested")
    width = max(len(row) for row in rows)
    return np.array([np.pad(row, (0, width - len(row)), mode="edge") for row in rows])


def _settled_after(table: np.ndarray) -> int:
    """The number of columns after which no row changes any more."""
    changes = np.flatnonzero(np.diff(table).any(axis=0))
    return int(changes[-1]) + 2 if changes.size else 1
