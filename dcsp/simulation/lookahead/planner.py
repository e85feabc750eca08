"""A plan that rolls forward: each period's begins from the paths and prices of the last."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcsp.problem import battery
from dcsp.runtime.clock import Clock
from dcsp.simulation.lookahead.kernels import ANY_ACTION, CHARGE, OUT, REST
from dcsp.simulation.lookahead.mix import Mix
from dcsp.simulation.lookahead.outlook import Outlook, PeakCost
from dcsp.simulation.lookahead.paths import Paths, PathSearch
from dcsp.simulation.lookahead.prospects import Prospects
from dcsp.simulation.lookahead.shared_rows import has_plenty
from dcsp.simulation.lookahead.warm_up import compile_paths
from dcsp.simulation.serving import carry_out
from dcsp.simulation.situation import Decision, Situation
from dcsp.simulation.tables import NEGLIGIBLE, NO_PORT

_ROUNDS = 4  # of new paths for one decision. The next goes on from where it ends
_FIRST_ROUNDS = 20  # without an earlier plan
_GAP = 2e-4  # of what the prospects' whole need is worth
_DECIDED = 1 - 1e-4  # a share of a battery's paths


class _Earlier(NamedTuple):
    """The last plan. `session` and `start` are per path, and `start` is the scenario's boundary."""

    now: int
    session: np.ndarray
    start: np.ndarray
    actions: np.ndarray
    prices: np.ndarray


class RollingPlan:
    """One for each play."""

    def __init__(self) -> None:
        self._earlier: _Earlier | None = None

    @staticmethod
    def compile() -> None:
        """Have Numba compile or load its loops, which must not count as deciding."""
        compile_paths()

    def decide(
        self,
        situation: Situation,
        present: Prospects,
        to_come: Prospects | None,
        peak_cost: Callable[[Situation, int], PeakCost],
    ) -> Decision:
        """`present` are the batteries that are here. `peak_cost` is asked for each month ahead."""
        here, facility = situation.here, situation.facility
        if here.is_full.all() and facility.drivers and not situation.ahead.switches[0]:
            return carry_out(situation, in_port=here.port != NO_PORT, kw=np.zeros(len(here)))
        outlook = _outlook(situation, present, to_come, peak_cost)
        search = PathSearch(outlook, cautious=True)
        if has_plenty(outlook):
            everyone = np.ones(len(here), bool)
            return _decision(situation, in_port=everyone, kw=search.first_kw_alone()[: len(here)])

        mix = Mix(search)
        carried = self._carried(situation.now, search, mix)
        mix.begin_with(carried)
        gap = _GAP * outlook.worth
        mix.improve(situation.clock, rounds=_ROUNDS if carried else _FIRST_ROUNDS, gap=gap)
        _settle_first_actions(mix, len(here), battery.sets_power(facility), situation.clock, gap)

        paths = mix.in_use()
        self._earlier = _Earlier(
            now=situation.now,
            session=outlook.prospects.session[paths.owner],
            start=situation.now + outlook.start[paths.owner],
            actions=paths.actions,
            prices=mix.prices,
        )
        in_port = mix.first_actions()[: len(here), OUT] < 0.5
        return _decision(situation, in_port, kw=mix.first_kw()[: len(here)])

    def _carried(self, now: int, search: PathSearch, mix: Mix) -> Paths | None:
        """The rest of the last plan's paths. This also sets the mix's first prices."""
        earlier, outlook = self._earlier, search.outlook
        if earlier is None or earlier.now != now - 1:
            return None
        shared = min(len(mix.prices[0]), len(earlier.prices[0]) - 1)
        mix.prices[:, :shared] = earlier.prices[:, 1 : shared + 1]

        path, owner = np.nonzero(earlier.session[:, None] == outlook.prospects.session)
        elapsed = now + outlook.start[owner] - earlier.start[path]
        periods = (elapsed[:, None] + np.arange(search.width)).clip(0, earlier.actions.shape[1] - 1)
        return Paths(owner, earlier.actions[path[:, None], periods])


def _outlook(
    situation: Situation,
    present: Prospects,
    to_come: Prospects | None,
    peak_cost: Callable[[Situation, int], PeakCost],
) -> Outlook:
    """With those to come that can meet a battery that is here."""
    prospects = present
    horizon = len(situation.ahead) - 1
    if to_come is not None:
        until = min(present.last_due.max(), situation.now + horizon)
        prospects = present.joined(to_come.take(to_come.arrival < until))
    prospects = prospects.later_by(-situation.now)
    months = np.unique(situation.ahead.month[: prospects.last_due.max()]).tolist()
    has_peak = situation.facility.peak_price > 0
    return Outlook(
        facility=situation.facility,
        conditions=situation.ahead,
        prospects=prospects,
        peak_costs={month: peak_cost(situation, month) for month in months if has_peak},
    )


def _settle_first_actions(
    mix: Mix, present: int, sets_power: bool, clock: Clock, gap: float
) -> None:
    """A dive: give one battery after another the cheaper of the two starts that it mixes.

    A variable charger can carry out a mix of resting and charging, so there only the port counts.
    """
    in_port = 1 << REST | 1 << CHARGE
    choices = [1 << OUT, in_port] if sets_power else [1 << OUT, 1 << REST, 1 << CHARGE]
    # Actions × choices: whether the one is among the other.
    belongs = np.array([[each >> action & 1 for each in choices] for action in (OUT, REST, CHARGE)])
    for _ in range(2 * present):
        shares = mix.first_actions()[:present] @ belongs
        largest = shares.max(axis=1)
        if largest.min() >= _DECIDED or clock.expired:
            return
        one = int(np.where(largest < _DECIDED, largest, 0).argmax())  # the nearest to decided
        costs = {}
        for choice in np.argsort(-shares[one])[:2]:
            mix.restrict(one, choices[choice])
            mix.improve(clock, rounds=1, gap=gap)
            costs[choices[choice]] = mix.cost
            mix.restrict(one, ANY_ACTION)
        mix.restrict(one, min(costs, key=costs.__getitem__))
        mix.solve()


def _decision(situation: Situation, in_port: np.ndarray, kw: np.ndarray) -> Decision:
    """A plan's first period, less whatever its penalties let through."""
    here, facility = situation.here, situation.facility
    if facility.least_kw:
        kw = _at_least(kw, np.minimum(facility.least_kw, here.kw))
    return carry_out(situation, in_port, kw)


def _at_least(kw: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Pool the draws that are too small for a charger, and give them to the largest of those."""
    small = np.flatnonzero((kw > NEGLIGIBLE) & (kw < least))
    small = small[np.argsort(-kw[small], kind="stable")]
    raised = kw.copy()
    nearest = least[small].cumsum() - least[small] / 2 <= kw[small].sum()
    nearest[:1] = True  # or the last of a need would never be given
    raised[small] = least[small] * nearest
    return raised
