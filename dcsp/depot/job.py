"""From the planner's options to a day that is ready to plan. Begin here."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path

from dcsp.depot.day import values
from dcsp.depot.day.prepare import Day, prepare
from dcsp.depot.files import read_inputs
from dcsp.depot.options import INPUT_FILES, Options, flag
from dcsp.depot.plan.remainder import Past
from dcsp.depot.plan.search import Search, SearchNews
from dcsp.depot.replan.changed_day import read_changed_day
from dcsp.depot.replan.executed_past import with_closed_ports
from dcsp.depot.replan.stored_plan import read_stored_plan
from dcsp.errors import require

_MAX_TIME_LIMIT = 10**6  # seconds
_NOT_HEDGED = "warning: history counts in a first plan only, so this one seeks the least cost alone"


def read_day(options: Options, typed: Collection[str] = ()) -> tuple[Day, Past | None]:
    """The day, and what is settled in it: an earlier plan's past, or ports out of order.

    `typed` names the options that do not come from a depot file.
    """
    require(
        "history" in options or "short_price" not in typed,
        "--short-price: means nothing without --history; give that too",
    )
    if "again" in options:
        require("history" not in typed, "--history: hedges a day's first plan only; leave it out")
        day, past = read_changed_day(read_stored_plan(options["again"]), options, typed)
        return day.with_notes([_NOT_HEDGED] if "history" in options else []), past
    for key in ("now", "mended"):
        require(
            key not in options, f"{flag(key)}: needs --again, with the folder of the plan in force"
        )
    if "history" in options:
        return with_closed_ports(_doubted_day(options))
    return with_closed_ports(prepare(read_inputs(options)))


def _doubted_day(options: Options) -> Day:
    """A stated need often does not fit its stated stay, so this is a best effort by default."""
    from dcsp.depot.history.doubts import read_doubts  # slow to import

    day = prepare(read_inputs({"best_effort": True} | options))
    doubts, notes = read_doubts(day)
    return replace(day, doubts=doubts).with_notes(notes)


def typed_keys(given: Mapping[str, object]) -> set[str]:
    """Those of the options as a command or a call gives them."""
    return {key.lower().replace("-", "_") for key, value in given.items() if value is not None}


def search_for(options: Options, report: Callable[[SearchNews], object] | None) -> Search:
    """Whoever gives a time limit is willing to wait that long for a proof."""
    if "time_limit" not in options:
        return Search(report=report)
    limit = float(values.parse("--time-limit", options["time_limit"], values.amount))
    require(
        0 < limit <= _MAX_TIME_LIMIT,
        f"--time-limit: must be above 0, up to {_MAX_TIME_LIMIT:,} seconds",
    )
    return Search(limit, math.inf, report)


def input_files(options: Options) -> list[Path]:
    """The files that are read, which a plan must not overwrite."""
    sources = (options.get(key) for key in INPUT_FILES)
    return [source for source in sources if isinstance(source, Path)]
