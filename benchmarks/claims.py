"""The tables of docs/claims.md. A cell is a median over the seeds, and perhaps their range."""

import numpy as np
import pandas as pd

import dcsp
from benchmarks.markdown import duration, figure, table
from benchmarks.parts import PRINTED
from benchmarks.runs import runs
from dcsp.components.backend.highs import Highs
from dcsp.components.formulation.f_tb import TimeBlocks, block_lengths
from dcsp.components.formulation.relaxation import best_multipliers
from dcsp.components.init.paper import Paper
from dcsp.plugins import Clock, Context, Space, switching_model

_TIE = 0.01  # per cent of the optimum: a smaller gain counts as neither better nor worse
_CHANGES = {
    "update": ("nreg", "reg"),
    "method": ("mds", "simple"),
    "local": ("loc", "nloc"),
    "heuristic": ("var_fix_binp", "var_fix"),
}


def _modes(frame):
    aided = frame["solver.averaging"] == "True"
    return {"with our aids": frame[aided], "as printed": frame[~aided]}


def _share(values, form="{:.2f}%"):
    return figure(values.median(), form) if len(values) else ""


def _spread(values, form="{:.2f}%"):
    median = figure(values.median(), form)
    least = figure(values.min(), form)
    most = figure(values.max(), form)
    return median if least == most else f"{median} ({least} to {most})"


def effects():
    budgets = {"8 s": runs("equal_time")}
    for iterations, frame in runs("equal_iterations").groupby("stop.iterations"):
        budgets[f"{int(iterations):,} iterations"] = frame
    rows = []
    for slot, (option, other) in _CHANGES.items():
        for budget, frame in budgets.items():
            for mode, found in _modes(frame).items():
                after, before = _pairs(found, slot)
                if after.empty:
                    continue
                bound = _gain(before.bound_share, after.bound_share)
                schedule = _gain(before.schedule_share, after.schedule_share)
                change = f"`{option}` against `{other}`"
                rows.append((change, budget, mode, len(after), bound, schedule))
    headings = ["change", "budget", "", "pairs", "lower bound", "upper bound"]
    return table(headings, rows, text_columns=3)


def _pairs(frame, slot):
    """The runs with each of the slot's two options, lined up so that all else is equal."""
    if slot != "heuristic":  # like the paper, judge the other slots on the variations with binP
        frame = frame[frame.heuristic == "var_fix_binp"]
    all_else = ["case", "seed", *(name for name in _CHANGES if name != slot)]
    first, second = (frame[frame[slot] == name].set_index(all_else) for name in _CHANGES[slot])
    return first.align(second, join="inner", axis=0)


def _gain(before, after):
    """The median gain where both runs have a figure, then the pairs that are better : worse."""
    gains = (before - after).where(before != after, 0)  # two runs without a schedule tie
    counts = f"({(gains > _TIE).sum()} : {(gains < -_TIE).sum()})"
    finite = gains[np.isfinite(before) & np.isfinite(after)]
    if finite.empty:
        return counts
    return f"{finite.median():+z.2f} {counts}"


def variations():
    rows = []
    for name, found in runs("equal_time").groupby("variation"):
        components = " ".join(found.iloc[0][["method", "update", "heuristic", "local"]])
        cells = [
            _both_shares(seeds)
            for instance in ("standin50", "b100")
            for seeds in _modes(found[found.instance == instance]).values()
        ]
        rows.append((f"`{name}`", components, *cells))
    headings = ["", "components", "`standin50`", "as printed", "`b100`", "as printed"]
    return table(headings, rows, text_columns=2)


def _both_shares(seeds):
    if seeds.empty:
        return ""
    return f"{_share(seeds.bound_share)} / {_share(seeds.schedule_share)}"


def aids():
    frame = runs("aids")
    changed = pd.DataFrame()  # runs × changes: whether the run has that change
    for change in PRINTED.split():
        key, value = change.split("=")
        changed[f"`{change}`"] = frame[key].str.lower() == value
    changed.insert(0, "none", ~changed.any(axis=1))

    rows = []
    for change, chosen in changed.items():
        row = [change]
        for variation in ("v10", "v14"):
            seeds = frame[chosen & (frame.variation == variation)]
            row += [_share(seeds.bound_share), _share(seeds.schedule_share)]
        rows.append(row)
    return table(["change", "`v10`: bound", "schedule", "`v14`: bound", "schedule"], rows)


