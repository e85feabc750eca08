"""Replay a week of plans in ACN-Sim, beside its own rules, and rewrite that table in the docs.

Needs the extra `acn`, and a folder with ACN-Data's sessions at JPL as jpl_2019-07.csv.
"""

import argparse
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from acnportal import acnsim, algorithms
from acnportal.signals.tariffs import TimeOfUseTariff
from scipy import sparse
from scipy.optimize import linprog

import dcsp
from benchmarks.depots import KILOWATTS, QUARTER
from benchmarks.markdown import figure, replace_block, table

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
WEEK = [datetime(2019, 7, day) for day in range(8, 15)]
ZONE = "America/Los_Angeles"
PERIODS = 96
MINUTES = 15
VOLTS = 208
AMPERES = 1000 * KILOWATTS / VOLTS
TARIFF = TimeOfUseTariff("sce_tou_ev_4_march_2019")
DAYS_BILLED = 30  # each day pays this share of the month's price for its own peak
AGREEMENT = 0.001  # how far ACN-Sim's energy and cost may lie from the plan's
FEW_PORTS = (24, 20, 16, 12)
MIN_WATTS = 1380  # 6 A at 230 V
SWAPS = 2  # that staff can make in a quarter hour


class Outcome(NamedTuple):
    """A day as ACN-Sim saw it. `stated` is what our plan said that it would cost."""

    kwh: float
    cost: float
    peak: float
    stated: float = np.nan
    bound: float = np.nan


class Replay(algorithms.BaseAlgorithm):
    """Offers full power in the given periods, or if `variable` the power that each row has.

    ACN-Sim's battery decides what it takes.
    """

    def __init__(self, spans, variable=False):
        super().__init__()
        self.max_recompute = 1
        self._amperes = {
            (span.battery, period): 1000 * float(span.kw) / VOLTS if variable else AMPERES
            for span in spans.itertuples()
            for period in range(span.start, span.end)
        }

    def schedule(self, active_sessions):
        now = self.interface.current_time
        offered = self._amperes
        return {one.station_id: [offered.get((one.session_id, now), 0)] for one in active_sessions}


def sessions_of(log, day):
    """Those that begin and end on the day, and fit in its whole quarters; and how many came."""
    midnight = pd.Timestamp(day, tz=ZONE)
    came = (pd.to_datetime(log["arrival"]) - midnight) / QUARTER
    left = (pd.to_datetime(log["departure"]) - midnight) / QUARTER
    log = log.assign(first=np.ceil(came).astype(int), last=np.floor(left).astype(int))
    today = log[(came >= 0) & (came < PERIODS)].rename(columns={"delivered_energy (kWh)": "kwh"})
    fits = today["kwh"] <= (today["last"] - today["first"]) * KILOWATTS * MINUTES / 60
    return today[fits & (today["last"] < PERIODS)], len(today)


def simulated(sessions, day, algorithm, limit=1e6):
    """A station for each car, since ACN-Sim cannot move one. `limit` is the site's, in kW."""
    network = acnsim.ChargingNetwork()
    events = acnsim.EventQueue()
    for one in sessions.itertuples():
        name = one.session_id
        battery = acnsim.Battery(one.kwh, 0, KILOWATTS)
        network.register_evse(acnsim.EVSE(name, max_rate=AMPERES), VOLTS, 0)
        car = acnsim.EV(one.first, one.last, one.kwh, name, name, battery)
        events.add_event(acnsim.PluginEvent(one.first, car))
    network.add_constraint(acnsim.Current([*sessions["session_id"]]), 1000 * limit / VOLTS, "site")
    run = acnsim.Simulator(network, algorithm, events, day, period=MINUTES, verbose=False)
    run.run()
    return run


def simulate(sessions, day, algorithm, limit=1e6):
    run = simulated(sessions, day, algorithm, limit)
    cost = acnsim.energy_cost(run, TARIFF) + acnsim.demand_charge(run, TARIFF) / DAYS_BILLED
    return Outcome(acnsim.total_energy_delivered(run), cost, acnsim.aggregate_power(run).max())


def replayed(sessions, day, seconds, **depot):
    """A plain charger is on whenever a car is in it; any other as the plan says."""
    times = pd.date_range(day, periods=PERIODS, freq=QUARTER, tz=ZONE)
    plan = dcsp.plan(
        sessions[["session_id", "arrival", "departure", "kwh"]],
        pd.Series(TARIFF.get_tariffs(day, PERIODS, MINUTES), times, name="USD/kWh"),
        fleet_columns={"battery": "session_id"},
        step=MINUTES,
        charger_watts=1000 * KILOWATTS,
        drivers=True,
        peak_price=TARIFF.get_demand_charge(day) / DAYS_BILLED,
        time_limit=seconds,
        **depot,
    )
    spans = plan.schedule if depot["charger"] == "plain" else plan.charging
    outcome = simulate(sessions, day, Replay(spans, variable=depot["charger"] == "variable"))
    promised = sessions["kwh"].sum() - sum(plan.short_kwh.values())
    if not np.allclose(outcome[:2], (promised, plan.cost), AGREEMENT):
        raise SystemExit(f"{day:%F}, {depot}: planned {promised} kWh for {plan.cost}: {outcome}")
    return outcome._replace(stated=plan.cost, bound=plan.result.lower_bound or np.nan)


