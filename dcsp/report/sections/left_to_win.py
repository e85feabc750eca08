"""The runs against dcsp's records: what a better schedule, ascent or relaxation could win."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dcsp.known.standing import standing
from dcsp.report.exhibits import Table
from dcsp.report.study import Study

PARTS = {
    "above_best": "Schedule above the best known",
    "ceiling_gap": "Best known above the ceiling",
    "below_ceiling": "Ceiling above the bound",
}
_SHARES = "Parts of the gap (%)"
_CEILINGS = ("resources", "layering", "reg")


def standings(study: Study) -> pd.DataFrame:
    """A row for each run on a case that has a record, with its `Standing` in percent."""
    rows = []
    for run in study.runs.itertuples():
        if known := run.record.known:
            found = standing(known, run.record.figures, run.record.ran)
            shares = {part: getattr(found, part) for part in PARTS}
            rows.append(
                {"case": run.case, "configuration": run.configuration}
                | {part: np.nan if share is None else 100 * share for part, share in shares.items()}
                | {"ceiling": found.ceiling or "", "news": found.news or ""}
                | {"is_record": bool(found.news) and not found.alarm}
                | {"passes_ceiling": found.passes_ceiling and not found.is_refuted}
            )
    return pd.DataFrame(rows)


def parts_of_the_gap(study: Study) -> Iterator[Table]:
    if (found := study.once(standings)).empty:
        return
    groups = found.groupby(["case", "configuration"], sort=False)
    medians = groups[list(PARTS)].median().reset_index()
    columns: dict = {"Case": medians.case, "Configuration": medians.configuration}
    columns["Ceiling"] = groups.ceiling.first()
    columns |= {(_SHARES, heading): medians[part] for part, heading in PARTS.items()}
    if found.news.any():
        columns["Remark"] = groups.news.max()
    yield Table(
        "left-to-win",
        "What is left to win",
        "A ceiling is the highest bound that a relaxation can give, whatever its multipliers. A "
        "better method or step rule can only win the last column; the middle one takes another "
        "relaxation or branching, or a schedule that is better than any known. All are shares of "
        "the best known schedule: of its shortfall if it has one, and else of its objective.",
        columns,
        {_SHARES: ".3f"},
        folded=len(medians) > 25,
    )


def records(study: Study) -> Iterator[Table]:
    known = {case: best for case in study.cases if (best := study.examples[case].known)}
    if not known:
        return
    bounds, schedules = zip(*(best.goal for best in known.values()), strict=True)
    columns: dict = {
        "Case": list(known),
        "Of": ["shortfall" if best.shortfall else "objective" for best in known.values()],
        "Best schedule": schedules,
        "Best bound": bounds,
        "Proven optimal": ["yes" if best.is_optimal else "no" for best in known.values()],
    }
    for name in _CEILINGS:
        columns["Ceiling", name] = [each.ceilings.get(name, np.nan) for each in known.values()]
    yield Table(
        "records",
        "The best known",
        "These come with dcsp, and no solver reads them.",
        columns,
        folded=True,
    )
