"""SOVLR's speed targets: each row is a configuration, its target, the measurement and a verdict."""

from benchmarks import paper
from benchmarks.markdown import duration, table
from benchmarks.runs import by_case, measured, runs


def verdicts(rows, subject):
    rows = [(*row, "yes" if met else "**no**") for *row, met in rows]
    return table([subject, "target", "measured", "met"], rows, text_columns=4)


def targets():
    groups = (_default, _upper_bounds, _lower_bounds, _nreg, _symmetric)
    return verdicts([row for rows in groups for row in rows()], "configuration")


def _default():
    found, cases = by_case("default", solver="sovlr"), len(paper.CASES)
    worst, median, slowest = found.gap.max(), found.gap.median(), found.to_one_percent.max()
    whole, peak = len(found) == cases, measured("default")
    yield (
        "default",
        f"gap ≤ 0.5% on all {cases} cases, and ≤ 0.2% at the median",
        f"at most {worst:.3f}%; median {median:.3f}%",
        whole and worst <= 0.5 and median <= 0.2,
    )
    yield (
        "default",
        "gap ≤ 1% within 10 s; under 2 GB",
        f"within {slowest:.1f} s; {peak:.2f} GB",
        whole and slowest <= 10 and peak < 2,
    )


def _upper_bounds():
    for variation in ("v05", "v13"):
        upper = by_case("variations", variation=variation).upper
        margins = [1 - ours / paper.upper_bound(case, variation) for case, ours in upper.items()]
        wins = sum(margin >= 0 for margin in margins)
        yield (
            f"`{variation}`",
            f"upper bound at or below the paper's on all {len(paper.CASES)}",
            f"on {wins}; lower by {min(margins):.2%} to {max(margins):.2%}",
            wins == len(paper.CASES),
        )


def _lower_bounds():
    for variation in ("v02", "v10"):
        found = by_case("variations", variation=variation)
        schedules = found.status.isin(("feasible", "optimal")).sum()
        base = found[found.price == "base"]
        margins = [run.lower / paper.TABLE_5[run.instance].lower - 1 for run in base.itertuples()]
        wins = sum(margin >= 0 for margin in margins)
        yield (
            f"`{variation}`",
            f"a schedule on all {len(paper.CASES)}; "
            f"lower bound at or above Table 5's on all {len(paper.TABLE_5)}",
            f"on {schedules}; on {wins}, higher by {min(margins):.2%} to {max(margins):.2%}",
            schedules == len(paper.CASES) and wins == len(paper.TABLE_5),
        )


def _nreg():
    quick, slow = (runs(part).iteration_seconds.item() for part in ("nreg", "f_r"))
    peak = measured("nreg")
    yield (
        "an `nreg` iteration on `b400`",
        "median ≤ 1 s; ≥ 20 times faster than with `f_r`; under 1.5 GB",
        f"{duration(quick)}; {slow / quick:.0f} times; {peak:.2f} GB",
        quick <= 1 and slow >= 20 * quick and peak < 1.5,
    )


def _symmetric():
    for update in ("orbit", "reg"):
        small, large = by_case("symmetric", update=update).iteration_seconds
        yield (
            f"an iteration of `{update}`",
            "median ≤ 20 ms on `b400`; at most twice that on ten times the fleet",
            f"{duration(small)}; {duration(large)}",
            small <= 0.02 and large <= 2 * small,
        )
