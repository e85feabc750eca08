"""A plan, and the figures that go with it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcsp.depot.day.prepare import Day
from dcsp.depot.plan.remainder import Past, ports_of
from dcsp.depot.plan.shortfall import kwh, lacking
from dcsp.depot.plan.what_if import WhatIf
from dcsp.depot.plan.work_list import Task, work_list
from dcsp.problem.result import Result
from dcsp.problem.schedule import Schedule
from dcsp.problem.score import Score
from dcsp.problem.tally import totals


@dataclass(frozen=True, eq=False)
class Plan:
    """Money is in the price file's currency. `baseline` scores plugging in on arrival."""

    day: Day
    past: Past | None
    result: Result
    schedule: Schedule
    score: Score
    shortfall_is_least: bool
    baseline: Score | None
    what_if: list[WhatIf]

    @property
    def now(self) -> int | None:
        """The boundary from which an earlier plan was made again."""
        return self.past.now if self.past and self.past.again else None

    @cached_property
    def tasks(self) -> list[Task]:
        """What is yet to do."""
        tasks = work_list(self.day.instance, self.schedule)
        return [task for task in tasks if task.boundary >= (self.now or 0)]

    @cached_property
    def moved(self) -> list[int]:
        """The batteries whose stays from now on are not those of the earlier plan."""
        if self.past is None or self.now is None:
            return []
        differs = ports_of(self.day.instance, self.schedule) != self.past.ports
        return np.flatnonzero(differs.any(axis=1)).tolist()

    @cached_property
    def charged(self) -> np.ndarray:
        """For how many periods each battery charges."""
        return totals(self.day.instance, self.schedule)[0]

    @cached_property
    def kw(self) -> np.ndarray:
        """What the batteries draw in each period."""
        return totals(self.day.instance, self.schedule)[1] * self.day.kw

    @cached_property
    def needs(self) -> list[float]:
        """The kWh that each battery should get."""
        return [float(charge.wanted / 1000) for charge in self.day.charges]

    @cached_property
    def short(self) -> dict[int, float]:
        return lacking(self.day.instance, self.charged, self.needs, self.day.period_kwh)

    @property
    def energy_kwh(self) -> float:
        return round(float(self.kw.sum() * float(self.day.horizon.hours)), 6)

    @property
    def peak_kw(self) -> float:
        return round(self.score.peak * self.day.kw, 6)

    @property
    def cost(self) -> float:
        return self.score.money

    @property
    def bill(self) -> dict[str, float]:
        fees = float(self.kw @ self.day.fees) * float(self.day.horizon.hours)
        energy = self.score.electricity - fees
        return {"energy": energy, "fees": fees, "peak": self.score.peak_charge}

    @property
    def at_once(self) -> float | None:
        return self.baseline.money if self.baseline else None

    @property
    def saving(self) -> float | None:
        return None if self.at_once is None else self.at_once - self.cost

    @property
    def verdict(self) -> str:
        result, horizon = self.result, self.day.horizon
        scope = f"from {horizon.label(self.now)} on, " if self.now else ""
        if result.status == "optimal":
            least = "the least shortfall there can be, and at that " * bool(self.short)
            return f"{scope}{least}proven cheapest, with the fewest switches at that cost"
        state, rivals = "keeps every rule", "no plan"
        if self.short:
            state, rivals = "falls short", "no plan that delivers as much"
            if self.shortfall_is_least:
                state += " by the least there can be"
        if result.gap is not None and result.gap < 1e-9 and state != "falls short":
            return f"{scope}{state}, and {rivals} costs less than {self.money(self.cost)}"
        room = ""
        if result.lower_bound is not None:
            room = f"; {rivals} costs less than {self.money(result.lower_bound)}"
            room += f" (gap {result.gap:.2%})" if result.gap and result.gap < 1 else ""
        return f"{scope}{state}, but the search was stopped before its proof{room}"

    @property
    def notes(self) -> list[str]:
        """Every assumption made, from reading the files on."""
        inputs = self.day.inputs
        curves = [*filter(None, (inputs.curve, inputs.load))]
        notes = [f"{inputs.fleet.path.name}: {note}" for note in inputs.fleet.notes]
        notes += [f"{one.path.name}: {note}" for one in curves for note in one.notes]
        notes += [f"{one.path.name}: warning: {text}" for one in curves for text in one.warnings]
        if inputs.curve.unit.assumed:
            # Beside a fee or a peak price, the unit decides what is worth avoiding.
            mixed = any(self.day.fees) or self.day.instance.peak_price
            harm = (
                "so are the plan and the money"
                if mixed
                else "the plan holds but the money does not"
            )
            notes.append(
                f"the prices are taken as {inputs.curve.unit}; if that is wrong, {harm}: set --unit"
            )
        if inputs.curve.tz_reason.startswith("assumed"):
            notes.append(
                f"the depot's clock is taken as {inputs.curve.tz}; if that is wrong, set --tz"
            )
        instance = self.day.instance
        for at in np.flatnonzero(instance.site_load > instance.site_limit)[:1]:
            notes.append(
                f"warning: the other load alone is past the site limit at "
                f"{self.day.horizon.label(at)}; nothing charges while it is"
            )
        return notes + self.day.notes

    def money(self, amount: float) -> str:
        digits = 2 if max(abs(self.cost), abs(self.at_once or 0)) >= 1 else 4
        currency = self.day.inputs.curve.unit.currency
        return f"{round(amount, digits) + 0.0:,.{digits}f} {currency}".strip()

    def gain(self, row: WhatIf) -> str:
        """What a change would save, in words."""
        if row.saving is None:
            return "not found in time"
        if row.more_kwh:
            money = f"{self.money(abs(row.saving))} {'more' if row.saving < 0 else 'less'}"
            return f"{kwh(row.more_kwh)} of the shortfall, for {money}"
        return self.money(row.saving) + ("" if row.proven else " or more")

    def figures(self) -> dict[str, str]:
        """The headline figures, in words."""
        figures = {"cost": self.money(self.cost), "energy": f"{self.energy_kwh:,.1f} kWh"}
        if self.day.metered:
            figures["peak"] = f"{self.peak_kw:,.1f} kW"
        figures["switches"] = f"{self.score.switches:,}"
        if self.at_once is not None and self.saving is not None:
            # A share of a cost near or below zero means nothing.
            shown = self.at_once > 0 and self.cost >= 0
            share = f" ({self.saving / self.at_once:.0%})" if shown else ""
            figures["on arrival" if self.day.metered else "at once"] = self.money(self.at_once)
            figures["saving"] = self.money(self.saving) + share
        return figures
