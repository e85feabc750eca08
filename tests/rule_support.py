"""Rules as a plugin would write them. Each also adds its own rows to the literal model."""

from dataclasses import dataclass

import numpy as np
from depot_support import mixed_arguments
from support import ROOT

from dcsp.plugins import Rule, Terms, Usage


@dataclass(frozen=True)
class Emissions(Rule):
    """One limit for the whole day, and perhaps a price."""

    intensity: list[float]
    cap: float
    tax: float = 0.0

    limit_name = "cap"

    def usage(self, moves):
        return Usage(amount=np.array(self.intensity)[moves.period] * moves.draw)

    def terms(self, instance):
        return Terms(limit=self.cap, price=self.tax)

    def add_to_literal(self, model):
        emitted = {
            variable: intensity * draw
            for intensity, power in zip(self.intensity, model.power, strict=True)
            for variable, draw in power.items()
        }
        model.row(emitted.items(), upper=self.cap)
        for variable, amount in emitted.items():
            model.money[variable] += self.tax * amount


@dataclass(frozen=True)
class Feeders(Rule):
    """A table of limits: the power of each kind of port, in each period."""

    limit: list[list[float]]

    def usage(self, moves):
        return Usage(amount=moves.draw, resource=(moves.kind, moves.period))

    def terms(self, instance):
        return Terms(limit=self.limit)

    def add_to_literal(self, model):
        kind_of = model.given["kind"]
        for kind, limits in enumerate(self.limit):
            for power, limit in zip(model.power, limits, strict=True):
                own = [entry for entry in power.items() if kind_of[model.owner[entry[0]]] == kind]
                model.row(own, upper=limit)


@dataclass(frozen=True)
class Handling(Rule):
    """Several usages: staff's plugging and unplugging, each with its limit and its price."""

    most: list[float]
    wage: list[float]

    def usage(self, moves):
        return [Usage(amount=moves.plugs, resource=0), Usage(amount=moves.unplugs, resource=1)]

    def terms(self, instance):
        return Terms(limit=self.most, price=self.wage)

    def add_to_literal(self, model):
        boundaries = range(model.periods + 1)
        for sign, most, wage in zip((1, -1), self.most, self.wage, strict=True):
            handled = [model.handled(j, t, sign) for j in model.batteries for t in boundaries]
            model.row([(variable, 1) for variable in handled], upper=most)
            model.money |= dict.fromkeys(handled, wage)


@dataclass(frozen=True)
class Parking(Rule):
    """A price alone: a fee for each period in a port, charging or not."""

    fee: list[float]

    def usage(self, moves):
        return Usage(amount=moves.in_port, resource=moves.period)

    def terms(self, instance):
        return Terms(price=self.fee)

    def add_to_literal(self, model):
        model.money |= {variable: self.fee[t] for (_, _, t), variable in model.x.items()}


def arguments_with_rules(seed, **sizes):
    """A day that mixes our rules, with one or more of those above. They often bind."""
    given = mixed_arguments(seed, **sizes)
    return with_rules(given, seed, need=given["least"].sum())


def with_rules(given, seed, need):
    rng = np.random.default_rng([seed, 1])
    periods, batteries = len(given["prices"]), len(given["kind"])
    cap = max(1, need) * rng.choice([1.5, 2.5, 3.5, np.inf])
    rules = [
        Emissions(rng.integers(0, 6, periods).tolist(), cap=cap, tax=rng.choice([0, 0, 0.8])),
        Feeders(rng.choice([0.5, 1, 2.2, 3, np.inf], (len(given["ports"]), periods)).tolist()),
        Handling(
            most=rng.choice([1, batteries - 1, batteries, np.inf], 2).tolist(),
            wage=rng.choice([0, 0.3, 4], 2).tolist(),
        ),
        Parking(rng.choice([0, 0.5, 3], periods).tolist()),
    ]
    chosen = [rule for n, rule in enumerate(rules) if n == seed % 4 or rng.random() < 0.3]
    return given | {"rule": chosen}


def carbon_example(name):
    """The text of a file in the example plugin's package."""
    return (ROOT / "examples/dcsp-carbon/dcsp_carbon" / name).read_text(encoding="utf-8")
