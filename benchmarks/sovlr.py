"""The summary of SOVLR in docs/benchmarks.md: rows of configuration and measurement."""

from benchmarks import paper
from benchmarks.markdown import table
from benchmarks.runs import by_case, every_run, measured, runs


def summary():
    rows = [_default(), *_nreg(), _reg(), _var_fix(), _f_r(), _integral()]
    return table(["configuration", "measured"], rows, text_columns=2)


def _default():
    gaps = by_case("default").gap
    peak = measured("default")
    return "default", f"gap at most {gaps.max():.3f}%, median {gaps.median():.3f}%; {peak:.2f} GB"


def _nreg():
    for variation in ("v05", "v13"):
        found = by_case("variations", variation=variation)
        better_bounds = sum(found.lower[case] > paper.best_bound(case) for case in found.index)
        better_schedules = sum(
            found.upper[case] <= paper.upper_bound(case, variation) for case in found.index
        )
        yield (
            f"`{variation}`, 60 s",
            f"bound within {found.bound_share.max():.2f}% of the optimum; beats the paper's "
            f"bound on {better_bounds} cases, and its schedule on {better_schedules}",
        )
    found = runs("controls").query("update == 'nreg'")
    yield (
        "both on `b100`, also from `init=zero`",
        f"bound within {found.bound_share.max():.2f}%, by {found.seconds.max():.0f} s",
    )


def _reg():
    found = by_case("variations", update="reg", price="base")
    wins = sum(run.lower >= paper.TABLE_5[run.instance].lower for run in found.itertuples())
    return (
        "`v02` and `v10`, 5 s",
        f"reach the bound of the paper's Table 5 in {wins} of {len(found)} runs",
    )


def _var_fix():
    found = runs("controls").query("update == 'reg' and formulation == 'f_tb'")
    lower = found.pivot(index=["method", "local"], columns="heuristic", values="lower")
    apart = abs(1 - lower.var_fix / lower.var_fix_binp).max()
    fewest = found[found.heuristic == "var_fix"].iterations.min()
    return (
        "`var_fix` with Reg on `b100`, 20 s",
        f"bound within {apart:.4%} of binP's; {fewest:,} iterations or more",
    )


def _f_r():
    [run] = by_case("controls", formulation="f_r").itertuples()
    return (
        "`v10 formulation=f_r init=paper` on `b100`, 30 s",
        f"{run.iterations} iterations; bound {run.lower:.1f}",
    )


def _integral():
    twice = every_run("integral").tail(2)
    early = (twice.first_integral / twice.integral).max()
    apart = twice.integral.max() / twice.integral.min() - 1
    return (
        "`v09` on `b100`, 10 s, twice",
        f"primal-dual integrals {apart:.1%} apart, with {early:.1%} from the first iteration",
    )
