"""`dcsp.plan`: the job of `dcsp plan`, from Python."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from dcsp.depot.job import input_files, read_day, search_for, typed_keys
from dcsp.depot.options import Options, gather, missing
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
    """A day's plan. Money is in the prices' currency; the tables are those of a plan's files.

    `cost` is what the fleet adds to the site's bill. `saving` is the sum of `energy_saving`, which
    comes again with every such day, and `peak_saving`, which comes once a month.
    """

    def __init__(self, made: Plan) -> None:
        self._plan = made
        self.result = made.result
        self.cost = made.cost
        self.bill = made.bill.in_three_parts()
        self.bought_kwh = made.bill.bought_kwh
        self.surplus_kwh = made.bill.surplus_kwh
        self.saving = made.saving
        self.energy_saving = made.energy_saving
        self.peak_saving = made.peak_saving
        self.short_kwh = made.short_by_name
        self.notes = made.notes
        self.schedule = _as_frame(lists.stays(made))
        self.charging = _as_frame(lists.charging(made))
        self.worklist = _as_frame(lists.tasks(made))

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
        fleet, prices: a path or a DataFrame. So may `site_load` and `site_production` be.
        progress: called from another thread, several times a second, while a search runs.
        options: those of `dcsp plan`, with `_` for `-`. A dict stands for `a=1,b=2`.
            Nothing is written unless `out` is given.
    """
    given = {"fleet": fleet, "prices": prices, **options}
    chosen = _gather_with_tables(given)
    lacking = missing(chosen)
    require(not lacking, f"give {listed(lacking)}, here or in a depot file")
    search = search_for(chosen, progress)
    if "out" in chosen:
        check_folder(chosen["out"], input_files(chosen))
    day, past = read_day(chosen, typed_keys(given))
    made = DepotPlan(make_plan(day, past, search, chosen.get("what_if", False)))
    if "out" in chosen:
        made.write(chosen["out"])
    return made


def _gather_with_tables(given: dict[str, Any]) -> Options:
    """DataFrames are read as files would be. The first with a named time zone gives `tz`."""
    tables = {
        key: value for key, value in given.items() if isinstance(value, pd.DataFrame | pd.Series)
    }
    options = gather(given | {key: as_file(key, table) for key, table in tables.items()})
    if "again" not in options:  # an earlier plan keeps its own clock
        for table in tables.values():
            if zone := zone_of(table):
                options.setdefault("tz", zone)
                break
    return options


def _as_frame(listing: lists.Listing) -> pd.DataFrame:
    return pd.DataFrame(listing.rows, columns=listing.header)
