"""`dcsp.plan`: the job of `dcsp plan`, from Python."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from dcsp.depot.job import input_files, read_day, search_for
from dcsp.depot.options import gather, missing
from dcsp.depot.outputs import lists
from dcsp.depot.outputs.folder import check_folder, write_plan
from dcsp.depot.outputs.summary import summary
from dcsp.depot.plan.figures import Plan
from dcsp.depot.plan.planner import make_plan
from dcsp.depot.plan.search import SearchNews
from dcsp.errors import require
from dcsp.readers.frames import as_file, zone_of
from dcsp.readers.tables.text import listed

Table: TypeAlias = str | Path | pd.DataFrame | pd.Series


class DepotPlan:
    """A day's plan. Money is in the prices' currency; the tables are those of a plan's files."""

    def __init__(self, made: Plan) -> None:
        self._plan, self.result = made, made.result
        self.cost, self.bill, self.saving = made.cost, made.bill, made.saving
        self.short_kwh = {made.day.instance.ids[j]: lack for j, lack in made.short.items()}
        self.notes = made.notes
        self.schedule, self.charging, self.worklist = (
            pd.DataFrame(listing.rows, columns=listing.header)
            for listing in (lists.stays(made), lists.charging(made), lists.tasks(made))
        )

    def write(self, folder: str | Path) -> None:
        """Write the folder that `dcsp plan` would."""
        check_folder(Path(folder), input_files(self._plan.day.inputs.options))
        write_plan(self._plan, Path(folder))

    def __repr__(self) -> str:
        return summary(self._plan).lstrip("\n")


def plan(
    fleet: Table | None = None,
    prices: Table | None = None,
    *,
    progress: Callable[[SearchNews], object] | None = None,
    **options: Any,
) -> DepotPlan:
    """Plan a depot's day. Raises `InputError` for a fault, and `NoPlan` if there is no plan.

    Args:
        fleet, prices: a path or a DataFrame. So may `site_load` be.
        progress: called from another thread, several times a second, while a search runs.
        options: those of `dcsp plan`, with `_` for `-`. A dict stands for `a=1,b=2`.
            Nothing is written unless `out` is given.
    """
    given = {"fleet": fleet, "prices": prices, **options}
    tables = {key: one for key, one in given.items() if isinstance(one, pd.DataFrame | pd.Series)}
    chosen = gather(given | {key: as_file(key, table) for key, table in tables.items()})
    if zone := next(filter(None, map(zone_of, tables.values())), None):
        chosen = chosen if "again" in chosen else {"tz": zone, **chosen}
    lacks = [name[2:] for name in missing(chosen)]
    require(not lacks, f"give {listed(lacks)}, here or in a depot file")
    search = search_for(chosen, progress)
    if "out" in chosen:
        check_folder(chosen["out"], input_files(chosen))
    made = DepotPlan(make_plan(*read_day(chosen), search, chosen.get("what_if", False)))
    if "out" in chosen:
        made.write(chosen["out"])
    return made
