"""Builds the state graph. Every rule about one battery's day is written here, and only here.

A state is (layer, boundary, place, level). The level counts periods charged, and the place is in a
port, idle, or just arrived with a driver.
"""

import numpy as np

from dcsp.errors import require
from dcsp.flow.graph import Graph, Moves
from dcsp.flow.layers import Layers

MAX_ARCS = 12_000_000
_MAX_STATES = 100_000_000
_ARRIVED, _PORT, _IDLE = range(3)
_HOLDS, _PLUGS, _UNPLUGS = 1, 2, 4


def state_graph(layers: Layers, blocks: np.ndarray | None = None, limit: int = MAX_ARCS) -> Graph:
    """Every state that a battery can reach, and still finish from.

    With `blocks`, rows of (start, end), batteries charge for whole blocks and count as idle
    between them. `limit` is the most arcs to allow.
    """
    return _Builder(layers, limit).build(blocks)


class _Builder:
    """A cell is a flat index of (layer, boundary, level): a state without its place."""

    def __init__(self, layers: Layers, limit: int) -> None:
        self.layers, self.instance, self.limit = layers, layers.instance, limit
        self.shape = (len(layers.top), self.instance.periods + 1, int(layers.top.max()) + 1)
        self.arrival = self.instance.arrival[layers.leader]
        self.deadline = self.instance.deadline[layers.leader]
        self.first = self.cell(layers.layer, self.arrival, layers.entry)
        self.floor = layers.entry * 0 if self.instance.best_effort else layers.lowest
        self.leavers = np.unique(layers.exit, return_index=True)[1]
        self.require_fit(int((layers.highest - self.floor + 1)[self.leavers].sum()))
        _require_fit(int(np.prod(self.shape)), _MAX_STATES, "states")

    def build(self, blocks: np.ndarray | None) -> Graph:
        instance, layers, (_, boundaries, levels) = self.instance, self.layers, self.shape
        level, typical = np.arange(levels), layers.typical
        who, at = np.nonzero((self.floor[:, None] <= level) & (level <= layers.highest[:, None]))
        viable = np.zeros(self.shape, bool)
        viable[layers.layer[who], self.deadline[who], at] = True
        spans = np.c_[: boundaries - 1, 1:boundaries] if blocks is None else blocks
        (wait, waited), (charge, charged), reached = self.explore(spans, viable)

        who, at = (column[np.isin(who, self.leavers)] for column in (who, at))
        last = self.cell(layers.layer[who], self.deadline[who], at)
        who, at, last = (column[reached[last]] for column in (who, at, last))
        done = (level - layers.entry[typical, None]).clip(0)
        draw = instance.draws.at(layers.leader[typical, None], done)
        drawn = np.c_[np.zeros(len(draw)), draw.cumsum(axis=1)]
        short = drawn[layers.layer[who], layers.lowest[who]] - drawn[layers.layer[who], at]
        amounts, amount = np.unique(np.r_[0, draw.ravel(), short.clip(0)], return_inverse=True)
        self.amounts = len(amounts)
        draw, short = amount[1 : 1 + draw.size], amount[1 + draw.size :]

        layer, t, k = np.unravel_index(wait, self.shape)
        highest = np.zeros_like(layers.top)
        np.maximum.at(highest, layers.layer, layers.highest)
        full = (k == highest[layer]) & (k < layers.top[layer])
        rests = {"attended": False, "plain": full, "smart": True}[instance.charger]
        rests &= layers.available[layer, t]
        stay, stayed = np.r_[charge, wait[rests]], np.r_[charged, waited[rests]]
        draw = np.r_[
            draw[charge // (boundaries * levels) * levels + charge % levels], 0 * wait[rests]
        ]

        place = np.where(instance.driven_in, _ARRIVED, np.where(instance.plugged < 0, _IDLE, _PORT))
        place = place[layers.leader]
        driven = np.unique(self.first[place == _ARRIVED])
        inside = _PORT if blocks is None else _IDLE
        in_port = np.zeros_like(reached)
        in_port[np.r_[stayed, self.first[place != _IDLE]]] = blocks is None
        held, goes_on = np.flatnonzero(in_port), in_port[stay]
        collected = in_port[last] & instance.drivers
        arcs = [  # from a cell and place, to a cell and place, doing what, and how much
            self.arcs(wait, _IDLE, waited, _IDLE),
            self.arcs(stay, _IDLE, stayed, inside, _HOLDS | _PLUGS, draw),
            self.arcs(stay[goes_on], _PORT, stayed[goes_on], _PORT, _HOLDS, draw[goes_on]),
            self.arcs(held, _PORT, held, _IDLE, _UNPLUGS),
            *(self.arcs(driven, _ARRIVED, driven, to) for to in (_PORT, _IDLE)),
        ]
        exits = 3 * reached.size + layers.exit
        for origin, keep in ((_IDLE, slice(None)), (_PORT, collected)):
            tail, _, move = self.arcs(last[keep], origin, last[keep], origin, 0, short[keep])
            arcs.append((tail, exits[who[keep]].astype(np.int32), move))
        return self.numbered(arcs, self.state(self.first, place), exits, amounts)

    def explore(self, spans: np.ndarray, viable: np.ndarray) -> tuple[np.ndarray, ...]:
        """The cells before and after each wait, the same for each charge, and the cells reached.

        `viable` comes in as the cells that can be left from.
        """
        layers, (count, boundaries, levels) = self.layers, self.shape
        layer, top = np.arange(count)[:, None, None], layers.top[:, None, None]
        closed = np.c_[np.zeros(count, int), (~layers.available).cumsum(axis=1)]
        options = []
        for t in reversed(range(boundaries - 1)):
            end = spans[spans[:, 0] == t, 1]
            higher = np.minimum(np.arange(levels) + (end - t)[:, None], top)
            fits = (
                viable[layer, end[:, None], higher] & (closed[:, end] == closed[:, [t]])[..., None]
            )
            viable[:, t] |= viable[:, t + 1] | fits.any(axis=1)
            options.append((end, fits))

        reached = np.zeros_like(viable)
        reached.flat[self.first] = True
        waits, charges, total = [], [], 0
        for t, (ends, fits) in enumerate(reversed(options)):
            who, k = np.nonzero(reached[:, t] & viable[:, t + 1])
            waits.append([self.cell(who, t, k), self.cell(who, t + 1, k)])
            who, span, k = np.nonzero(reached[:, t, None] & fits)
            higher = np.minimum(k + ends[span] - t, layers.top[who])
            charges.append([self.cell(who, t, k), self.cell(who, ends[span], higher)])
            for _, after in (waits[-1], charges[-1]):
                reached.flat[after] = True
                total += len(after)
            self.require_fit(total)
        return np.concatenate(waits, axis=1), np.concatenate(charges, axis=1), reached.ravel()

    def cell(self, layer: np.ndarray, t: np.ndarray | int, level: np.ndarray) -> np.ndarray:
        return (self.layers.twin[layer, t] * self.shape[1] + t) * self.shape[2] + level

    def state(self, cell: np.ndarray, place: np.ndarray | int) -> np.ndarray:
        """A number for the state, in an order that every arc follows."""
        levels = self.shape[2]
        return ((cell // levels * 3 + place) * levels + cell % levels).astype(np.int32)

    def arcs(
        self,
        cell: np.ndarray,
        place: int,
        to_cell: np.ndarray,
        to_place: int,
        does: int = 0,
        amount: np.ndarray | int = 0,
    ) -> tuple[np.ndarray, ...]:
        """Tails, heads, and a number that is the same for arcs of one move."""
        _, boundaries, levels = self.shape
        move = (cell // levels * boundaries + to_cell // levels % boundaries) * 8 + does
        return self.state(cell, place), self.state(to_cell, to_place), move * self.amounts + amount

    def numbered(
        self, arcs: list, source: np.ndarray, sink: np.ndarray, amounts: np.ndarray
    ) -> Graph:
        """Put the arcs in order, and number the states and the moves that occur."""
        self.require_fit(sum(len(family[0]) for family in arcs))
        tail, head, move = (np.concatenate(column) for column in zip(*arcs, strict=True))
        arcs.clear()
        order = tail.argsort(kind="stable")
        occurs = np.zeros(int(sink.max()) + 1, bool)
        occurs[tail] = occurs[source] = occurs[sink] = True
        node = occurs.cumsum(dtype=np.int32) - 1
        codes = np.unique(move)
        move = np.searchsorted(codes, move[order]).astype(np.int32)
        boundaries, amount = self.shape[1], amounts[codes % self.amounts]
        layer, start, end, does = np.unravel_index(
            codes // self.amounts, (self.shape[0], boundaries, boundaries, 8)
        )
        holds, plugs, unplugs = (does & flag > 0 for flag in (_HOLDS, _PLUGS, _UNPLUGS))
        moves = Moves(layer, start, end, holds, plugs, unplugs, amount * holds, amount * ~holds)
        ends = (node[source], node[sink], node[tail[order]], node[head[order]])
        return Graph(self.layers, int(node[-1]) + 1, *ends, move, moves)

    def require_fit(self, arcs: int) -> None:
        _require_fit(arcs, self.limit, "variables")


def _require_fit(size: int, limit: int, what: str) -> None:
    require(
        size <= limit,
        f"the flow model needs {size:,} {what} or more, past its limit of {limit:,}: use longer "
        "periods, or fewer different deadlines and part charges",
    )
