"""Why an instance has no schedule, and what would give it one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dcsp.flow.graph import Graph
from dcsp.flow.model import FlowModel, flow_model
from dcsp.flow.search import WHOLE, Search
from dcsp.mip.backend import Backend, Options
from dcsp.problem.instance import Instance


class Remedy(NamedTuple):
    """Less than `needed` is proven too little, and `enough` is proven to give a schedule.

    They meet unless the time ran out. `needed` is infinite where no amount would do.
    """

    needed: float = 0
    enough: int | None = None

    @property
    def hopeless(self) -> bool:
        return self.needed == math.inf

    @property
    def lowest(self) -> bool:
        """Whether `enough` is proven to be the least that would do."""
        return self.needed == self.enough


@dataclass(frozen=True)
class Diagnosis:
    """What is proven about an instance without a schedule.

    Attributes:
        ports: the number of ports, with the switch limit as it is.
        extra_switches: what to add to the switch limit (γ) at every boundary, with the ports as
            they are.
        both: where neither would do alone, ports and extra switches that do together.
    """

    ports: Remedy = Remedy()  # noqa: RUF009
    extra_switches: Remedy = Remedy()  # noqa: RUF009
    both: tuple[int, int] | None = None

    def describe(self, instance: Instance) -> str:
        """In the depot's words, with times as period boundaries."""
        limits = np.unique(instance.switch_limit)

        def limit(extra: float) -> str:
            if len(limits) == 1:
                return f"a switch limit (gamma) of {limits[0] + extra:.0f}"
            return f"a switch limit (gamma) higher by {extra:.0f} at every boundary"

        now = (
            f"a switch limit (gamma) of {limits[0]}" if len(limits) == 1 else "these switch limits"
        )
        findings = [
            f"no schedule meets every deadline with {_ports(instance.ports)} and {now}",
            _verdict(self.ports, _ports, "more ports alone would not help"),
            _verdict(self.extra_switches, limit, "a higher switch limit alone would not help"),
        ]
        if self.both:
            findings.append(f"{_ports(self.both[0])} with {limit(self.both[1])} would do")
        return "; ".join(filter(None, findings))


def diagnose(instance: Instance, graph: Graph, backend: Backend, options: Options) -> Diagnosis:
    """Find what an infeasible instance lacks, as far as the clock allows. No battery is late."""
    half = replace(options, clock=options.clock.within(options.clock.remaining / 2))
    ports = _fewest_ports(graph, instance.switch_limit, backend, half)
    extra = _fewest_extra_switches(graph, instance.switch_limit, instance.ports, backend, options)
    both = None
    if ports.hopeless and extra.hopeless:
        unlimited = np.full(instance.periods - 1, instance.batteries)
        if more := _fewest_ports(graph, unlimited, backend, options).enough:
            added = _fewest_extra_switches(
                graph, instance.switch_limit, more, backend, options
            ).enough
            both = None if added is None else (more, added)
    return Diagnosis(ports, extra, both)


def _fewest_ports(
    graph: Graph, switch_limit: np.ndarray, backend: Backend, options: Options
) -> Remedy:
    fleet = flow_model(graph, graph.size.sum(), switch_limit)
    return _smallest_excess(fleet, fleet.load, np.zeros(graph.periods), backend, options)


def _fewest_extra_switches(
    graph: Graph, switch_limit: np.ndarray, ports: int, backend: Backend, options: Options
) -> Remedy:
    fleet = flow_model(graph, ports, np.full(graph.periods - 1, ports))
    return _smallest_excess(fleet, fleet.switches, switch_limit, backend, options)


def _smallest_excess(
    fleet: FlowModel, totals: np.ndarray, limits: np.ndarray, backend: Backend, options: Options
) -> Remedy:
    """The least e for which a schedule has totals ≤ limits + e."""
    builder = fleet.builder
    excess = builder.variables(1, fleet.graph.size.sum())
    rows = builder.rows(upper=limits)
    builder.terms(rows, totals)
    builder.terms(rows, excess, -1)
    search = Search(
        backend, builder.build(), fleet.graph.arcs, replace(options, tolerance=WHOLE)
    ).run()
    if search.infeasible:
        return Remedy(math.inf)
    needed = math.ceil(max(0, search.bound - (1 - WHOLE)))
    return Remedy(needed, None if search.values is None else int(search.values[excess]))


def _ports(count: float) -> str:
    return "1 port" if count == 1 else f"{count:.0f} ports"


def _verdict(remedy: Remedy, amount: Callable[[float], str], hopeless: str) -> str | None:
    if remedy.hopeless:
        return hopeless
    if remedy.enough is None:
        return None
    return f"{amount(remedy.enough)} would do" + (", and no less" if remedy.lowest else "")
