"""The relaxation of the shared rules."""

from dataclasses import dataclass

from dcsp.flow.warm_up import compile_routing
from dcsp.problem.instance import Instance
from dcsp.sovlr.resource_pricing import ResourcePricing, require_routable
from dcsp.sovlr.settings import LAYERING_SLOTS, SovlrSettings


@dataclass
class Resources(ResourcePricing):
    """Price ports, staff, power and any other resource. Takes every rule."""

    unused_slots = LAYERING_SLOTS

    def before_clock(self) -> None:
        compile_routing()

    def require_fit(self, solver: SovlrSettings, instance: Instance) -> None:
        require_routable(instance)
