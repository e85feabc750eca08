"""Running totals: telling them from figures for each period, and taking their differences."""

import statistics
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from dcsp.errors import InputError, require
from dcsp.readers.load.figures import Measured
from dcsp.readers.load.metered import Metered
from dcsp.readers.load.vocabulary import COUNTER, MAYBE_COUNTER
from dcsp.readers.series.period import Period
from dcsp.readers.series.vocabulary import says
from dcsp.readers.tables.zones import HOUR, MINUTE

_FEWEST_RISES = 3
_MANY_RISES = 12  # of uneven size, without a fall: no measured load does that
_RISES_PER_FALL = 5  # a load falls about as often as it rises, and a total only at a reset
_FAR_ABOVE = 200  # usual rises: no load stands so high and yet moves so little, and only upwards
_LONGEST_DIP = 3  # readings, after which a total is back where it was
_LONGEST_SPREAD = 6 * HOUR
_SECOND = timedelta(seconds=1)


class Reading(NamedTuple):
    at: datetime
    kwh: Decimal


class Differences(NamedTuple):
    """`periods` are in kW. Those that are `spread` lack readings; at `resets` the total fell."""

    periods: list[Period]
    spread: list[Period]
    resets: list[Period]


def running_totals(
    channels: list[Measured], what: Metered, given: bool | None, are_dated: bool
) -> list[bool]:
    """Whether each channel is a running total. One that may be either is a question."""
    if given is not None:
        answers: list[bool | None] = [given] * len(channels)
    else:
        answers = [_is_total(one, are_dated) for one in channels]
    if given is None and any(answers):
        # A register that is hardly used, such as the night's, is of the same kind as the others.
        answers = [
            answer or ((one.taken_unit.is_energy or not one.unit) and _may_be_total(one.near))
            for one, answer in zip(channels, answers, strict=True)
        ]
    totals = what.option("totals")
    for one, answer in zip(channels, answers, strict=True):
        title = one.channel.title
        is_energy = one.taken_unit.is_energy
        with_unit = "" if is_energy else f" and {what.option('unit')} kWh (or Wh)"
        if answer is None or (answer and not is_energy and given is None):
            raise InputError(
                f"{title!r} looks like a meter's running total; if it is, add {totals}{with_unit}"
                f", and if each row is a period's own figure, --no-{totals[2:]}"
            )
        require(
            is_energy or not answer,
            f"{totals}: a running total counts energy; give {what.option('unit')} kWh, Wh or MWh",
        )
    return [bool(answer) for answer in answers]


def _may_be_total(values: list[Decimal]) -> bool:
    rises = sum(after > before for before, after in pairwise(values))
    falls = sum(after < before for before, after in pairwise(values))
    return rises >= _RISES_PER_FALL * falls


def _is_total(measured: Measured, are_dated: bool) -> bool | None:
    """None where the name and the figures leave it open."""
    values = measured.near
    text = measured.channel.text
    rises = [after - before for before, after in pairwise(values) if after > before]
    is_power = measured.unit is not None and not measured.unit.is_energy
    is_named = says(COUNTER, text) and not is_power
    if not any(values) or len(values) < 2 or not _may_be_total(values):
        is_open = (is_named and _restarts(values)) or (not is_power and _barely_moves(values))
        return None if is_open else False
    is_far_above = bool(rises) and max(values) >= _FAR_ABOVE * statistics.median(rises)
    if len(rises) < _FEWEST_RISES:
        if is_named:
            return True if is_far_above else None
        return None if is_far_above and not is_power else False
    if is_power:
        return None if is_far_above and values == sorted(values) else False
    only_climbs = values == sorted(values) and len(rises) >= _MANY_RISES and len(set(rises)) > 2
    if is_named or is_far_above or (only_climbs and are_dated) or says(MAYBE_COUNTER, text):
        return True
    return None if are_dated else False  # a day that is typed by hand may simply climb


def _barely_moves(values: list[Decimal]) -> bool:
    """As a net total does, which falls while the site feeds in."""
    steps = [abs(after - before) for before, after in pairwise(values) if after != before]
    return len(steps) >= _FEWEST_RISES and min(values) >= _FAR_ABOVE * statistics.median(steps)


def _restarts(values: list[Decimal]) -> bool:
    """Whether it only ever falls to 0, as a total of each short day's production does."""
    falls = [after for before, after in pairwise(values) if after < before]
    return bool(falls) and not any(falls)


def differences(readings: list[Reading], usual: timedelta) -> Differences:
    """The mean power from each reading to the next. They are `usual`ly so far apart."""
    found = Differences([], [], [])
    readings = _a_minute_apart(readings)
    is_net = sum(b.kwh < a.kwh and not _collapses(a, b) for a, b in pairwise(readings)) > 1
    pairs = list(pairwise(readings if is_net else _without_strays(readings)))
    highest = max((mean_kw(b.kwh - a.kwh, b.at - a.at) for a, b in pairs), default=Decimal())
    for before, after in pairs:
        length = after.at - before.at
        period = Period(before.at, after.at, mean_kw(after.kwh - before.kwh, length))
        if period.price and length > max(_LONGEST_SPREAD, 2 * usual):
            continue  # its mean says too little of any one hour
        if period.price < 0 and (not is_net or _collapses(before, after)):
            period = _over_reset(period, before, after, highest, found.periods)
            found.resets.append(period)
        elif period.price and length >= 2 * usual:
            found.spread.append(period)
        found.periods.append(period)
    return found


def _collapses(before: Reading, after: Reading) -> bool:
    """A reset takes most of a total away. A net total's own falls are small beside it."""
    return 0 <= after.kwh < before.kwh / 2


def _over_reset(
    period: Period, before: Reading, after: Reading, highest: Decimal, earlier: list[Period]
) -> Period:
    """The total has rolled over, or started anew. Failing that, the power stays as it was."""
    length = period.end - period.start
    rollover = Decimal(10) ** (before.kwh.adjusted() + 1)
    for kwh in (rollover - before.kwh + after.kwh, after.kwh):
        if 0 < mean_kw(kwh, length) <= highest and after.kwh:
            return period._replace(price=mean_kw(kwh, length))
    return period._replace(price=earlier[-1].price if earlier else max(highest, Decimal()))


def _a_minute_apart(readings: list[Reading]) -> list[Reading]:
    """Over a few seconds, a total's last digit would show as a spike."""
    kept = readings[:1]
    for reading in readings[1:]:
        if reading.at - kept[-1].at >= MINUTE:
            kept.append(reading)
    return kept


def _without_strays(readings: list[Reading]) -> list[Reading]:
    """Without a logger's false readings: a dip that is soon over, or one that leaps and returns."""
    kept: list[Reading] = []
    for at, reading in enumerate(readings):
        following = [one.kwh for one in readings[at + 1 : at + 1 + _LONGEST_DIP]]
        if kept and following:
            last = kept[-1].kwh
            is_dip = reading.kwh < last <= max(following)
            is_leap = 0 < last <= following[0] < reading.kwh and following[-1] < reading.kwh
            if is_dip or is_leap:
                continue
        elif following and not reading.kwh and _leaps_from_zero(following):
            continue
        kept.append(reading)
    return kept


def _leaps_from_zero(following: list[Decimal]) -> bool:
    """A logger that has just started may write 0 before its first real reading."""
    later_rise = following[-1] - following[0]
    return following[0] > _FAR_ABOVE * later_rise > 0


def mean_kw(kwh: Decimal, length: timedelta) -> Decimal:
    return kwh * (HOUR // _SECOND) / (length // _SECOND)
