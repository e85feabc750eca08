"""Play any policy to the end, under a time limit for each decision and Ctrl-C. Begin here."""

import atexit
import copy
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

from dcsp.errors import PolicyFailed, SolverError
from dcsp.problem.result import Row
from dcsp.simulation.books import DayAccount
from dcsp.simulation.caveats import notes_on
from dcsp.simulation.frames import tables_of
from dcsp.simulation.game import Game
from dcsp.simulation.hindsight.bound import lower_bound
from dcsp.simulation.hindsight.foresight import Foresight
from dcsp.simulation.playback import Playback
from dcsp.simulation.scenario import Scenario
from dcsp.simulation.situation import Policy

_GRACE = 2.0  # seconds by which a decision may pass its limit
_LAST_GRACE = 10.0  # and for the work to end, before the process does
_TICK = 0.05  # seconds between two looks at a game
_ROUNDING = 1e-6  # of the objective, or of 1 if that is more


class Ending(NamedTuple):
    """With an `error`, the playback has the days until then."""

    playback: Playback
    error: BaseException | None


def play(
    policy: Policy,
    scenario: Scenario,
    *,
    name: str,
    time_limit: float | None = None,
    seed: int = 0,
    observer: Callable[[Row], object] | None = None,
    listener: Callable[[Game], object] | None = None,
) -> Ending:
    """`observer` gets each day's row of the trace, and `listener` sees the game between them."""
    policy = copy.deepcopy(policy)
    if isinstance(policy, Foresight):
        policy.foresee(scenario)
    if hasattr(policy, "before_clock"):
        policy.before_clock()
    game = Game(policy, scenario, time_limit=time_limit, seed=seed)
    bounds: list[float] = []

    def work() -> None:
        game.play(observer)
        if not game.clock.expired:
            bounds.append(lower_bound(scenario, game.clock))

    try:
        _supervise(work, game, time_limit, listener)
    except KeyboardInterrupt:
        return Ending(_playback(game, "interrupted"), None)
    except PolicyFailed as cause:
        error = PolicyFailed(f"{name} failed at {game.time}: {cause}")
        error.__cause__ = cause.__cause__
        return Ending(_playback(game, "failed", explanation=str(error)), error)
    return Ending(_playback(game, "finished", bound=bounds[0]), None)


def _supervise(
    work: Callable[[], None],
    game: Game,
    time_limit: float | None,
    listener: Callable[[Game], object] | None,
) -> None:
    """The work gets a thread of its own, since native code hears neither Ctrl-C nor a clock."""
    errors: list[BaseException] = []
    done = threading.Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    thread = threading.Thread(target=guarded, name="dcsp-policy", daemon=True)
    try:
        thread.start()
        while not done.wait(_TICK):
            deciding = game.deciding
            if time_limit and deciding and deciding.elapsed > time_limit + _GRACE:
                raise PolicyFailed(f"a decision took more than stop.time_limit={time_limit:g} s")
            if listener:
                listener(game)
    finally:
        game.clock.cancel()
        if not done.wait(_GRACE):
            # A solver may be slow to stop, and aborts the process if Python ends beneath it.
            atexit.register(thread.join, _LAST_GRACE)
    if errors:
        raise errors[0]


def _playback(
    game: Game, stop_reason: str, bound: float | None = None, explanation: str | None = None
) -> Playback:
    scenario = game.scenario
    days = game.accounts or [DayAccount()]
    total = DayAccount(*map(sum, zip(*days, strict=True)))
    bill = total.electricity + total.peak_charge
    objective = gap = None
    if bound is not None:
        objective = bill + total.shortfall_kwh * scenario.short_price
        bound, gap = _bound_and_gap(objective, bound)
    return Playback(
        status="unfinished" if objective is None else "optimal" if gap == 0 else "feasible",
        stop_reason=stop_reason,
        objective=objective,
        lower_bound=bound,
        gap=gap,
        bill=bill,
        need_kwh=math.fsum(scenario.played.kwh) * scenario.efficiency,
        **total._replace(peak_kw=max(day.peak_kw for day in days))._asdict(),
        refused=game.refused,
        seconds_per_decision=game.seconds_deciding / max(1, game.decisions),
        seconds=(game.trace[-1]["seconds"] or 0.0) if game.trace else 0.0,
        iterations=len(game.trace),
        short_price=scenario.short_price,
        currency=scenario.currency,
        explanation=explanation,
        notes=notes_on(scenario, game.policy),
        trace=game.trace,
        **tables_of(scenario, game.books, game.refusals),
    )


def _bound_and_gap(objective: float, bound: float) -> tuple[float | None, float | None]:
    """A bound that the objective meets, but for rounding, is the objective."""
    if not math.isfinite(bound):
        return None, None
    rounding = _ROUNDING * max(1.0, abs(objective))
    if bound > objective + rounding:
        raise SolverError(f"the bound {bound} is wrong: the checked days cost {objective}")
    if bound >= objective - rounding:
        return objective, 0.0
    # Below 0, a share of the objective would shrink as that grew, and rank the dearer first.
    return bound, (objective - bound) / (objective if bound >= 0 else -bound)
