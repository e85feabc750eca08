"""Small instances that mix every rule, and the literal model that judges them."""

import itertools
import math

import numpy as np
from scipy import optimize, sparse

from dcsp.problem.instance import Instance


def mixed_arguments(seed, *, batteries=4, periods=6):
    """Each further rule is in use about half of the time."""
    rng = np.random.default_rng(seed)
    count, periods = rng.integers(2, batteries + 1), rng.integers(3, periods + 1)
    ports = rng.integers(1, 3, rng.choice([1, 1, 2]))
    kind = rng.integers(len(ports), size=count)
    arrival = rng.integers(-1, periods // 2 + 1, count) * (rng.random() < 0.6)
    deadline = np.minimum(periods, arrival.clip(0) + rng.integers(2, periods + 2, count))
    least = rng.integers(rng.random() < 0.8, (deadline - arrival.clip(0) + 1) // 2 + 1)
    given = {
        "prices": rng.integers(-4 * (rng.random() < 0.3), 12, periods) * rng.choice([1, 0.37]),
        **{"ports": ports, "kind": kind, "arrival": arrival, "deadline": deadline, "least": least},
        "most": least + rng.choice([0, 0, 0, 1, math.inf], count),
        "switch_limit": rng.integers(0, 3, periods - 1) if rng.random() < 0.5 else 1,
        "charger": str(rng.choice(["attended", "plain", "smart"])),
        "drivers": bool(rng.random() < 0.4),
    }
    if rng.random() < 0.5:
        given["draw"] = [rng.choice([0.5, 1, 1, 2.2], rng.integers(1, 4)).tolist() for _ in kind]
    if rng.random() < 0.3:
        given["plugged"], given["first_switch_limit"] = np.full(count, -1), int(rng.integers(3))
        for port, of_kind in enumerate(np.repeat(range(len(ports)), ports)):
            fits = np.flatnonzero((kind == of_kind) & (arrival <= 0) & (given["plugged"] < 0))
            given["plugged"][fits[: rng.integers(2)]] = port
    if rng.random() < 0.4:
        given["site_limit"] = rng.choice([2, 2.5, 3.2, 4, math.inf], periods)
    if rng.random() < 0.4:
        given["site_load"] = rng.choice([0, 0.5, 1], periods)
    if rng.random() < 0.4:
        given["peak_price"], given["peak_so_far"] = rng.choice([0.7, 9]), rng.choice([0, 1.5])
    if rng.random() < 0.3:
        given["best_effort"], given["least"] = True, least + rng.integers(0, 3, count)
        given["most"] = np.maximum(given["most"], given["least"])
    return given


def mixed_instance(seed, **sizes):
    return Instance(**mixed_arguments(seed, **sizes))


class Literal:
    """A variable per battery, port and period, written from the rules as docs/rules.md has them.

    It reads the raw arguments, and shares no code with the solvers or the checker.
    """

    slack = 1e-4  # on a goal that has become a limit

    def __init__(self, given):
        self.upper, self.whole, self.rows = [], [], []
        self.money, self.switches, self.short = {}, {}, {}
        self.given, self.periods = given, len(given["prices"])
        self.ports = np.repeat(range(len(given["ports"])), given["ports"])
        self.batteries = range(len(given["kind"]))
        self.plugged = given.get("plugged", [-1] * len(self.batteries))
        self.x = {
            (j, k, t): self.variable()
            for j, k in itertools.product(self.batteries, range(len(self.ports)))
            for arrival, deadline in self.visits(j)
            for t in range(max(0, arrival), deadline)
            if self.ports[k] == given["kind"][j]
        }
        self.power = [{} for _ in range(self.periods)]
        self.top_power = [{} for _ in range(self.periods)]  # for a strict limit
        self.owner = {}  # the battery of each variable in `power`
        for j in self.batteries:
            self.battery(j)
        self.staff()
        self.site()
        for rule in given.get("rule", ()):
            rule.add_to_literal(self)

    def visits(self, j):
        return [(self.given["arrival"][j], self.given["deadline"][j])]

    def by_driver(self, j, t, sign):
        """Whether its driver would plug the battery in (sign 1) or unplug it (-1) at t."""
        arrivals, deadlines = zip(*self.visits(j), strict=True)
        if self.plugged[j] >= 0:
            arrivals = arrivals[1:]
        return self.given["drivers"] and t in (arrivals if sign > 0 else deadlines)

    def variable(self, upper=1, whole=True):
        self.upper.append(upper)
        self.whole.append(whole)
        return len(self.upper) - 1

    def row(self, terms, lower=-np.inf, upper=np.inf):
        self.rows.append((list(terms), lower, upper))

    def battery(self, j):
        """z[n, t]: its charging period number n is period t."""
        given, periods = self.given, range(self.periods)
        profile = np.atleast_1d(given["draw"][j] if "draw" in given else 1)
        tops = np.atleast_1d(given["top_draw"][j] if "top_draw" in given else profile)
        least, most = (
            given["least"][j],
            int(min(given["most"][j], self.periods + given["least"][j])),
        )
        z = {(n, t): self.variable() for n in range(most) for t in periods}
        for n in range(most):
            draw = profile[min(n, len(profile) - 1)]
            missed = self.variable(n >= least or given.get("best_effort", False))
            self.row([(missed, 1), *((z[n, t], 1) for t in periods)], 1, 1)
            self.short[missed] = draw * (n < least)
            for t in periods:
                self.power[t][z[n, t]] = draw
                self.top_power[t][z[n, t]] = tops[min(n, len(tops) - 1)]
                self.owner[z[n, t]] = j
                self.money[z[n, t]] = draw * given["prices"][t]
                if n:
                    self.row([(z[n, t], 1), *((z[n - 1, s], -1) for s in range(t))], upper=0)
        for t in periods:
            inside = [(v, 1) for (i, _, s), v in self.x.items() if (i, s) == (j, t)]
            resting = inside + [(z[n, t], -1) for n in range(most)]
            self.row(inside, upper=1)
            self.row(resting, 0, 0 if given["charger"] == "attended" else 1)
            if given["charger"] == "plain" and most:
                self.row(resting + [(z[most - 1, s], -1) for s in range(t)], upper=0)

    def staff(self):
        given = self.given
        limits = [
            given.get("first_switch_limit"),
            *np.broadcast_to(given["switch_limit"], self.periods - 1),
        ]
        for t, k in itertools.product(range(self.periods), range(len(self.ports))):
            self.row([(v, 1) for key, v in self.x.items() if key[1:] == (k, t)], upper=1)
        for t, limit in enumerate(limits):
            if limit is None:
                continue
            y = [self.variable() for _ in self.ports]
            self.switches |= dict.fromkeys(y, 1)
            self.row([(v, 1) for v in y], upper=limit)
            for j, k in itertools.product(self.batteries, range(len(self.ports))):
                was = int(t == 0 and self.plugged[j] == k)
                change = [
                    (self.x[j, k, s], sign)
                    for s, sign in ((t, 1), (t - 1, -1))
                    if (j, k, s) in self.x
                ]
                if not self.by_driver(j, t, 1):
                    self.row([*change, (y[k], -1)], upper=was)
                if not self.by_driver(j, t, -1):
                    self.row([*change, (y[k], 1)], lower=was)

    def handled(self, j, t, sign):
        """A variable that is 1 if staff plug the battery in (sign 1) or unplug it (-1) at t."""
        variable = self.variable()
        if self.by_driver(j, t, sign):
            return variable
        for k in range(len(self.ports)):
            was = int(t == 0 and self.plugged[j] == k)
            steps = ((t, sign), (t - 1, -sign))
            change = [(self.x[j, k, s], weight) for s, weight in steps if (j, k, s) in self.x]
            self.row([*change, (variable, -1)], upper=sign * was)
        return variable

    def site(self):
        given, peak = self.given, self.variable(np.inf, whole=False)
        self.money[peak] = given.get("peak_price", 0)
        limit, load = (
            np.broadcast_to(given.get(*key), self.periods)
            for key in (("site_limit", np.inf), ("site_load", 0))
        )
        for t, power in enumerate(self.power):
            self.row(power.items(), upper=max(0, limit[t] - load[t]))
            if given.get("strict_limit"):
                self.row(self.top_power[t].items(), upper=max(0, limit[t] - load[t]))
            if given.get("peak_hours", [True] * self.periods)[t]:
                self.row([*power.items(), (peak, -1)], upper=given.get("peak_so_far", 0) - load[t])
            if "export_price" in given and load[t] < 0:
                self.surplus(t, spare=-load[t])

    def surplus(self, t, spare):
        """The site buys or sells, never both. The cost is what the fleet adds to its bill."""
        price, export_price = self.given["prices"][t], self.given["export_price"][t]
        bought, not_sold = self.variable(100, whole=False), self.variable(spare, whole=False)
        buys = self.variable()
        self.row([*self.power[t].items(), (bought, -1), (not_sold, -1)], 0, 0)
        self.row([(bought, 1), (buys, -100)], upper=0)
        self.row([(not_sold, 1), (buys, -spare)], lower=0)
        self.money |= {bought: price, not_sold: export_price}
        for variable, draw in self.power[t].items():
            self.money[variable] -= draw * price

    def minimise(self, costs):
        """The least cost, which then becomes a limit; None if there is no solution."""
        cost = np.zeros(len(self.upper))
        cost[list(costs)] = list(costs.values())
        entries = [(number, *term) for number, row in enumerate(self.rows) for term in row[0]]
        row, variable, coefficient = zip(*entries, strict=True)
        shape = (len(self.rows), len(cost))
        matrix = sparse.coo_array((np.array(coefficient, float), (row, variable)), shape=shape)
        found = optimize.milp(
            cost * 1e3,
            integrality=self.whole,
            bounds=optimize.Bounds(0, np.array(self.upper, float)),
            constraints=optimize.LinearConstraint(
                matrix.tocsr(), *zip(*(row[1:] for row in self.rows), strict=True)
            ),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        assert found.status in (0, 2), found.message
        if found.status == 2:
            return None
        self.row(costs.items(), upper=cost @ found.x + self.slack)
        return cost @ found.x


def literal_answer(given, switch_weight=None, literal=Literal):
    """Shortfall and objective; or with no weight, shortfall, money and switches. None if there is
    no schedule."""
    model = literal(given)
    weighted = model.money | dict.fromkeys(model.switches, switch_weight)
    goals = [model.money, model.switches] if switch_weight is None else [weighted]
    shortfall = model.minimise(model.short) if given.get("best_effort") else 0
    first = None if shortfall is None else model.minimise(goals[0])
    return None if first is None else (shortfall, first, *map(model.minimise, goals[1:]))
