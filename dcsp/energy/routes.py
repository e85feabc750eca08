"""A route in energy: a battery's number, and then its draw in each period, or OUT of a port."""

import numpy as np

from dcsp.problem import battery
from dcsp.problem.battery import Course
from dcsp.problem.instance import Instance

OUT = -1.0


def as_routes(in_port: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """From two tables of the whole fleet."""
    return np.column_stack([np.arange(len(draws)), np.where(in_port, draws, OUT)])


def owners(routes: np.ndarray) -> np.ndarray:
    return routes[:, 0].astype(np.int64)


def in_port_of(routes: np.ndarray) -> np.ndarray:
    return routes[:, 1:] >= 0


def draws_of(routes: np.ndarray) -> np.ndarray:
    return routes[:, 1:].clip(min=0)


def course_of(instance: Instance, routes: np.ndarray) -> Course:
    """As the instance's chargers would follow the routes."""
    draws = draws_of(routes)
    return Course(in_port_of(routes), draws if battery.sets_power(instance) else draws > 0)
