"""How statements like a new one have turned out so far, as features for the forest.

Many exports name no driver. But a driver tends to state the same every day, as an app's default
does, so equal statements mostly share one.
"""

from collections.abc import Hashable, Iterator

import numpy as np

from dcsp.simulation.tables import Arrivals


class TrackRecords:
    """One for each vehicle, each stated need, and each such need with its stated hours.

    Attributes:
        of_history: sessions × features, each from the sessions before it alone.
    """

    def __init__(self, history: Arrivals, outcomes: np.ndarray, hours: float) -> None:
        """`outcomes` has a row for each session, and `hours` is a period's length."""
        self._hours = hours
        # A record is a count and the outcomes' sums. Each begins with one average session.
        rows = np.column_stack([np.ones(len(history)), outcomes])
        self._first = rows.mean(axis=0)
        self._records: dict[Hashable, np.ndarray] = {}
        before = []
        for keys, row in zip(self._keys(history), rows, strict=True):
            before.append([self._records.get(key, self._first) for key in keys])
            for key, record in zip(keys, before[-1], strict=True):
                self._records[key] = record + row
        self.of_history = _as_features(np.array(before))

    def of(self, arrivals: Arrivals) -> np.ndarray:
        """Arrivals × features."""
        every = self._keys(arrivals)
        records = [[self._records.get(key, self._first) for key in keys] for keys in every]
        return _as_features(np.array(records))

    def _keys(self, arrivals: Arrivals) -> Iterator[tuple[Hashable, ...]]:
        stated_hours = np.rint((arrivals.stated_due - arrivals.arrival) * self._hours).tolist()
        stated = zip(arrivals.battery, arrivals.stated_kwh.tolist(), stated_hours, strict=True)
        return ((name, kwh, (kwh, hours)) for name, kwh, hours in stated)


def _as_features(records: np.ndarray) -> np.ndarray:
    """From sessions × records × (count and sums) to each record's count and means, in one row."""
    count = records[:, :, :1]
    features = np.concatenate([np.log(count), records[:, :, 1:] / count], axis=2)
    return features.reshape(len(records), -1)
