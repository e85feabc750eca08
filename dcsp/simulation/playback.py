"""What came of playing a policy through a scenario."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from dcsp.problem.result import Row

if TYPE_CHECKING:
    import pandas as pd

# Each is a final metric too.
TOTALS = (
    *("bill", "electricity", "peak_charge", "need_kwh", "energy_kwh", "peak_kw"),
    *("shortfall_kwh", "batteries_short", "switches", "overtime", "refused"),
    "seconds_per_decision",
)
TABLES = ("schedule", "charging", "power", "sessions", "refusals")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Playback:
    """The days that were played, each of them checked. None stands wherever there is no value.

    `objective` is the `bill` plus the shortfall at its price. No policy can beat `lower_bound`,
    even with hindsight, so `gap` bounds the regret. A run that did not reach its end is
    `unfinished`: it has none of those three, and its other figures are of the days so far.

    `stop_reason` is `finished`, `interrupted` or `failed`; `explanation` names a failure's cause.
    `peak_kw` is the site's highest. `refused` counts what the simulator would not do, and
    `overtime` the switches that it had to make above the limit. `iterations` counts the days, each
    of which has a row in the `trace`.
    """

    status: Literal["optimal", "feasible", "unfinished"]
    stop_reason: str
    objective: float | None
    lower_bound: float | None
    gap: float | None
    bill: float
    electricity: float
    peak_charge: float
    need_kwh: float
    energy_kwh: float
    peak_kw: float
    shortfall_kwh: float
    batteries_short: int
    switches: int
    overtime: int
    refused: int
    seconds_per_decision: float
    seconds: float
    iterations: int
    short_price: float
    currency: str
    explanation: str | None = None
    notes: list[str] = field(default_factory=list)
    trace: list[Row]
    schedule: "pd.DataFrame"
    charging: "pd.DataFrame"
    power: "pd.DataFrame"
    sessions: "pd.DataFrame"
    refusals: "pd.DataFrame"

    def summary(self) -> str:
        """The figures, a line each."""
        money = f"{{:.2f}} {self.currency}".rstrip()
        parts = f"electricity {self.electricity:.2f}, peak charge {self.peak_charge:.2f}"
        short = f"{{:,.1f}} kWh, in {self.batteries_short:,} of {len(self.sessions):,} sessions"
        short += f", at {self.short_price:g} a kWh"
        figures = [
            ("status", self.status, f"{{}} (stop: {self.stop_reason})"),
            ("objective", self.objective, f"{money} (bill and shortfall; every day checked)"),
            ("lower bound", self.lower_bound, f"{money} (with hindsight)"),
            ("gap", self.gap, "{:.3%}"),
            ("bill", self.bill, f"{money} ({parts})"),
            ("energy", self.energy_kwh, "{:,.1f} kWh"),
            ("peak", self.peak_kw, "{:,.1f} kW"),
            ("shortfall", self.shortfall_kwh, short),
            ("switches", self.switches or None, "{:,}"),
            ("overtime", self.overtime or None, "{:,} switches above the limit, to empty ports"),
            ("refused", self.refusal_words, "{}"),
            ("days played", self.iterations, "{}"),
            ("seconds", self.seconds, f"{{:.2f}} ({self.seconds_per_decision:.2g} a decision)"),
        ]
        return "\n".join(
            f"{label:<12} {form.format(value)}"
            for label, value, form in figures
            if value is not None
        )

    @property
    def refusal_words(self) -> str | None:
        """How much the simulator had to refuse, and the first of it."""
        if not self.refused:
            return None
        first = self.refusals.iloc[0]
        return (
            f"{self.refused:,} in all, first at {first.time}: battery {first.battery}, "
            f"{first.asked}, breaks the rule {first.rule}"
        )

    def __repr__(self) -> str:
        return self.summary()
