"""The tables of docs/claims.md. A cell is a median over the seeds, and perhaps their range."""

import numpy as np
import pandas as pd

import dcsp
from benchmarks.markdown import duration, figure, table
from benchmarks.parts import PRINTED
from benchmarks.runs import runs
from dcsp.components.backend.highs import Highs
from dcsp.components.formulation.f_tb import TimeBlocks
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
    median, least, most = (figure(each, form) for each in values.agg(["median", "min", "max"]))
    return median if least == most else f"{median} ({least} to {most})"


def effects():
    """Like the paper, we judge the other slots on the variations that use binP."""
    counted = runs("equal_iterations").groupby("stop.iterations")
    budgets = {"8 s": runs("equal_time")} | {f"{int(n):,} iterations": one for n, one in counted}
    rows = []
    for slot, (one, other) in _CHANGES.items():
        for budget, frame in budgets.items():
            frame = frame if slot == "heuristic" else frame[frame.heuristic == "var_fix_binp"]
            rest = ["case", "seed", *(name for name in _CHANGES if name != slot)]
            for mode, found in _modes(frame).items():
                ours, theirs = (found[found[slot] == name].set_index(rest) for name in (one, other))
                ours, theirs = ours.align(theirs, join="inner", axis=0)
                if len(ours):
                    gains = (
                        _gain(theirs[key], ours[key]) for key in ("bound_share", "schedule_share")
                    )
                    rows.append((f"`{one}` against `{other}`", budget, mode, len(ours), *gains))
    return table(["change", "budget", "", "pairs", "lower bound", "upper bound"], rows, 3)


def _gain(before, after):
    gains = (before - after).where(before != after, 0)
    finite = gains[np.isfinite(before) & np.isfinite(after)]
    median = f"{round(finite.median(), 2) + 0:+.2f} " if len(finite) else ""
    return f"{median}({(gains > _TIE).sum()} : {(gains < -_TIE).sum()})"


def variations():
    def cells(found):
        for instance, mode in (("standin50", 0), ("standin50", 1), ("b100", 0), ("b100", 1)):
            own = list(_modes(found[found.instance == instance]).values())[mode]
            yield f"{_share(own.bound_share)} / {_share(own.schedule_share)}" if len(own) else ""

    slots = ("method", "update", "heuristic", "local")
    rows = [
        (f"`{name}`", " ".join(found.iloc[0][slot] for slot in slots), *cells(found))
        for name, found in runs("equal_time").groupby("variation")
    ]
    headings = ["`standin50`", "as printed", "`b100`", "as printed"]
    return table(["", "components", *headings], rows, text_columns=2)


def aids():
    frame, changes = runs("aids"), dict(change.split("=") for change in PRINTED.split())
    made = pd.DataFrame({key: frame[key].str.lower() == value for key, value in changes.items()})
    groups = {"none": ~made.any(axis=1)} | {f"`{k}={v}`": made[k] for k, v in changes.items()}
    measures = ("bound_share", "schedule_share")
    rows = [
        (
            name,
            *(
                _share(frame[chosen & (frame.variation == v)][key])
                for v in ("v10", "v14")
                for key in measures
            ),
        )
        for name, chosen in groups.items()
    ]
    return table(["change", "`v10`: bound", "schedule", "`v14`: bound", "schedule"], rows)


def directions():
    def cell(found):
        return _spread(found.bound_share) + " †" * int(found.recoveries.max() > 0)

    frame = runs("directions")
    frame = frame.assign(theta=frame["step.theta"].fillna(frame["update.theta"]).astype(float))
    rows = [
        (
            f"`{update}`",
            theta,
            *(cell(found[found.method == m]) for m in ("simple", "mds")),
        )
        for (update, theta), found in frame.groupby(["update", "theta"])
    ]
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
    return table(["heuristic", "", "better schedules", "above the optimum", "a call"], rows, 2)


def formulations():
    relaxations = _relaxation_gaps()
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


def _relaxation_gaps():
    """How far each linear relaxation lies below the (y, s) optimum, at Table 3's μ on b100."""
    from dcsp.components.formulation.f_tb import block_lengths
    from dcsp.components.formulation.relaxation import best_multipliers

    instance = dcsp.load_instance("b100")
    space = Space(instance, symmetric=True)
    context = Context(space, Highs(), Clock(), np.random.default_rng(0))
    costs = instance.prices / 2 - Paper().multipliers(context)
    optimum = TimeBlocks().solve(costs, context).bound
    kept = np.unique(space.deadline, return_index=True)[1]
    few = instance.replace(deadline=space.deadline[kept], least=0 * kept, most=None)
    original = context.solve(switching_model(few, costs[kept]).model.relaxed()).bound
    spent = np.pad(costs.cumsum(axis=2), ((0, 0), (0, 0), (1, 0))).transpose(2, 0, 1)
    blocks = best_multipliers(
        block_lengths(spent, space), np.array([instance.ports]), 0.0, 0, context
    )[0]
    bounds = {"f_r": original, "f_tb": blocks}
    return {name: max(0, 100 * (optimum - bound) / abs(optimum)) for name, bound in bounds.items()}


def warm_starts():
    frame, starts = runs("warm_starts"), ("zero", "paper", "learned")
    rows = [
        ("first dual value", *(_share(frame[frame.init == init].first_share) for init in starts))
    ]
    rows += [
        (
            f"last bound, `{update}`",
            *(_spread(found[found.init == init].bound_share) for init in starts),
        )
        for update, found in frame.groupby("update")
    ]
    return table(["below the optimum", *(f"`{init}`" for init in starts)], rows)
