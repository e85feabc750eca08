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

_NO_GAP = 1e-9  # a smaller gap is rounding


@dataclass(frozen=True, eq=False)
class Plan:
    """Money is in the price file's currency. `baseline` scores plugging in on arrival."""

    day: Day
    past: Past | None
    result: Result
    schedule: Schedule
    score: Score
    baseline: Score | None
    what_if: list[WhatIf]

    @property
    def now(self) -> int | None:
        """The boundary from which an earlier plan was made again."""
        return self.past.now if self.past and self.past.is_replan else None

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
        periods, _ = totals(self.day.instance, self.schedule)
        return periods

    @cached_property
    def kw(self) -> np.ndarray:
        """What the batteries draw in each period."""
        _, draw = totals(self.day.instance, self.schedule)
        return draw * self.day.kw

    @cached_property
    def needs(self) -> list[float]:
        """The kWh that each battery should get."""
        return [charge.wanted_kwh for charge in self.day.charges]

    @cached_property
    def short(self) -> dict[int, float]:
        """The kWh that batteries lack, by their number, the worst first."""
        return lacking(self.day.instance, self.charged, self.needs, self.day.period_kwh)

    @property
    def short_by_name(self) -> dict[str, float]:
        return {self.day.instance.ids[j]: lack for j, lack in self.short.items()}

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
    def baseline_cost(self) -> float | None:
        return self.baseline.money if self.baseline else None

    @property
    def saving(self) -> float | None:
        return None if self.baseline_cost is None else self.baseline_cost - self.cost

    @property
    def verdict(self) -> str:
        """How good the plan is known to be, in words."""
        text = self._proof() if self.result.status == "optimal" else self._without_proof()
        if self.now:
            return f"from {self.day.horizon.label(self.now)} on, {text}"
        return text

    @property
    def notes(self) -> list[str]:
        """Every assumption made, from reading the files on."""
        day = self.day
        return [*_file_notes(day), *_assumptions(day), *_overload_warning(day), *day.notes]

    def money(self, amount: float) -> str:
        """In words. A plan of very small sums shows all its money with four decimals."""
        largest = max(abs(self.cost), abs(self.baseline_cost or 0))
        digits = 2 if largest >= 1 else 4
        rounded = round(amount, digits) + 0.0  # which turns -0.0 into 0.0
        return f"{rounded:,.{digits}f} {self.day.inputs.curve.unit.currency}".strip()

    def gain(self, row: WhatIf) -> str:
        """What a change would save, in words."""
        if row.saving is None:
            return "not found in time"
        if row.more_kwh:
            money = f"{self.money(abs(row.saving))} {'more' if row.saving < 0 else 'less'}"
            return f"{kwh(row.more_kwh)} of the shortfall, for {money}"
        if row.proven:
            return self.money(row.saving)
        return f"{self.money(row.saving)} or more"

    def figures(self) -> dict[str, str]:
        """The headline figures, in words."""
        figures = {"cost": self.money(self.cost), "energy": f"{self.energy_kwh:,.1f} kWh"}
        if self.day.metered:
            figures["peak"] = f"{self.peak_kw:,.1f} kW"
        figures["switches"] = f"{self.score.switches:,}"
        if self.baseline_cost is None or self.saving is None:
            return figures
        figures["on arrival" if self.day.metered else "at once"] = self.money(self.baseline_cost)
        figures["saving"] = self.money(self.saving)
        if self.baseline_cost > 0 and self.cost >= 0:  # or else a share means nothing
            figures["saving"] += f" ({self.saving / self.baseline_cost:.0%})"
        return figures

    def _proof(self) -> str:
        proof = "proven cheapest, with the fewest switches at that cost"
        if self.short:
            return f"the least shortfall there can be, and at that {proof}"
        return proof

    def _without_proof(self) -> str:
        if not self.short:
            state = "keeps every rule"
        elif self.result.shortfall_is_least:
            state = "falls short by the least there can be"
        else:
            return self._with_unproven_shortfall()
        no_rival = "no plan that delivers as much" if self.short else "no plan"

        gap = self.result.gap
        if gap is not None and gap < _NO_GAP:
            # Only the fewest switches are unproven.
            return f"{state}, and {no_rival} costs less than {self.money(self.cost)}"
        text = f"{state}, but the search was stopped before its proof"
        if self.result.lower_bound is not None:
            text += f"; {no_rival} costs less than {self.money(self.result.lower_bound)}"
            if gap and gap < 1:
                text += f" (gap {gap:.2%})"
        return text

    def _with_unproven_shortfall(self) -> str:
        """The shortfall matters more than the money, so its bound comes first."""
        lack = sum(self.short.values())
        text = f"falls short by {kwh(lack)}, which is not proven the least"
        result = self.result
        if result.shortfall is not None and result.shortfall_bound is not None:
            avoidable = (result.shortfall - result.shortfall_bound) * self.day.period_kwh
            if avoidable < lack:
                text += f": every plan falls short by {kwh(lack - avoidable)} or more"
        if result.lower_bound is not None:
            text += (
                f"; no plan that delivers as much costs less than {self.money(result.lower_bound)}"
            )
        return text


def _file_notes(day: Day) -> list[str]:
    """What the readers have noted, each under its file's name."""
    inputs = day.inputs
    curves = [inputs.curve, inputs.load] if inputs.load else [inputs.curve]
    notes = [f"{inputs.fleet.path.name}: {note}" for note in inputs.fleet.notes]
    for curve in curves:
        notes += [f"{curve.path.name}: {note}" for note in curve.notes]
    for curve in curves:
        notes += [f"{curve.path.name}: warning: {warning}" for warning in curve.warnings]
    return notes


def _assumptions(day: Day) -> list[str]:
    """The prices' unit and the depot's clock, where the price file does not give them."""
    curve = day.inputs.curve
    notes = []
    if curve.unit.assumed:
        # Beside a fee or a peak price, the unit decides what is worth avoiding.
        if any(day.fees) or day.instance.peak_price:
            harm = "so are the plan and the money"
        else:
            harm = "the plan holds but the money does not"
        notes.append(f"the prices are taken as {curve.unit}; if that is wrong, {harm}: set --unit")
    if curve.tz_reason.startswith("assumed"):
        notes.append(f"the depot's clock is taken as {curve.tz}; if that is wrong, set --tz")
    return notes


def _overload_warning(day: Day) -> list[str]:
    overloaded = np.flatnonzero(day.instance.site_load > day.instance.site_limit)
    if len(overloaded) == 0:
        return []
    return [
        "warning: the other load alone is past the site limit at "
        f"{day.horizon.label(overloaded[0])}; nothing charges while it is"
    ]
