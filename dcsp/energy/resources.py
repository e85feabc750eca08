"""The ledger's resources, as batteries use them when a draw can be any amount."""

from functools import cached_property

import numpy as np
from scipy import sparse

from dcsp.energy.levels import Levels, levels_for_bounds, levels_for_routes
from dcsp.errors import InputError
from dcsp.flow.resources import Resources, commonest
from dcsp.problem import battery, moves
from dcsp.problem.bounds import charging_can_pay
from dcsp.problem.instance import Instance
from dcsp.problem.ledger import Goal
from dcsp.problem.moves import Moves, Steps
from dcsp.problem.rules.terms import UseTable

# A period in a port, a `unit` drawn in it, staff's two tasks, a `unit` of shortfall, and a `unit`
# of a period's top draw.
STAY, DRAW, PLUG, UNPLUG, SHORT, TOP = ACTIONS = range(6)
_PROBES = (1e-3, 0.3, 0.7, 1.0)  # of the largest draw: amounts at which a rule's usage is tried


class EnergyResources(Resources):
    """The rows of `usage` are actions × kinds × boundaries. Each battery is a class of its own.

    Attributes:
        of_draws, of_shortfall: per resource, whether draws use it, and whether a shortfall does.
    """

    def __init__(self, instance: Instance) -> None:
        everyone = np.arange(instance.batteries)
        super().__init__(instance, class_of=everyone, unit=commonest(instance.energy.full_draw))
        self._shape = (len(ACTIONS), len(instance.kind_ports), instance.periods + 1)

        stays = self._usage_of(moves.IN_PORT, amount=0.0)
        by_action = {
            STAY: stays,
            DRAW: self._per_unit(moves.IN_PORT, fixed=stays, what="draw"),
            PLUG: self._usage_of(moves.PLUG),
            UNPLUG: self._usage_of(moves.UNPLUG),
            SHORT: self._per_unit(moves.LEAVE_SHORT, fixed=0 * stays, what="shortfall"),
            TOP: self._usage_of(moves.IN_PORT, top=self.unit) - stays,
        }
        entries = sparse.vstack([by_action[action] for action in ACTIONS], "csr")
        entries.eliminate_zeros()
        table = entries.tocoo()
        uses = UseTable(move=table.row, resource=table.col, amount=table.data)
        action, _, boundary = np.unravel_index(np.arange(table.shape[0]), self._shape)

        self.of_draws = (by_action[DRAW] + by_action[TOP]).sum(axis=0) > 0
        self.of_shortfall = by_action[SHORT].sum(axis=0) > 0
        self.is_whole = ~self.of_draws & ~self.of_shortfall
        self.is_whole[uses.resource[uses.amount % 1 > 0]] = False
        self.limit = np.where(self.is_whole, np.floor(self.ledger.limit), self.ledger.limit)
        self._set_usage(uses, boundary=boundary, is_stay=np.isin(action, (STAY, DRAW, TOP)))

    def step(self, action: int, who: np.ndarray, boundary: np.ndarray) -> np.ndarray:
        """The rows of `usage` for these batteries' actions."""
        return np.ravel_multi_index((action, self.instance.kind[who], boundary), self._shape)

    @cached_property
    def levels(self) -> Levels:
        """Those on which routes are sought."""
        return levels_for_routes(self.instance, more_may_pay=charging_can_pay(self.instance))

    @cached_property
    def bounding_levels(self) -> Levels:
        """Those on which a shortest path gives a bound."""
        if self.bounds_on_true_routes:
            return self.levels
        return levels_for_bounds(self.instance, more_may_pay=charging_can_pay(self.instance))

    @property
    def bounds_on_true_routes(self) -> bool:
        """Whether the levels for routes hold all that the chargers can reach."""
        return not battery.sets_power(self.instance) and self.levels.is_complete

    @cached_property
    def has_a_port_each(self) -> bool:
        """Whether only the power is left to choose: all can be in a port whenever they are here,
        for no money and no switch."""
        instance = self.instance
        if not battery.sets_power(instance):
            return False
        used = self.used_by_stays(instance.energy.open)
        goal = Goal(instance.prices, switches=1.0)
        is_free = self.cost(goal, used) == self.cost(goal, np.zeros(self.size))
        return is_free and not used[self.of_draws].any()

    @property
    def needs_no_paths(self) -> bool:
        """Whether a programme alone finds good draws. Under a taper, it needs a path's stages."""
        return self.has_a_port_each and not self.instance.energy.tapers.any()

    def used_by_stays(self, in_port: np.ndarray) -> np.ndarray:
        """What the fleet uses to be in a port in these periods, whatever it draws."""
        used = self.ledger.used_by(self.class_of, battery.Course(in_port, np.zeros(in_port.shape)))
        used[self.of_shortfall] = 0
        return used

    def _usage_of(self, action: int, amount: float = 0.0, top: float = 0.0) -> sparse.csr_array:
        """(Kinds × boundaries) × resources, for one of the moves that rules know."""
        instance = self.instance
        kind, boundary = (axis.ravel() for axis in np.indices(self._shape[1:]))
        can_be_made = np.isin(kind, instance.kind)
        if action == moves.IN_PORT:
            can_be_made &= boundary < instance.periods
        elif action == moves.LEAVE_SHORT:
            can_be_made &= battery.may_fall_short(instance)
        made = np.flatnonzero(can_be_made)
        steps = Steps(action, boundary[made], kind[made], amount, top)
        uses = self.ledger.use_table(Moves.of(instance.periods, steps))
        places = (made[uses.move], uses.resource)
        return sparse.csr_array((uses.amount, places), shape=(len(kind), self.ledger.size))

    def _per_unit(self, action: int, fixed: sparse.csr_array, what: str) -> sparse.csr_array:
        """What a `unit` adds to the `fixed` usage. Refuses a rule for which that varies."""
        per_unit = self._usage_of(action, self.unit) - fixed
        for share in _PROBES:
            amount = share * self.instance.draws.largest
            usage = self._usage_of(action, amount)
            error = abs(usage - fixed - per_unit * (amount / self.unit)) - 1e-9 * usage
            wrong = (error > 0) + (per_unit < 0)
            if wrong.nnz:
                resource = wrong.indices[0]
                rule = next(one.rule for one in self.ledger.blocks if resource in one.resources)
                raise InputError(
                    f"rule {rule.name}: its usage does not rise evenly with `moves.{what}`, as it "
                    "must under variable power or visits"
                )
        return per_unit
