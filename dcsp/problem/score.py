"""What the checker says of a schedule."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    """A broken rule, with the boundary at which it breaks (if any) and by how much.

    `rule` is one of `stay`, `least`, `most`, `deadline`, `port`, `battery`, `switch_limit`,
    `arrival`, `kind`, `rest`, `power` and `site_limit`, or the name of a plugin's rule.
    """

    rule: str
    message: str
    boundary: int | None = None
    amount: float = 0


@dataclass(frozen=True)
class Score:
    """A schedule's cost, and the rules it breaks.

    `peak` is the highest draw with the site's other load, in the peak hours. `shortfall` is the
    draw that batteries lack of their least, which only best effort allows. `rule_charges` is the
    money that plugins' rules ask.
    """

    electricity: float
    switches: int
    objective: float
    violations: tuple[Violation, ...]
    peak: float = 0.0
    peak_charge: float = 0.0
    shortfall: float = 0.0
    rule_charges: float = 0.0

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def money(self) -> float:
        return self.electricity + self.peak_charge + self.rule_charges
