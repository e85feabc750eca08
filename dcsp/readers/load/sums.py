"""Add and subtract channels in kW. The result has a period wherever any of them changes."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from itertools import pairwise

from dcsp.readers.series.period import Period

_Aligned = tuple[datetime, datetime, Decimal | None, Decimal | None]


def add(channels: list[list[Period]]) -> list[Period]:
    """Channels that take turns fill each other's gaps. Otherwise, one's gap is the sum's."""
    lanes: list[list[Period]] = []
    for channel in channels:
        lane = next((lane for lane in lanes if not _overlap(lane, channel)), None)
        if lane is None:
            lanes.append(list(channel))
        else:
            lane[:] = sorted([*lane, *channel])
    total = lanes[0] if lanes else []
    for lane in lanes[1:]:
        total = [
            Period(start, end, one + other)
            for start, end, one, other in _aligned(total, lane)
            if one is not None and other is not None
        ]
    return total


def subtract(drawn: list[Period], fed: list[Period]) -> list[Period]:
    """Where nothing is known to be fed back, the draw stands, which errs on the fuse's side."""
    if not _overlap(drawn, fed):
        return sorted([*drawn, *reverse(fed)])
    return [
        Period(start, end, kw - (fed_kw or 0))
        for start, end, kw, fed_kw in _aligned(drawn, fed)
        if kw is not None
    ]


def beside(drawn: list[Period], fed: list[Period]) -> list[tuple[Decimal, Decimal | None]]:
    """Each kW that is drawn, with what is fed back meanwhile, if that is known."""
    return [(kw, fed_kw) for _, _, kw, fed_kw in _aligned(drawn, fed) if kw is not None]


def reverse(periods: list[Period]) -> list[Period]:
    return [period._replace(price=0 - period.price) for period in periods]


def _overlap(one: list[Period], other: list[Period]) -> bool:
    return any(after.start < before.end for before, after in pairwise(sorted([*one, *other])))


def _aligned(one: list[Period], other: list[Period]) -> Iterator[_Aligned]:
    """Each stretch between two edges, with the kW that either has there."""
    edges = sorted({edge for period in (*one, *other) for edge in (period.start, period.end)})
    starts = edges[:-1]
    return zip(starts, edges[1:], _kw_at(starts, one), _kw_at(starts, other), strict=True)


def _kw_at(instants: list[datetime], periods: list[Period]) -> Iterator[Decimal | None]:
    remaining = iter(periods)
    period = next(remaining, None)
    for instant in instants:
        while period and period.end <= instant:
            period = next(remaining, None)
        yield period.price if period and period.start <= instant else None
