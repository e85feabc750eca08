"""The plan: the cheapest schedule of a day, and the figures that go with it."""

from dataclasses import dataclass, replace
from functools import cached_property

from dcsp.api import solve
from dcsp.depot.day.prepare import Day
from dcsp.depot.plan.at_once import cost_at_once
from dcsp.depot.plan.margin import bring_forward
from dcsp.depot.plan.refusal import NoPlan, explain, require_time
from dcsp.depot.plan.what_if import WhatIf, what_if
from dcsp.depot.plan.work_list import Task, work_list
from dcsp.problem.result import Result
from dcsp.problem.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Plan:
    """Money is in the price file's currency. `at_once` is the cost of charging at once."""

    day: Day
    result: Result
    schedule: Schedule
    cost: float
    at_once: float | None
    what_if: list[WhatIf]

    @cached_property
    def tasks(self) -> list[Task]:
        return work_list(self.day.instance, self.schedule)

    @property
    def energy_kwh(self) -> float:
        return round(int((self.schedule.end - self.schedule.start).sum()) * self.day.period_kwh, 6)

    @property
    def saving(self) -> float | None:
        return None if self.at_once is None else self.at_once - self.cost

    @property
    def verdict(self) -> str:
        if self.result.status == "optimal":
            return "proven cheapest, with the fewest switches at that cost"
        bound = self.result.lower_bound
        room = "" if bound is None else f"; no plan costs less than {self.money(bound)}"
        return f"keeps every rule, but the search was stopped before its proof{room}"

    @property
    def notes(self) -> list[str]:
        """Every assumption made, from reading the files on."""
        fleet, curve = self.day.fleet, self.day.curve
        notes = [f"{one.path.name}: {note}" for one in (fleet, curve) for note in one.notes]
        notes += [f"{curve.path.name}: warning: {warning}" for warning in curve.warnings]
        if curve.unit.assumed:
            notes.append(
                f"the prices are taken as {curve.unit}; if that is wrong, the plan holds but the "
                "money does not: set --unit"
            )
        if curve.tz_reason.startswith("assumed"):
            notes.append(f"the depot's clock is taken as {curve.tz}; if that is wrong, set --tz")
        return notes + self.day.notes

    def money(self, amount: float) -> str:
        digits = 2 if max(abs(self.cost), abs(self.at_once or 0)) >= 1 else 4
        return f"{round(amount, digits) + 0.0:,.{digits}f} {self.day.curve.unit.currency}".strip()

    def gain(self, row: WhatIf) -> str:
        """What a change would save, in words."""
        if row.saving is None:
            return "not found in time"
        return self.money(row.saving) + ("" if row.proven else " or more")

    def figures(self) -> dict[str, str]:
        """The headline figures, in words."""
        figures = {
            "cost": self.money(self.cost),
            "energy": f"{self.energy_kwh:,.1f} kWh",
            "switches": f"{self.result.switches:,}",
        }
        if self.at_once is not None and self.saving is not None:
            # A share of a cost near or below zero means nothing.
            shown = self.at_once > 0 and self.cost >= 0
            share = f" ({self.saving / self.at_once:.0%})" if shown else ""
            figures["at once"] = self.money(self.at_once)
            figures["saving"] = self.money(self.saving) + share
        return figures


def make_plan(day: Day, *, time_limit: float = 60.0, alternatives: bool = False) -> Plan:
    """Raises `NoPlan`, with the reason in the depot's terms, where there is none."""
    require_time(day)
    result = solve(day.instance, objective="lexicographic", time_limit=time_limit)
    if result.schedule is None or result.electricity is None:
        raise NoPlan(explain(day, result))
    at_once = cost_at_once(day.instance, result.schedule, time_limit)
    wanted = alternatives and result.stop_reason != "interrupted"
    rows = what_if(day.instance, result.electricity, time_limit) if wanted else []
    schedule = bring_forward(day.instance, result.schedule)
    earlier = replace(result, schedule=schedule)
    return Plan(day, earlier, schedule, result.electricity, at_once, rows)
