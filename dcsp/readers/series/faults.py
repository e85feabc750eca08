"""A faulty row stops only its own day. On any other, it leaves a gap and a warning."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import NamedTuple

from dcsp.errors import InputError
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.frame import Frame
from dcsp.readers.tables.text import listed, refuse

_MOST_REFUSED = 20
_MOST_WARNED = 3


class Fault(NamedTuple):
    """`days` are those that it spoils. None stands for all, as in rows without dates."""

    message: str
    days: Collection[date] | None


def settle(faults: Sequence[Fault], request: Request, has_sound_days: bool = False) -> None:
    """Refuse the faults of the day that is asked for, or all if none is. Warn of the others."""
    day = request.day
    blocking = [one.message for one in faults if not day or one.days is None or day in one.days]
    if blocking and not day and has_sound_days:
        blocking[0] += ", or read another day with --day"
    refuse(blocking, _MOST_REFUSED)
    if not faults or not day:
        return

    def remoteness(fault: Fault) -> tuple[bool, int]:
        """A plan may run into the following days, so their faults come first."""
        later = (max(fault.days or [date.min]) - day).days
        return later < 0, abs(later)

    for fault in sorted(faults, key=remoteness)[:_MOST_WARNED]:
        request.warnings.append(f"left out, on another day: {fault.message}")
    if len(faults) > _MOST_WARNED:
        request.warnings.append(f"left out, on other days: {len(faults) - _MOST_WARNED:,} more")


@contextmanager
def showing(frame: Frame) -> Iterator[None]:
    """Put the table, as it was read, between the cause of a refusal and its remedy."""
    try:
        yield
    except InputError as error:
        head, newline, rest = str(error).partition("\n")
        cause, _, remedy = head.rpartition("; ") if "; " in head else (head, "", "")
        seen = [f"Its table has {len(frame.rows):,} rows, and these columns:"]
        for at, name in enumerate(frame.names[:30]):
            values = list(dict.fromkeys(cell[:40] for cell in frame.column(at) if cell))
            seen.append(f"{at + 1:>4}  {name[:60] or '(no name)'}: {listed(values, 2) or 'empty'}")
        advice = f"To go on, {remedy}" if remedy else "To go on, correct these:"
        raise InputError("\n".join([cause, *seen, advice]) + newline + rest) from None
