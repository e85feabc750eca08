"""What no policy can beat, even with hindsight."""

import math

from dcsp.mip.backend import Options
from dcsp.mip.duality import DualBound
from dcsp.mip.highs import Highs
from dcsp.problem import battery
from dcsp.runtime.clock import Clock
from dcsp.simulation.hindsight.programme import NODES, Programme, is_linear, is_small
from dcsp.simulation.hindsight.stretches import Stretch, stretches_of
from dcsp.simulation.lookahead.outlook import Outlook
from dcsp.simulation.lookahead.prospects import Prospects
from dcsp.simulation.scenario import Scenario

_ROUNDS = 150  # of column generation
_GAP = 1e-6  # of what the whole need is worth

_proven: dict[str, float] = {}  # by fingerprint, since a sweep plays one scenario many times


def lower_bound(scenario: Scenario, clock: Clock) -> float:
    """The sum over the stretches, each with the depot to itself and only its own months' peaks.

    The `clock` is there to be cancelled: the work is limited by counts, so that all runs agree.
    """
    if scenario.fingerprint in _proven:
        return _proven[scenario.fingerprint]
    without_charging = scenario.facility.short_price * math.fsum(scenario.played.kwh)
    gains = (_of_stretch(scenario, stretch, clock) for stretch in stretches_of(scenario))
    bound = without_charging + math.fsum(gains)
    if not clock.expired:
        _proven[scenario.fingerprint] = bound
    return bound


def _of_stretch(scenario: Scenario, stretch: Stretch, clock: Clock) -> float:
    prospects = Prospects.known(stretch.sessions)
    if not len(prospects):
        return 0.0
    outlook = Outlook(
        facility=scenario.facility,
        conditions=scenario.conditions.take(slice(stretch.begin, prospects.last_due.max() + 1)),
        prospects=prospects.later_by(-stretch.begin),
        peak_costs=stretch.peak_costs,
    )
    if is_small(outlook) and not is_linear(outlook):
        model = Programme(outlook, whole=True, as_bound=True).model
        return Highs().solve(model, Options(clock, nodes=NODES)).bound
    if battery.sets_power(scenario.facility):
        model = Programme(outlook, whole=False, as_bound=True).model
        duals = Highs().solve(model, Options(clock)).duals
        return -math.inf if duals is None else DualBound(model, duals).value
    return _over_paths(outlook, clock)


def _over_paths(outlook: Outlook, clock: Clock) -> float:
    """Paths are exact for chargers that are on or off, so only the shared limits are relaxed."""
    from dcsp.simulation.lookahead.mix import Mix  # loads Numba
    from dcsp.simulation.lookahead.paths import PathSearch

    mix = Mix(PathSearch(outlook, as_bound=True))
    mix.begin_with()
    best = -math.inf
    for _ in range(_ROUNDS):
        mix.improve(clock, rounds=1, gap=0)
        best = max(best, mix.proven_bound())
        if mix.cost - best <= _GAP * outlook.worth or clock.expired:
            break
    return best
