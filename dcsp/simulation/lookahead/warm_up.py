"""Compile or load Numba's code for paths, which must not happen on a decision's clock."""

from datetime import date
from functools import cache

from dcsp.simulation.lookahead.outlook import Outlook
from dcsp.simulation.lookahead.paths import PathSearch
from dcsp.simulation.lookahead.prospects import Prospects
from dcsp.simulation.scenario import Scenario


@cache
def compile_paths() -> None:
    tiny = Scenario(
        start=date(2027, 1, 1),
        days=1,
        arrival=[0],
        due=2,
        kwh=1,
        kw=1,
        prices=0,
        ports=1,
        switches=1,
    )
    outlook = Outlook(
        facility=tiny.facility,
        conditions=tiny.conditions,
        prospects=Prospects.known(tiny.sessions),
        peak_costs={},
    )
    PathSearch(outlook).first_kw_alone()
