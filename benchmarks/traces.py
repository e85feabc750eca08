"""When a run first reached something, in seconds; infinity if it never did."""

import math


def seconds_to_schedule(result):
    times = (row["seconds"] for row in result.trace if row["upper_bound"] is not None)
    return next(times, math.inf)


def seconds_to_gap(result, gap):
    bounded = (row for row in result.trace if row["gap"] is not None)
    return next((row["seconds"] for row in bounded if row["gap"] <= gap), math.inf)