def continuous(sessions, day):
    """The linear programme: a port for every car, and any power up to the most.

    Its variables are each car's kW in each period, car after car, and then the peak.
    """
    cars = len(sessions)
    hours = MINUTES / 60
    period = np.arange(PERIODS)
    present = (sessions[["first"]].to_numpy() <= period) & (period < sessions[["last"]].to_numpy())
    upper = np.append(KILOWATTS * present.ravel(), np.inf)
    prices = np.tile(TARIFF.get_tariffs(day, PERIODS, MINUTES), cars) * hours
    site_power = sparse.kron(np.ones((1, cars)), sparse.eye(PERIODS))
    car_energy = sparse.kron(sparse.eye(cars), np.full((1, PERIODS), hours))
    found = linprog(
        np.append(prices, TARIFF.get_demand_charge(day) / DAYS_BILLED),
        A_ub=sparse.hstack([site_power, -np.ones((PERIODS, 1))]),
        b_ub=np.zeros(PERIODS),
        A_eq=sparse.hstack([car_energy, np.zeros((cars, 1))]),
        b_eq=sessions["kwh"],
        bounds=np.column_stack([np.zeros_like(upper), upper]),
    )
    return Outcome(sessions["kwh"].sum(), found.fun, found.x[-1])


def measure(sessions, day, seconds):
    """Each method, with what it knows in advance, and its outcome."""
    ours = replayed(sessions, day, seconds, charger="smart", ports=52, switches=0)
    yield ("uncontrolled", "nothing"), simulate(sessions, day, algorithms.UncontrolledCharging())
    for name, order in (
        ("earliest deadline first", algorithms.earliest_deadline_first),
        ("least laxity first", algorithms.least_laxity_first),
    ):
        rule = algorithms.SortedSchedulingAlgo(order)
        yield (name, "the cars that are in"), simulate(sessions, day, rule, ours.peak)
    yield ("continuous bound", "the whole day"), continuous(sessions, day)
    variable = {"charger": "variable", "ports": 52, "switches": 0}
    yield ("dcsp, 52 variable ports", "the whole day"), replayed(sessions, day, seconds, **variable)
    name = f"the same, at {MIN_WATTS:,} W or more"
    yield (name, "the whole day"), replayed(sessions, day, seconds, min_watts=MIN_WATTS, **variable)
    yield ("dcsp, 52 smart ports", "the whole day"), ours
    for ports in FEW_PORTS:
        depot = {"charger": "plain", "ports": ports, "switches": SWAPS, "best_effort": True}
        name = f"dcsp, {ports} plain ports"
        yield (name, "the whole day"), replayed(sessions, day, seconds, **depot)


def report(outcomes, kept, arrived):
    weeks = {key: Outcome(*np.transpose(days)) for key, days in outcomes.items()}
    continuous_week = weeks["continuous bound", "the whole day"]
    rows = [
        [*key, *_simulated(week, continuous_week), *_stated(week)] for key, week in weeks.items()
    ]
    headings = ["method", "knows", "energy delivered", "cost, USD", "against the bound"]
    headings += ["peak, kW", "stated cost off by, at most", "certified gap"]
    counts = f"{kept} of the week's {arrived} sessions, {continuous_week.kwh.sum():,.0f} kWh."
    return f"{table(headings, rows, text_columns=2)}\n\n{counts}"


def _simulated(week, continuous_week):
    return [
        f"{week.kwh.sum() / continuous_week.kwh.sum():.2%}",
        f"{week.cost.sum():,.2f}",
        f"{week.cost.sum() / continuous_week.cost.sum() - 1:+z.2%}",
        f"{week.peak.max():.0f}",
    ]


def _stated(week):
    """How far our plans' own costs are off, and their gap. Other methods state neither."""
    if not np.isfinite(week.stated).all():
        return ["", ""]
    error = abs(week.cost / week.stated - 1).max()
    gap = 1 - week.bound.sum() / week.stated.sum()
    return [f"{error:.4%}", figure(gap, "{:z.2%}")]


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.acn", description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds jpl_2019-07.csv")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for a plan (10)")
    arguments = parser.parse_args()
    log = pd.read_csv(arguments.folder / "jpl_2019-07.csv")
    outcomes = {}
    kept = arrived = 0
    for day in WEEK:
        sessions, count = sessions_of(log, day)
        kept += len(sessions)
        arrived += count
        for key, outcome in measure(sessions, day, arguments.time_limit):
            outcomes.setdefault(key, []).append(outcome)
            print(f"{day:%F}  {key[0]:<24} {outcome.kwh:7.1f} kWh {outcome.cost:7.2f} USD")
    content = report(outcomes, kept, arrived)
    print(content)
    PAGE.write_text(replace_block(PAGE.read_text("utf-8"), "acn", content), "utf-8")


if __name__ == "__main__":
    main()
