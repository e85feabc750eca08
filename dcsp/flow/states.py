"""Builds the state graph, from the rules in `problem/battery.py`.

A *cell* is (layer, boundary, level), where the level counts periods charged. A *state* is a cell
and a place: in a port, idle, or just arrived with a driver. Both are kept as flat numbers.
"""

from typing import NamedTuple

import numpy as np

from dcsp.errors import require
from dcsp.flow.graph import Graph, Transitions
from dcsp.flow.layers import Layers
from dcsp.problem import battery

MAX_ARCS = 12_000_000
_MAX_CELLS = 100_000_000
_ARRIVED, _PORT, _IDLE = _PLACES = range(3)  # arcs within a boundary lead to a later place
_IN_PORT, _PLUGS, _UNPLUGS = 1, 2, 4  # the flags of what an arc does
_FLAG_SETS = 8


def state_graph(layers: Layers, blocks: np.ndarray | None = None, limit: int = MAX_ARCS) -> Graph:
    """Every state that a battery can reach, and still finish from.

    With `blocks`, rows of (start, end), batteries charge for whole blocks and count as idle
    between them. `limit` is the most arcs to allow.
    """
    return _GraphBuilder(layers, blocks, limit).build()


class _Hops(NamedTuple):
    """Pairs of cells."""

    before: np.ndarray
    after: np.ndarray

    def where(self, keep: np.ndarray) -> "_Hops":
        return _Hops(self.before[keep], self.after[keep])


class _Arcs(NamedTuple):
    """Pairs of states, with a `code` that is equal for the arcs of one transition."""

    tail: np.ndarray
    head: np.ndarray
    code: np.ndarray


class _Exits(NamedTuple):
    """The cells from which batteries leave, with the class that each stands for, and its level."""

    cell: np.ndarray
    leaver: np.ndarray
    level: np.ndarray


