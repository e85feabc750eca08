"""Small instances that mix the rules in energy with all others, and their literal model."""

import itertools

import numpy as np
from depot_support import Literal, literal_answer, mixed_arguments
from rule_support import with_rules

from dcsp import Visit

_HIGH = 100  # above any charge here


def energy_arguments(seed):
    """A day of `mixed_arguments`, with each further rule about half of the time."""
    rng = np.random.default_rng([seed, 2])
    given = mixed_arguments(seed, batteries=3, periods=7)
    periods, count = len(given["prices"]), len(given["kind"])
    need = given["least"].sum()
    if rng.random() < 0.6:
        given["charger"] = "variable"
    if rng.random() < 0.65:
        given = _with_visits(given, rng)
    if given["charger"] == "variable" and rng.random() < 0.4:
        given["least_draw"] = rng.choice([0, 0.3, 0.5], count)
    if rng.random() < 0.4 or not (given["charger"] == "variable" or "visits" in given):
        given["site_load"] = rng.choice([-2, -0.7, 0, 0.5], periods)
        given["export_price"] = rng.choice([-1, 0, 0, 2, 6], periods)
    if rng.random() < 0.4:
        given["peak_price"] = rng.choice([0.7, 9])
        given["peak_hours"] = rng.random(periods) < 0.6
    if given["charger"] == "variable" and rng.random() < 0.3:
        given["site_limit"] = rng.choice([0.8, 1.3, 2], periods)
    return with_rules(given, seed, need) if rng.random() < 0.25 else given


def _with_visits(given, rng):
    given = dict(given)
    periods, count = len(given["prices"]), len(given["kind"])
    capacity = rng.choice([2.4, 3, 4], count)
    visits = []
    for arrival, most in zip(given["arrival"], capacity, strict=True):
        own = []
        while arrival < periods and (not own or rng.random() < 0.8):
            deadline = min(periods, max(arrival, 0) + rng.choice([0, 1, 2, 2, 3, 3, 4]))
            least = rng.choice([0, 0, 1.3, 2]) if deadline > arrival + 1 else 0
            own.append(Visit(arrival, deadline, least, most, rng.choice([0.4, 1]) if own else 0))
            arrival = deadline + 1
        visits.append(own)
    for key in ("arrival", "deadline", "least", "most"):
        del given[key]
    given |= {"visits": visits, "draw": rng.choice([1, 1.5, 2.2], count)}
    given["charge"] = rng.choice([0.5, 1, 1.7], count)
    if rng.random() < 0.5:
        given["reserve"] = 0.3
    if rng.random() < 0.5:
        given["efficiency"] = rng.choice([0.8, 1], count)
    if rng.random() < 0.4:
        tapers = [[], [(1.5, 0.5)], [(0.8, 0.75), (2, 0.5)]]
        given["taper"] = [tapers[at] for at in rng.integers(3, size=count)]
    return given


