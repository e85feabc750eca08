"""How far to believe a statement: as far as the most alike ones of the history came true.

Which sessions are alike is learned by a forest of extremely randomised trees: those that end in
the same leaves. That makes it a quantile regression forest, with a whole distribution for each.
"""

from typing import Any

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor

from dcsp.simulation.calendar import Calendar
from dcsp.simulation.learning.track_records import TrackRecords
from dcsp.simulation.lookahead.prospects import Beliefs
from dcsp.simulation.tables import NEGLIGIBLE, Arrivals, Sessions

FEW_SESSIONS = 30  # a history with fewer says little
_OUTCOMES = 200  # drawn from the alike sessions
_TREES = 50
_LEAST_IN_A_LEAF = 4
_FEATURES_TRIED = 0.5  # at each split, as a share of all
_LEAST_KWH = 0.01  # for a ratio to what was stated


class Statements:
    """A history, and what was off in each of its statements."""

    def __init__(self, history: Sessions, calendar: Calendar, seed: int) -> None:
        self._calendar = calendar
        self._later = history.due - history.stated_due
        share = history.kwh / history.stated_kwh.clip(min=_LEAST_KWH)
        self._share = _completed(share, history.left_short)
        self._by_error = np.lexsort((self._share, self._later))
        self._trees: list[Any] = []
        if len(history):
            self._fit(history, seed)

    def _fit(self, history: Sessions, seed: int) -> None:
        stay = history.due - history.arrival
        kwh = self._share * history.stated_kwh.clip(min=_LEAST_KWH)
        outcomes = np.column_stack([stay, self._later, self._share, np.sqrt(kwh)])
        outcomes /= outcomes.std(axis=0).clip(min=NEGLIGIBLE)
        self._records = TrackRecords(history, outcomes, self._calendar.hours)
        features = self._features(history, self._records.of_history)
        forest = ExtraTreesRegressor(
            n_estimators=_TREES,
            min_samples_leaf=_LEAST_IN_A_LEAF,
            max_features=_FEATURES_TRIED,
            random_state=seed,
        )
        self._trees = forest.fit(features, outcomes).estimators_
        self._leaves = self._leaves_of(features)

    def beliefs(self, arrivals: Arrivals) -> Beliefs:
        """Each one's outcomes: its statement, off by as much as each alike session's was.

        The last outcome is the statement itself. It counts as one session of the history, and so
        matters only while that is short.
        """
        later = np.zeros((len(arrivals), _OUTCOMES + 1), int)
        share = np.ones(later.shape)
        weight = np.zeros(later.shape)
        weight[:, -1] = 1 / max(1, len(self._later))
        if self._trees and len(arrivals):
            features = self._features(arrivals, self._records.of(arrivals))
            for row, leaves in enumerate(self._leaves_of(features)):
                alike = self._alike(leaves)
                later[row, :-1] = self._later[alike]
                share[row, :-1] = self._share[alike]
                weight[row, :-1] = 1 / _OUTCOMES
        return Beliefs(
            due=(arrivals.stated_due[:, None] + later).clip(min=arrivals.arrival[:, None] + 1),
            kwh=arrivals.stated_kwh.clip(min=_LEAST_KWH)[:, None] * share,
            chance=weight / weight.sum(axis=1, keepdims=True),
        )

    def _alike(self, leaves: np.ndarray) -> np.ndarray:
        """Sessions of the history, each as often as it shares these leaves.

        They are drawn evenly along their errors, so that rare ones keep their share.
        """
        in_its_leaf = self._leaves == leaves
        likeness = in_its_leaf @ (1 / (_TREES * in_its_leaf.sum(axis=0)))
        evenly = (np.arange(_OUTCOMES) + 0.5) / _OUTCOMES
        return self._by_error[np.searchsorted(likeness[self._by_error].cumsum(), evenly)]

    def _features(self, arrivals: Arrivals, records: np.ndarray) -> np.ndarray:
        """Arrivals × features, as the trees take them."""
        hour = self._calendar.hours_of(arrivals.arrival)
        stated_hours = (arrivals.stated_due - arrivals.arrival) * self._calendar.hours
        features = [
            arrivals.arrival,
            hour,
            stated_hours,
            hour + stated_hours,
            np.log(arrivals.stated_kwh.clip(min=_LEAST_KWH)),
            arrivals.stated_kwh / stated_hours.clip(min=self._calendar.hours),
        ]
        return np.column_stack([*features, records]).astype(np.float32)

    def _leaves_of(self, features: np.ndarray) -> np.ndarray:
        """Sessions × trees. For a few sessions, the forest's own `apply` is far slower."""
        return np.column_stack([tree.apply(features, check_input=False) for tree in self._trees])


def _completed(share: np.ndarray, left_short: np.ndarray) -> np.ndarray:
    """One that left short needed more: as much as those that drew more did, on average."""
    known = np.sort(share[~left_short])
    above = np.searchsorted(known, share[left_short], side="right")
    sum_above = np.append(known[::-1].cumsum()[::-1], 0.0)[above]
    count_above = len(known) - above
    completed = share.copy()
    # Where none drew more, it needed what it stated, or else what it drew.
    completed[left_short] = np.where(
        count_above > 0, sum_above / count_above.clip(min=1), share[left_short].clip(min=1)
    )
    return completed
