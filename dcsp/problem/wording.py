"""How messages name times, amounts and limits."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Wording:
    """The solver's terms: periods, boundaries and bare numbers.

    The planner's subclass has clock times and kW, so that each message is written only once.
    For a schedule from a file, `rows` has each stay's row there, and `ids` the batteries' names.
    """

    rows: Sequence[int] = ()
    ids: Sequence[str] = ()

    switch_limit = "switch limit (gamma)"
    every_boundary = "every boundary"
    kind = "kind"

    def boundary(self, at: int) -> str:
        return f"boundary {at}"

    def time(self, at: int) -> str:
        """A boundary, in a sentence that has named one already."""
        return str(at)

    def duration(self, periods: int) -> str:
        return counted(periods, "period")

    def power(self, draw: float) -> str:
        return f"{draw:.10g}"

    def energy(self, amount: float) -> str:
        """An amount that counts in a draw of 1 for one period."""
        return f"{amount:.6g}"

    def kind_name(self, kind: int) -> str:
        return str(kind)

    def stay(self, stay: int, battery: int) -> tuple[str, str]:
        """A stay, and its battery, which may not exist unless it was read by name."""
        if self.rows:
            return f"row {self.rows[stay]}", f"battery {self.ids[battery]}"
        return f"stay {stay + 1}", f"battery number {battery + 1}"

    def too_little_charge(self, periods: int, least: int) -> str:
        return f"charges {periods} periods; its least is {least}"

    def too_much_charge(self, periods: int, most: int) -> str:
        return f"charges {periods} periods; its most is {most}"


def counted(count: int, noun: str) -> str:
    """Such as "1 port" or "2 ports"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def joined(phrases: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    *others, last = phrases
    return f"{', '.join(others)} and {last}" if others else last


def with_article(noun: str) -> str:
    """Such as "an energy cap". A first "u" is taken to sound as in "usage"."""
    return f"an {noun}" if noun[0] in "aeio" else f"a {noun}"