def directions():
    frame = runs("directions")
    frame = frame.assign(theta=frame["step.theta"].fillna(frame["update.theta"]).astype(float))
    rows = []
    for (update, theta), found in frame.groupby(["update", "theta"]):
        row = [f"`{update}`", theta]
        for method in ("simple", "mds"):
            seeds = found[found.method == method]
            diverged = seeds.recoveries.max() > 0
            row.append(_spread(seeds.bound_share) + (" †" if diverged else ""))
        rows.append(row)
    return table(["update", "θ", "`simple`", "`mds`"], rows)


def heuristics():
    rows = [
        (
            f"`{name}`",
            mode,
            _spread(found.heuristic_finds, "{:.0f}"),
            _spread(found.schedule_share),
            duration(found.heuristic_seconds.median()),
        )
        for mode, frame in _modes(runs("heuristics")).items()
        for name, found in frame.groupby("heuristic")
    ]
    headings = ["heuristic", "", "better schedules", "above the optimum", "a call"]
    return table(headings, rows, text_columns=2)


def formulations():
    relaxations = relaxation_gaps()
    rows = [
        (
            f"`{name}`",
            duration(found.ys_seconds.median()),
            _spread(found.iterations, "{:,.0f}"),
            _spread(found.bound_share),
            f"{relaxations[name]:.2f}%",
        )
        for name, found in runs("formulations").groupby("formulation")
    ]
    return table(
        ["", "(y, s) solve", "iterations", "bound below the optimum", "relaxation's gap"], rows
    )


def relaxation_gaps():
    """Per cent by which each linear relaxation lies below the (y, s) optimum, at Table 3's μ."""
    instance = dcsp.load_instance("b100")
    space = Space(instance, symmetric=True)
    context = Context(space, Highs(), Clock(), np.random.default_rng(0))
    costs = instance.prices / 2 - Paper().multipliers(context)  # classes × 1 port × periods
    optimum = TimeBlocks().solve(costs, context).bound
    bounds = {"f_r": _relaxed_f_r(instance, costs, context), "f_tb": _relaxed_f_tb(costs, context)}
    return {name: max(0, 100 * (optimum - bound) / abs(optimum)) for name, bound in bounds.items()}


def _relaxed_f_r(instance, costs, context):
    """A window's batteries have the same costs, so one of them stands for all."""
    deadlines, kept = np.unique(context.space.deadline, return_index=True)
    one_per_window = instance.replace(deadline=deadlines, least=np.zeros_like(kept), most=None)
    relaxation = switching_model(one_per_window, costs[kept]).model.relaxed()
    return context.solve(relaxation).bound


def _relaxed_f_tb(costs, context):
    cumulative = np.pad(costs.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    spent = cumulative.transpose(2, 0, 1)  # boundaries × classes × 1 port
    ports = np.array([context.space.instance.ports])
    return best_multipliers(block_lengths(spent, context.space), ports, 0.0, 0, context)[0]


def warm_starts():
    frame = runs("warm_starts")
    starts = ("zero", "paper", "learned")
    first = [_share(frame[frame.init == init].first_share) for init in starts]
    rows = [("first dual value", *first)]
    for update, found in frame.groupby("update"):
        last = [_spread(found[found.init == init].bound_share) for init in starts]
        rows.append((f"last bound, `{update}`", *last))
    return table(["below the optimum", *(f"`{init}`" for init in starts)], rows)


def relaxations():
    rows = []
    frame = runs("relaxations")
    for (name, relaxation), found in frame.groupby(["instance", "relaxation"]):
        best_bound = frame.lower[frame.instance == name].max()
        mds, simple = (found[found.method == method] for method in ("mds", "simple"))
        below = (_spread(100 * (1 - one.lower / best_bound), "{:.3f}%") for one in (mds, simple))
        wins = (mds.lower.to_numpy()[:, None] > simple.lower.to_numpy()).mean()
        gaps = (_share(one.gap) for one in (mds, simple))
        rows.append((f"`{name}`", f"`{relaxation}`", *below, f"{wins:.0%}", *gaps))
    headings = ["bound: `mds`", "`simple`", "`mds` ahead", "gap: `mds`", "`simple`"]
    return table(["", "relaxation", *headings], rows, text_columns=2)


def thetas():
    frame = runs("thetas")
    ceiling = frame.instance.map(_ceiling)
    frame = frame.assign(below=100 * (1 - frame.lower / ceiling))
    columns = sorted(frame["step.theta"].unique())
    rows = []
    for (name, method), found in frame.groupby(["instance", "method"]):
        cells = (_share(found.below[found["step.theta"] == theta], "{:.3f}%") for theta in columns)
        rows.append((f"`{name}`", f"`{method}`", *cells))
    return table(["", "method", *(f"θ = {theta}" for theta in columns)], rows, text_columns=2)


def _ceiling(name):
    return dcsp.best_known(dcsp.load_instance(name)).ceilings["resources"]
