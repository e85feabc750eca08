"""The names of our rules, as solvers claim them and as plugins may not take them."""

from dcsp.problem.rules.ports import Ports
from dcsp.problem.rules.shortfall import Shortfall
from dcsp.problem.rules.staff import Staff

# The rules that the paper does not have, and the arguments that state each.
_PERIOD_RULES = {
    "arrival": ("arrival",),
    "charger": ("charger",),
    "kinds": ("kind",),
    "draw": ("draw",),
    "drivers": ("drivers",),
    "plugged": ("plugged", "first_switch_limit"),
    "site_limit": ("site_limit", "site_load"),
    "peak_charge": ("peak_price", "peak_so_far"),
    "best_effort": ("best_effort",),
}
# A solver must know these by name. Under most, a bound that counts whole periods at the instance's
# prices is no bound, and the last needs more of a move than a plugin's rule can see.
ENERGY_RULES = {
    "variable_power": ("least_draw",),
    "visits": ("visits", "charge", "reserve"),
    "efficiency": ("efficiency",),
    "taper": ("taper",),
    "surplus": ("export_price",),
    "peak_hours": ("peak_hours",),
    "strict_limit": ("strict_limit", "top_draw"),
}
RULES = _PERIOD_RULES | ENERGY_RULES
# A plugin's rule cannot be called like one of ours, or like a violation of one. The names of
# ENERGY_RULES are taken only where they are in use, so that plugins with those names work.
OUR_NAMES = {*_PERIOD_RULES, Ports.name, Staff.name, Shortfall.name, "switch_limit", "port"}
OUR_NAMES |= {"battery", "stay", "least", "most", "deadline", "kind", "rest"}