class _GraphBuilder:
    def __init__(self, layers: Layers, blocks: np.ndarray | None, limit: int) -> None:
        self.layers = layers
        self.instance = instance = layers.instance
        self.limit = limit
        self.by_blocks = blocks is not None
        period = np.arange(instance.periods)
        self.spans = np.column_stack([period, period + 1]) if blocks is None else blocks
        self.boundaries = instance.periods + 1
        self.levels = int(layers.top.max()) + 1
        self.shape = (len(layers.top), self.boundaries, self.levels)

        self.deadline = instance.deadline[layers.leader]
        self.first_cell = self.cell(layers.layer, instance.arrival[layers.leader], layers.entry)
        self.lowest_exit = layers.lowest
        if battery.may_fall_short(instance):
            self.lowest_exit = np.zeros_like(layers.lowest)
        self.leavers = np.unique(layers.exit, return_index=True)[1]  # a class for each exit
        self.require_fit(int((layers.highest - self.lowest_exit + 1)[self.leavers].sum()))
        _require_fit(int(np.prod(self.shape)), _MAX_CELLS, "states")
        self.may_rest = self.resting_levels()

    def build(self) -> Graph:
        ends = self.possible_ends()
        waits, charges, reached = self.explore(ends)
        is_real = np.isin(ends.leaver, self.leavers) & reached[ends.cell]
        exits = _Exits(*(column[is_real] for column in ends))
        draw_index, shortfall_index = self.index_amounts(exits)

        first_place = self.first_places()
        arcs, in_port = self.day_arcs(waits, charges, draw_index, first_place)
        sinks = len(_PLACES) * reached.size + self.layers.exit  # numbered after every state
        # A battery leaves from outside a port, or its driver takes it out of one.
        driver_unplugs = battery.driver_unplugs_at(self.instance, self.layers.leader) >= 0
        collected = in_port[exits.cell] & driver_unplugs[exits.leaver]
        for place, these in ((_IDLE, slice(None)), (_PORT, collected)):
            cells = exits.cell[these]
            hops = _Hops(cells, cells)
            leaving = self.arcs(hops, place, place, amount_index=shortfall_index[these])
            arcs.append(leaving._replace(head=sinks[exits.leaver[these]].astype(np.int32)))
        return self.numbered(arcs, self.state(self.first_cell, first_place), sinks)

    def resting_levels(self) -> np.ndarray:
        """Layers × levels: whether a battery may be in a port without charging."""
        layers, instance = self.layers, self.instance
        may_rest = np.full((len(layers.top), self.levels), battery.rests_at_will(instance))
        if battery.rests_when_full(instance):
            full = np.zeros_like(layers.top)
            np.maximum.at(full, layers.layer, layers.highest)
            # A layer whose count stops at its highest level has no most, so it is never full.
            has_most = np.flatnonzero(full < layers.top)
            may_rest[has_most, full[has_most]] = True
        return may_rest

    def first_places(self) -> np.ndarray:
        """The place in which each class begins."""
        instance, leader = self.instance, self.layers.leader
        place = np.where(instance.plugged[leader] >= 0, _PORT, _IDLE)
        place[battery.driver_plugs_at(instance, leader) >= 0] = _ARRIVED
        return place

    def possible_ends(self) -> _Exits:
        """Each class at its deadline, on each level with which it may leave."""
        layers, level = self.layers, np.arange(self.levels)
        may_leave = (self.lowest_exit[:, None] <= level) & (level <= layers.highest[:, None])
        leaver, level = np.nonzero(may_leave)
        return _Exits(self.cell(layers.layer[leaver], self.deadline[leaver], level), leaver, level)

    def explore(self, ends: _Exits) -> tuple[_Hops, _Hops, np.ndarray]:
        """The waits and the charges on the way from a start to an end, and the cells reached."""
        can_wait, can_charge = self.backward_pass(ends)
        top = self.layers.top
        reached = np.zeros(self.shape, bool)
        reached.flat[self.first_cell] = True
        waits, charges = [], []
        hops = 0
        for now in range(self.instance.periods):
            layer, level = np.nonzero(reached[:, now] & can_wait[now])
            waits.append([self.cell(layer, now, level), self.cell(layer, now + 1, level)])

            layer, span, level = np.nonzero(reached[:, now, None] & can_charge[now])
            end = self.ends_from(now)[span]
            higher = np.minimum(level + end - now, top[layer])
            charges.append([self.cell(layer, now, level), self.cell(layer, end, higher)])

            for _, after in (waits[-1], charges[-1]):
                reached.flat[after] = True
                hops += len(after)
            self.require_fit(hops)
        all_waits = _Hops(*np.concatenate(waits, axis=1))
        all_charges = _Hops(*np.concatenate(charges, axis=1))
        return all_waits, all_charges, reached.ravel()

    def backward_pass(self, ends: _Exits) -> tuple[dict[int, np.ndarray], dict[int, np.ndarray]]:
        """By boundary, what still leads to an end.

        That is waiting (layers × levels), and charging (layers × spans from here × levels).
        """
        layers = self.layers
        viable = np.zeros(self.shape, bool)
        viable[layers.layer[ends.leaver], self.deadline[ends.leaver], ends.level] = True
        closed_before = np.zeros(self.shape[:2], int)  # periods in which a layer may not charge
        closed_before[:, 1:] = (~layers.allowed).cumsum(axis=1)
        layer = np.arange(len(layers.top))[:, None, None]
        top = layers.top[:, None, None]
        level = np.arange(self.levels)
        pinned = set(np.nonzero(layers.required)[1].tolist())

        can_wait, can_charge = {}, {}
        for now in reversed(range(self.instance.periods)):
            end = self.ends_from(now)
            higher = np.minimum(level + (end - now)[:, None], top)
            is_open = closed_before[:, end] == closed_before[:, [now]]
            can_charge[now] = viable[layer, end[:, None], higher] & is_open[..., None]
            can_wait[now] = viable[:, now + 1]
            if now in pinned:  # one that must be in a port can wait only by resting there
                can_wait[now] = can_wait[now] & (self.may_rest | ~layers.required[:, [now]])
            viable[:, now] |= can_wait[now] | can_charge[now].any(axis=1)
        return can_wait, can_charge

    def ends_from(self, start: int) -> np.ndarray:
        """The ends of the spans of charging that start at this boundary."""
        return self.spans[self.spans[:, 0] == start, 1]

    def index_amounts(self, exits: _Exits) -> tuple[np.ndarray, np.ndarray]:
        """List the distinct `amounts`, of which 0 is the first, and the `tops` that go with them.

        Returns the index of the draw at each layer and level, and of each exit's shortfall.
        """
        layers, typical = self.layers, self.layers.typical
        charged = (np.arange(self.levels) - layers.entry[typical, None]).clip(min=0)
        draw = self.instance.draws.at(layers.leader[typical, None], charged)
        # `battery.lack`, but by level, since classes that share an exit differ in their entry.
        drawn_below = np.zeros((len(draw), self.levels + 1))
        drawn_below[:, 1:] = draw.cumsum(axis=1)
        layer = layers.layer[exits.leaver]
        lack = drawn_below[layer, layers.lowest[exits.leaver]] - drawn_below[layer, exits.level]

        every = np.concatenate([[0], draw.ravel(), lack.clip(min=0)])
        top = self.instance.draws.at_the_top.at(layers.leader[typical, None], charged)
        every_top = np.concatenate([[0], top.ravel(), lack.clip(min=0)])
        # As complex numbers, pairs sort far quicker than as rows.
        pairs, index = np.unique(every + 1j * every_top, return_inverse=True)
        self.amounts, self.tops = pairs.real, pairs.imag
        _, draw_index, shortfall_index = np.split(index, [1, 1 + draw.size])
        return draw_index.reshape(draw.shape), shortfall_index

    def day_arcs(
        self, waits: _Hops, charges: _Hops, draw_index: np.ndarray, first_place: np.ndarray
    ) -> tuple[list[_Arcs], np.ndarray]:
        """All arcs but those to the exits, and whether a battery can be in a port in each cell."""
        layers = self.layers
        layer, period, level = np.unravel_index(waits.before, self.shape)
        rests = waits.where(self.may_rest[layer, level] & layers.allowed[layer, period])
        idles = waits.where(~layers.required[layer, period])

        layer, _, level = np.unravel_index(charges.before, self.shape)
        stay_draw = np.concatenate([draw_index[layer, level], np.zeros_like(rests.before)])
        stays = _Hops(
            before=np.concatenate([charges.before, rests.before]),
            after=np.concatenate([charges.after, rests.after]),
        )
        in_port = np.zeros(int(np.prod(self.shape)), bool)
        if not self.by_blocks:
            in_port[stays.after] = True
            in_port[self.first_cell[first_place != _IDLE]] = True
        goes_on = in_port[stays.before]
        held = np.flatnonzero(in_port)
        driven = np.unique(self.first_cell[first_place == _ARRIVED])
        after_a_stay = _IDLE if self.by_blocks else _PORT
        arcs = [
            self.arcs(idles, _IDLE, _IDLE),
            self.arcs(stays, _IDLE, after_a_stay, _IN_PORT | _PLUGS, stay_draw),
            self.arcs(stays.where(goes_on), _PORT, _PORT, _IN_PORT, stay_draw[goes_on]),
            self.arcs(_Hops(held, held), _PORT, _IDLE, _UNPLUGS),
            self.arcs(_Hops(driven, driven), _ARRIVED, _PORT),
            self.arcs(_Hops(driven, driven), _ARRIVED, _IDLE),
        ]
        return arcs, in_port

    def cell(self, layer: np.ndarray, boundary: np.ndarray | int, level: np.ndarray) -> np.ndarray:
        """Twin layers share their cells."""
        twin = self.layers.twin[layer, boundary]
        return (twin * self.boundaries + boundary) * self.levels + level

    def state(self, cell: np.ndarray, place: np.ndarray | int) -> np.ndarray:
        """A number for the state, in an order that every arc follows."""
        layer_and_boundary, level = np.divmod(cell, self.levels)
        return ((layer_and_boundary * len(_PLACES) + place) * self.levels + level).astype(np.int32)

    def arcs(
        self,
        hops: _Hops,
        place: int,
        to_place: int,
        flags: int = 0,
        amount_index: np.ndarray | int = 0,
    ) -> _Arcs:
        """`amount_index` finds each arc's draw or shortfall in `amounts`."""
        layer_and_start = hops.before // self.levels
        end = hops.after // self.levels % self.boundaries
        code = (layer_and_start * self.boundaries + end) * _FLAG_SETS + flags
        return _Arcs(
            tail=self.state(hops.before, place),
            head=self.state(hops.after, to_place),
            code=code * len(self.amounts) + amount_index,
        )

    def decoded(self, codes: np.ndarray) -> Transitions:
        """What the codes of `arcs` stand for."""
        shape = (len(self.layers.top), self.boundaries, self.boundaries, _FLAG_SETS)
        code, amount_index = np.divmod(codes, len(self.amounts))
        layer, start, end, flags = np.unravel_index(code, shape)
        in_port = flags & _IN_PORT > 0
        amount = self.amounts[amount_index]
        return Transitions(
            layer=layer,
            start=start,
            end=end,
            in_port=in_port,
            plugs=flags & _PLUGS > 0,
            unplugs=flags & _UNPLUGS > 0,
            draw=np.where(in_port, amount, 0.0),
            top_draw=np.where(in_port, self.tops[amount_index], 0.0),
            shortfall=np.where(in_port, 0.0, amount),
        )

    def numbered(self, arcs: list[_Arcs], source: np.ndarray, sink: np.ndarray) -> Graph:
        """Put the arcs in order, and number the states and the transitions that occur."""
        self.require_fit(sum(len(family.tail) for family in arcs))
        tail, head, code = (np.concatenate(column) for column in zip(*arcs, strict=True))
        arcs.clear()  # they can take gigabytes
        order = tail.argsort(kind="stable")
        occurs = np.zeros(int(sink.max()) + 1, bool)
        occurs[tail] = occurs[source] = occurs[sink] = True
        node = occurs.cumsum(dtype=np.int32) - 1
        codes = np.unique(code)
        return Graph(
            layers=self.layers,
            nodes=int(node[-1]) + 1,
            source=node[source],
            sink=node[sink],
            tail=node[tail[order]],
            head=node[head[order]],
            transition=np.searchsorted(codes, code[order]).astype(np.int32),
            transitions=self.decoded(codes),
        )

    def require_fit(self, arcs: int) -> None:
        _require_fit(arcs, self.limit, "variables")


def _require_fit(size: int, limit: int, what: str) -> None:
    require(
        size <= limit,
        f"the flow model needs {size:,} {what} or more, past its limit of {limit:,}: use longer "
        "periods, or fewer different deadlines and part charges",
    )
