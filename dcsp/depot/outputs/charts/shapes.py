"""SVG paths for values that are level within each period."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from dcsp.problem.schedule import spans


def steps(heights: Iterable[float], start: int = 0) -> str:
    """Goes on from a point at boundary `start`, with a step for each change of y."""
    path = ""
    boundary = start
    for y, periods in groupby(heights):
        boundary += len(list(periods))
        path += f"V{y:g}H{boundary}"
    return path


def stretches(marked: np.ndarray) -> list[tuple[int, int]]:
    """The boundaries of each run of marked periods."""
    return [(start, end) for _, start, end in spans(marked[np.newaxis]).tolist()]


def bands(marked: np.ndarray, height: float, width: float = 1) -> str:
    """A box from the top for each run of marked entries, which are `width` periods wide."""
    return "".join(
        f"M{start * width:g} 0H{end * width:g}V{height}H{start * width:g}Z"
        for start, end in stretches(marked)
    )
