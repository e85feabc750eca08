"""What batteries do, step by step. A shared rule says what each step uses."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

IN_PORT, PLUG, UNPLUG, LEAVE_SHORT = range(4)


class Steps(NamedTuple):
    """Moves of one action. Its `amount` is the draw of a stay, or the shortfall of a leaver.

    `top` is the most that a stay draws at any moment, where that is not its `amount`.
    """

    action: int
    boundary: np.ndarray
    kind: ArrayLike
    amount: ArrayLike = 0.0
    top: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class Moves:
    """Arrays with an entry for each move of a battery.

    A move is one of: a period in a port, being plugged in by staff, being unplugged by staff, or,
    under best effort, leaving short. It does not say which battery makes it, since like batteries
    are solved together.

    Attributes:
        boundary: when the move happens or begins, 0…T.
        kind: the kind of port that the battery fits.
    """

    boundary: np.ndarray
    kind: np.ndarray
    _action: np.ndarray
    _amount: np.ndarray
    _top: np.ndarray
    _periods: int

    @classmethod
    def of(cls, periods: int, *parts: Steps) -> "Moves":
        """The parts, one after another, on a day of so many periods."""
        count = sum(len(part.boundary) for part in parts)
        boundary, kind, action = np.empty((3, count), np.int64)
        amount, top = np.empty((2, count))
        first = 0
        for part in parts:
            these = slice(first, first + len(part.boundary))
            boundary[these] = part.boundary
            kind[these] = part.kind
            action[these] = part.action
            amount[these] = part.amount
            top[these] = part.amount if part.top is None else part.top
            first = these.stop
        return cls(boundary, kind, action, amount, top, periods)

    def __len__(self) -> int:
        return len(self.boundary)

    @cached_property
    def period(self) -> np.ndarray:
        """The period that begins at `boundary`; at the day's end, the last one. From 0 to T-1."""
        return np.minimum(self.boundary, self._periods - 1)

    @cached_property
    def in_port(self) -> np.ndarray:
        """Whether the move is a period in a port, charging or resting."""
        return self._action == IN_PORT

    @cached_property
    def draw(self) -> np.ndarray:
        """What the battery draws in that period; 0 for any other move."""
        return np.where(self.in_port, self._amount, 0.0)

    @cached_property
    def plugs(self) -> np.ndarray:
        """Whether the move is staff plugging a battery in. What drivers do is no move."""
        return self._action == PLUG

    @cached_property
    def unplugs(self) -> np.ndarray:
        """Whether the move is staff unplugging a battery."""
        return self._action == UNPLUG

    @cached_property
    def shortfall(self) -> np.ndarray:
        """What a leaving battery lacks of its least, as far as its time here could give that."""
        return np.where(self._action == LEAVE_SHORT, self._amount, 0.0)


def top_draws(moves: Moves) -> np.ndarray:
    """The most that each move draws at any moment of its period."""
    return np.where(moves.in_port, moves._top, 0.0)


def delayed(moves: Moves, periods: int) -> Moves:
    """The same moves, on a day that began so many periods earlier."""
    return replace(moves, boundary=moves.boundary + periods, _periods=moves._periods + periods)


def selected(moves: Moves, these: np.ndarray) -> Moves:
    """Some of the moves, by a mask or by their numbers."""
    return replace(
        moves,
        boundary=moves.boundary[these],
        kind=moves.kind[these],
        _action=moves._action[these],
        _amount=moves._amount[these],
        _top=moves._top[these],
    )
