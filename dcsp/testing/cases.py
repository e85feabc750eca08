"""Small problems that between them have what components tend to overlook."""

import math
from functools import cache

from dcsp.api import solve
from dcsp.problem.instance import Instance
from dcsp.problem.result import Result

CASES = (
    Instance(
        name="three windows",
        prices=[5, 2, 7, 3, 6, 1],
        deadline=[2, 4, 4, 6, 6],
        least=[1, 2, 2, 2, 2],
        ports=2,
        switch_limit=1,
    ),
    Instance(
        name="negative prices and no most",
        prices=[3, -2, 0, 4, -1, 2],
        deadline=[3, 3, 5, 6],
        least=[1, 1, 2, 1],
        most=[1, 2, 3, math.inf],
        ports=2,
        switch_limit=2,
    ),
    Instance(
        name="a boundary without staff",
        prices=[4, 1, 6, 2, 5],
        deadline=[2, 3, 5, 5],
        least=[1, 2, 2, 0],
        ports=3,
        switch_limit=[1, 0, 2, 1],
    ),
    Instance(
        name="arrivals",
        prices=[1, 4, 6, 2, 5, 3],
        arrival=[0, 1, 2, 3],
        deadline=[3, 4, 6, 6],
        least=[1, 2, 2, 1],
        ports=2,
        switch_limit=2,
    ),
)

DEPOT_CASES = (
    Instance(
        name="smart chargers, a site limit and a peak charge",
        prices=[4, 1, 6, 2, 5, 3],
        arrival=[0, 0, 1, 2],
        deadline=[4, 6, 6, 6],
        least=[2, 2, 3, 1],
        draw=[2, 3, 1, 2],
        ports=3,
        switch_limit=1,
        charger="smart",
        drivers=True,
        site_limit=4,
        peak_price=2,
    ),
    Instance(
        name="best effort on two kinds of port",
        prices=[2, 5, 1, 4],
        deadline=[2, 3, 4, 4],
        least=[2, 3, 3, 2],
        kind=[0, 0, 1, 1],
        ports=[1, 1],
        switch_limit=1,
        best_effort=True,
    ),
)


@cache
def solved(instance: Instance) -> Result:
    return solve(instance, "exact", threads=1)


def optimum(instance: Instance) -> float:
    result = solved(instance)
    assert result.status == "optimal" and result.objective is not None
    return result.objective


def expect(condition: object, message: str) -> None:
    """Unlike `assert`, this holds under `python -O` too."""
    if not condition:
        raise AssertionError(message)
