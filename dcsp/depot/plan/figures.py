"""A plan, and the figures that go with it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcsp.depot.day.prepare import Day
from dcsp.depot.plan.bill import Bill, bill_of
from dcsp.depot.plan.layout import Layout
from dcsp.depot.plan.limits import Limits, port_limits
from dcsp.depot.plan.moves_made import MovesMade, moves_made
from dcsp.depot.plan.notes import notes_on, unstopped_warnings
from dcsp.depot.plan.overloads import fleet_top_kw
from dcsp.depot.plan.remainder import Again, Past
from dcsp.depot.plan.shortfall import Lack, lacking
from dcsp.depot.plan.what_if import WhatIf
from dcsp.depot.plan.work_list import Task, work_list
from dcsp.problem.result import Result
from dcsp.problem.schedule import Schedule
from dcsp.problem.score import Score
from dcsp.problem.tally import totals


@dataclass(frozen=True, eq=False)
class Plan:
    """Money is in the price file's currency. `baseline` scores plugging in on arrival.

    Power and money are at the meter. Needs and shortfalls are in the battery, after losses.
    `concession` is what the plan costs more than the search's cheapest for, if it does.
    """

    day: Day
    past: Past | None
    result: Result
    schedule: Schedule
    score: Score
    baseline: Score | None
    what_if: list[WhatIf]
    concession: str

    @property
    def again(self) -> Again | None:
        return self.past.again if self.past else None

    @property
    def now(self) -> int | None:
        """The boundary from which an earlier plan was made again."""
        return self.past.now if self.past and self.again else None

    @cached_property
    def tasks(self) -> list[Task]:
        """What is yet to do."""
        instance, past = self.day.instance, self.past
        if past is None:
            return work_list(instance, self.schedule)
        # Whoever is in a broken port has yet to come out of it.
        as_planned = past.meant.ports[:, past.now - 1] if past.now else instance.plugged
        is_broken = np.isin(as_planned, sorted(self.day.inputs.depot.closed))
        plugged = np.where(is_broken & (past.plugged < 0), as_planned, past.plugged)
        return work_list(instance, self.schedule, past.now, plugged)

    @cached_property
    def limits(self) -> Limits:
        """For chargers that take a profile."""
        if not self.day.inputs.depot.takes_profiles:
            return {}
        layout = Layout.of(self.day.instance, self.schedule)
        return port_limits(self.day, layout, self.now or 0, self.again.limits if self.again else {})

    @cached_property
    def moves(self) -> MovesMade | None:
        """What differs from the earlier plan, if there is one."""
        if self.past is None or self.again is None:
            return None
        layout = Layout.of(self.day.instance, self.schedule)
        return moves_made(self.day, self.past, layout, self.limits)

    @cached_property
    def draws(self) -> np.ndarray:
        """Batteries × periods, in the instance's unit."""
        return self.schedule.draws(self.day.instance)

    @cached_property
    def fleet_draw(self) -> np.ndarray:
        """By period, in the instance's unit."""
        _, draw = totals(self.day.instance, self.schedule)
        return draw

    @cached_property
    def needs(self) -> list[float]:
        """The kWh that each battery should get, over all its visits."""
        instance = self.day.instance
        if not instance.in_energy:
            efficiency = self.day.efficiency
            return [round(charge.wanted_kwh * efficiency, 9) for charge in self.day.charges]
        return [round(need * self.day.stored_kwh, 6) for need in instance.energy.need.tolist()]

    @cached_property
    def short(self) -> list[Lack]:
        """The visits that fall short, the worst first."""
        return lacking(self.day.instance, self.schedule, self.needs, self.day.stored_kwh)

    @property
    def short_by_name(self) -> dict[str, float]:
        """The kWh that each battery lacks, summed over its visits."""
        lacks: dict[str, float] = {}
        for lack in self.short:
            name = self.day.instance.ids[lack.battery]
            lacks[name] = round(lacks.get(name, 0.0) + lack.kwh, 6)
        return lacks

    @property
    def energy_kwh(self) -> float:
        return round(float(self.fleet_draw.sum()) * self.day.period_kwh, 6)

    @property
    def peak_kw(self) -> float:
        """The site's highest draw in the hours when the peak counts."""
        return round(self.score.peak * self.day.kw, 6)

    @cached_property
    def highest_kw(self) -> float:
        """The most that the site draws at any moment from now on, and not as a period's mean."""
        day, now = self.day, self.now or 0
        top_kw = fleet_top_kw(day, self.draws, now)
        return round(float((top_kw + day.site.highest_load)[now:].max()), 6)

    @property
    def cost(self) -> float:
        """What the fleet adds to the site's bill."""
        return self.score.money

    @cached_property
    def bill(self) -> Bill:
        return bill_of(self.day, self.fleet_draw, self.score)

    @property
    def baseline_cost(self) -> float | None:
        return self.baseline.money if self.baseline else None

    @property
    def saving(self) -> float | None:
        """The sum of `energy_saving` and `peak_saving`."""
        return self.baseline.money - self.cost if self.baseline else None

    @property
    def energy_saving(self) -> float | None:
        """The saving on energy and fees, which comes again with every such day."""
        return self.baseline.electricity - self.score.electricity if self.baseline else None

    @property
    def peak_saving(self) -> float | None:
        """The saving on the peak charge, which is billed once a month."""
        return self.baseline.peak_charge - self.score.peak_charge if self.baseline else None

    @cached_property
    def notes(self) -> list[str]:
        return notes_on(self.day) + unstopped_warnings(self.day, self.schedule, self.now or 0)
