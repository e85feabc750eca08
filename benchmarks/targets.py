"""SOVLR's targets: each row is a configuration, its target, the measurement and a verdict."""

from benchmarks import paper
from benchmarks.markdown import duration, table
from benchmarks.runs import by_case, every_run, measured, runs

_CASES = len(paper.CASES)


def verdicts(rows, subject):
    rows = [(*row, "yes" if met else "**no**") for *row, met in rows]
    return table([subject, "target", "measured", "met"], rows, text_columns=4)


def targets():
    groups = (_default, _nreg, _reg, _controls, _integral, _symmetric)
    return verdicts([row for rows in groups for row in rows()], "configuration")


def _default():
    found, peak = by_case("default"), measured("default")
    worst, median, slowest = found.gap.max(), found.gap.median(), found.to_one_percent.max()
    yield (
        "default",
        f"gap ≤ 0.5% on all {_CASES} cases, and ≤ 0.2% at the median; ≤ 1% within 10 s; under 2 GB",
        f"at most {worst:.3f}%, median {median:.3f}%; within {slowest:.1f} s; {peak:.2f} GB",
        len(found) == _CASES and worst <= 0.5 and median <= 0.2 and slowest <= 10 and peak < 2,
    )


def _nreg():
    for variation in ("v05", "v13"):
        found = by_case("variations", variation=variation)
        lower = sum(run.lower > paper.best_bound(run.Index) for run in found.itertuples())
        upper = sum(
            run.upper <= paper.upper_bound(run.Index, variation) for run in found.itertuples()
        )
        yield (
            f"`{variation}`, 60 s",
            f"on all {_CASES}: bound within 0.6% of the optimum; both bounds beat the paper's",
            f"within {found.bound_share.max():.2f}%; lower bound on {lower}, upper on {upper}",
            found.bound_share.max() <= 0.6 and lower == upper == _CASES,
        )
        found = by_case("controls", variation=variation)
        yield (
            f"`{variation}` on `b100`, 30 s",
            "bound within 0.3% of the optimum, also from `init=zero`",
            f"within {found.bound_share.max():.2f}%, by {found.seconds.max():.0f} s",
            set(found.init) == {"learned", "zero"} and found.bound_share.max() <= 0.3,
        )


def _reg():
    for variation in ("v02", "v10"):
        found = by_case("variations", variation=variation)
        schedules = found.status.isin(("feasible", "optimal")).sum()
        base = found[found.price == "base"]
        wins = sum(run.lower >= paper.TABLE_5[run.instance].lower for run in base.itertuples())
        yield (
            f"`{variation}`, 5 s",
            f"a schedule on all {_CASES}; bound at or above Table 5's on all {len(paper.TABLE_5)}",
            f"on {schedules}; on {wins}",
            schedules == _CASES and wins == len(paper.TABLE_5),
        )


def _controls():
    frame = runs("controls").query("update == 'reg' and formulation == 'f_tb'")
    lower = frame.pivot(index=["method", "local"], columns="heuristic", values="lower")
    apart = abs(1 - lower.var_fix / lower.var_fix_binp)
    yield (
        "`var_fix` with Reg on `b100`, 20 s",
        "each of the four within 0.05% of its binP twin's bound",
        f"within {apart.max():.4%}; "
        f"{frame[frame.heuristic == 'var_fix'].iterations.min():,} iterations or more",
        apart.count() == 4 and apart.max() <= 0.0005,
    )
    [run] = by_case("controls", formulation="f_r").itertuples()
    yield (
        "`v10 formulation=f_r init=paper`, 30 s",
        "15 iterations; a bound above 4250",
        f"{run.iterations}; {run.lower:.1f}",
        run.iterations >= 15 and run.lower > 4250,
    )


def _integral():
    found = every_run("integral").tail(2)
    early, apart = (
        (found.first_integral / found.integral).max(),
        found.integral.max() / found.integral.min() - 1,
    )
    yield (
        "`v09`, 10 s, twice",
        "at most 15% of the integral by the end of the first iteration; under 10% apart",
        f"{early:.1%}; {apart:.1%}",
        len(found) == 2 and early <= 0.15 and apart < 0.1,
    )


def _symmetric():
    for update in ("orbit", "reg"):
        small, large = by_case("iterations", update=update).iteration_seconds
        yield (
            f"an iteration of `{update}`",
            "median ≤ 20 ms on `b400`; at most twice that on ten times the fleet",
            f"{duration(small)}; {duration(large)}",
            small <= 0.02 and large <= 2 * small,
        )