class LiteralInEnergy(Literal):
    """Follows the charge in each battery, and the time that its curve takes to get there."""

    slack = 2e-5

    def visits(self, j):
        return [visit[:2] for visit in self.stated(j)["visits"]]

    def stated(self, j):
        """A battery's arguments. Its `curve` has the charges from which each draw holds."""
        given = self.given
        own = {
            key: np.broadcast_to(given.get(key, default), len(self.batteries))[j]
            for key, default in (
                ("charge", 0),
                ("reserve", 0),
                ("efficiency", 1),
                ("least_draw", 0),
            )
        }
        if "visits" in given:
            taper = [(-_HIGH, 1), *(given["taper"][j] if "taper" in given else [])]
            curve = [(charge, share * given["draw"][j]) for charge, share in taper]
            return own | {"visits": given["visits"][j], "curve": curve}
        profile = np.atleast_1d(given["draw"][j] if "draw" in given else 1)
        most = int(min(given["most"][j], self.periods + given["least"][j]))
        totals = np.cumsum([0, *(profile[min(n, len(profile) - 1)] for n in range(most + 3))])
        times = (given["arrival"][j], given["deadline"][j])
        visit = Visit(*times, totals[given["least"][j]], totals[most])
        return own | {"visits": [visit], "curve": list(zip(totals, profile, strict=False))}

    def battery(self, j):
        own = self.stated(j)
        held, gains = own["charge"], []  # its charge is the first and the sum of the second
        for visit, following in itertools.pairwise([*own["visits"], None]):
            held -= visit.used
            for t in range(max(0, visit.arrival), visit.deadline):
                gains = self.period(j, t, own, visit.most, held, gains)
            least = max(visit.least, following.used + own["reserve"] if following else 0)
            lack = self.variable(_HIGH * self.given.get("best_effort", False), whole=False)
            self.short[lack] = 1 / own["efficiency"]
            self.row([*gains, (lack, 1)], lower=least - held)
            self.row(gains, upper=visit.most - held)

    def period(self, j, t, own, most, held, before):
        """Returns the gains until its end."""
        charger = self.given["charger"]
        draw, on = self.variable(_HIGH, whole=False), self.variable()
        self.power[t][draw] = 1
        self.owner[draw] = j
        self.money[draw] = self.given["prices"][t]
        after = [*before, (draw, own["efficiency"])]
        time = self.time_to(after, held, own) + _negated(self.time_to(before, held, own))
        inside = [(v, 1) for (i, _, s), v in self.x.items() if (i, s) == (j, t)]
        self.row(inside, upper=1)
        self.row([*inside, (on, -1)], 0, 0 if charger == "attended" else 1)
        self.row([*time, (on, -1)], upper=0)
        if self.given.get("strict_limit"):
            self.strict(t, own, held, before, after, draw, on)
        if charger == "variable":
            self.row([(draw, 1), (on, -own["least_draw"])], lower=0)
            return after
        fills = self.variable()
        self.row([(draw, 1), (on, -1e-3)], lower=0)
        self.row([*time, (on, -1), (fills, 1)], lower=0)
        self.row([*after, (fills, -_HIGH)], lower=most - held - _HIGH)
        if charger == "plain":
            self.row(
                [*before, *((v, -_HIGH) for v, _ in inside), (on, _HIGH)], lower=most - held - _HIGH
            )
        return after

    def strict(self, t, own, held, before, after, draw, on):
        """For a falling curve. A variable draw is one that the battery still takes at the end."""
        top = self.variable(_HIGH, whole=False)
        for (_, rate), (edge, next_rate) in itertools.pairwise([*own["curve"], (_HIGH, 0)]):
            is_past = self.variable()
            if self.given["charger"] == "variable":
                self.row([*after, (is_past, -_HIGH)], upper=edge - held)
                self.row([(draw, 1), (is_past, 10)], upper=next_rate + 10)
            else:
                self.row([*before, (is_past, -2 * _HIGH)], lower=edge - held - 2 * _HIGH)
                self.row([(top, 1), (on, -rate), (is_past, rate)], lower=0)
        self.top_power[t][top] = 1

    def time_to(self, gains, held, own):
        """The periods of charging from a charge of -10 to this one: stage after stage."""
        edges = [-10, *(charge for charge, _ in own["curve"][1:]), 60]
        lengths = np.diff(edges)
        parts = [self.variable(length, whole=False) for length in lengths]
        self.row([*gains, *((part, -1) for part in parts)], -10 - held, -10 - held)
        for n in range(1, len(parts)):
            is_past = self.variable()
            self.row([(parts[n - 1], 1), (is_past, -lengths[n - 1])], lower=0)
            self.row([(parts[n], 1), (is_past, -lengths[n])], upper=0)
        rates = [draw * own["efficiency"] for _, draw in own["curve"]]
        return [(part, 1 / rate) for part, rate in zip(parts, rates, strict=True)]


def _negated(terms):
    return [(variable, -coefficient) for variable, coefficient in terms]


def energy_answer(given, switch_weight=None):
    return literal_answer(given, switch_weight, LiteralInEnergy)
