"""What each battery draws in its first, second, … period of charging."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dcsp.errors import require
from dcsp.problem.arguments import MAX_AMOUNT, each, groups, numbers


class Draws(NamedTuple):
    """The distinct `profiles`, and each battery's row in them (`of`).

    A profile has an entry for each period of charging. Its last one holds from there on. `tops`
    has the same shape, and the most that is drawn at any moment of that period.
    """

    profiles: np.ndarray
    tops: np.ndarray
    of: np.ndarray

    @classmethod
    def read(cls, draw: Any, most: np.ndarray, top_draw: Any = None) -> "Draws":
        """Each from one number, or for each battery a number or a list."""
        if top_draw is None:
            table = _read_table("draw", draw, most)
            first, of = groups(table)
            of = of if len(table) == len(most) else np.zeros_like(most)
            return cls(profiles=table[first], tops=table[first], of=of)

        tables = [_read_table("draw", draw, most), _read_table("top_draw", top_draw, most)]
        width = max(table.shape[1] for table in tables)
        means, tops = (_continued(table, rows=len(most), width=width) for table in tables)
        each("top_draw", tops, tops >= means, "its period's `draw` or more")
        first, of = groups(np.hstack([means, tops]))
        return cls(profiles=means[first], tops=tops[first], of=of)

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
        differs = (self.profiles != self.profiles[:, :1]) | (self.tops != self.tops[:, :1])
        return differs.any(axis=1)

    @property
    def at_the_top(self) -> "Draws":
        """The same, as if each period's top draw lasted all of it."""
        return self._replace(profiles=self.tops)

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


def _read_table(key: str, draw: Any, most: np.ndarray) -> np.ndarray:
    """Batteries × periods of charging; or 1 × 1, for one number."""
    table = _as_table(key, draw)
    in_range = (table > 0) & (table <= MAX_AMOUNT)
    each(key, table, in_range, f"more than 0, up to {MAX_AMOUNT:g}")
    if not table.ndim:
        return table.reshape(1, 1)
    require(
        table.ndim <= 2 and len(table) == len(most) and table.size,
        f"{key}: give one number, or a number or list for each of {len(most)} batteries",
    )
    table = table.reshape(len(most), -1)

    # Entries past a battery's most must not tell like batteries apart.
    last_reached = most.clip(min=1)[:, None] - 1
    columns = np.minimum(np.arange(table.shape[1]), last_reached)
    table = np.take_along_axis(table, columns, axis=1)
    return table[:, : _settled_after(table)]


def _continued(table: np.ndarray, rows: int, width: int) -> np.ndarray:
    """The table in that size, with its last row and column repeated."""
    missing = ((0, rows - table.shape[0]), (0, width - table.shape[1]))
    return np.pad(table, missing, mode="edge")


def _as_table(key: str, draw: Any) -> np.ndarray:
    """As an array, with lists of unequal length continued by their last entry."""
    if not (isinstance(draw, Sequence) and any(np.ndim(entry) for entry in draw)):
        return numbers(key, draw)
    rows = [np.atleast_1d(numbers(key, entry)) for entry in draw]
    require(all(row.ndim == 1 and row.size for row in rows), f"{key}: a list is empty or nested")
    width = max(len(row) for row in rows)
    return np.array([np.pad(row, (0, width - len(row)), mode="edge") for row in rows])


def _settled_after(table: np.ndarray) -> int:
    """The number of columns after which no row changes any more."""
    changes = np.flatnonzero(np.diff(table).any(axis=0))
    return int(changes[-1]) + 2 if changes.size else 1
