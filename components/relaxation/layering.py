"""The paper's relaxation."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from dcsp.baselines.literal import require_dense_fit
from dcsp.errors import require
from dcsp.flow.greedy import compile_greedy
from dcsp.mip.backend import Backend
from dcsp.problem.instance import Instance
from dcsp.runtime.rules import require_rules
from dcsp.runtime.run import Run
from dcsp.sovlr.layering import LayeredProblem
from dcsp.sovlr.pool import pool_for
from dcsp.sovlr.settings import RESOURCES_SLOTS, SovlrSettings
from dcsp.sovlr.space import Space

MAX_PORT_PERIODS = 3_000_000
# The slots whose components see the instance, and so must model its rules, with their methods.
_METHOD_OF_SLOT = {
    "update": "project",
    "init": "multipliers",
    "formulation": "solve",
    "heuristic": "schedule",
    "local": "improve",
}


@dataclass
class Layering:
    """Give the charging variables a copy, and price their difference, as the paper does."""

    supported_rules = ("arrival",)
    unused_slots = RESOURCES_SLOTS

    def refuse_other_rules(self, instance: Instance, components: Mapping[str, object]) -> None:
        """Refuse a rule that this relaxation does not model, or one of the components, by slot."""
        remedy = "use relaxation=resources, or solver=exact"
        require_rules(self, "space", instance, "relaxation=layering", remedy)
        for slot, method in _METHOD_OF_SLOT.items():
            if (component := components.get(slot)) is not None:
                require_rules(component, method, instance, f"the chosen {slot}", remedy)

    def before_clock(self) -> None:
        compile_greedy()

    def space(self, run: Run, backend: Backend, symmetric: bool) -> Space:
        self.refuse_other_rules(run.instance, components={})
        return Space(run.instance, symmetric)

    def problems(
        self, run: Run, backend: Backend
    ) -> Iterator[Callable[[SovlrSettings], LayeredProblem]]:
        """For each goal in turn, what makes its problem from the solver's components."""
        with pool_for(run.threads) as pool:
            yield lambda solver: LayeredProblem(solver, run, pool)

    def require_fit(self, solver: SovlrSettings, instance: Instance) -> None:
        self.refuse_other_rules(instance, components=vars(solver))
        for slot in _METHOD_OF_SLOT:
            require(getattr(solver, slot) is not None, f"relaxation=layering needs the slot {slot}")
        _refuse_too_large(solver, instance)


def _refuse_too_large(solver: SovlrSettings, instance: Instance) -> None:
    # Dense means a number for each battery, port and period.
    is_dense = {
        "update": not solver.symmetric,
        "formulation": getattr(solver.formulation, "dense", False),
        "heuristic": getattr(solver.heuristic, "dense", False) or not solver.aggregation,
    }
    dense_slots = [slot for slot, dense in is_dense.items() if dense]
    if dense_slots:
        remedy = "solver=exact, or solver=sovlr with its default components"
        require_dense_fit(instance, f"the chosen {' and '.join(dense_slots)}", remedy)
    size = instance.ports * instance.periods
    require(
        size <= MAX_PORT_PERIODS,
        f"solver=sovlr takes up to {MAX_PORT_PERIODS:,} ports × periods, and this instance "
        f"has {size:,}: use solver=exact",
    )
