"""Rewrite the measured blocks of the docs. Each is named after the function that fills it."""

from pathlib import Path

from benchmarks import claims, picture, sovlr, tables
from benchmarks.markdown import replace_block
from benchmarks.runs import NotMeasured

DOCS = Path(__file__).parents[1] / "docs"
BLOCKS = {
    "benchmarks.md": [
        sovlr.summary,
        tables.default,
        tables.variations,
        tables.iterations,
        tables.baselines,
        tables.generated,
        tables.exact,
        tables.rules,
        tables.sessions,
        tables.energy,
        tables.real_energy,
        tables.again,
        tables.month,
        tables.other_months,
        tables.generated_policies,
        tables.year,
        tables.hedged_plans,
        tables.known,
        tables.hard,
        tables.open_days,
        tables.machine,
    ],
    "claims.md": [
        claims.effects,
        claims.variations,
        claims.aids,
        claims.directions,
        claims.relaxations,
        claims.thetas,
        claims.heuristics,
        claims.formulations,
        claims.warm_starts,
    ],
}


def write():
    for page, blocks in BLOCKS.items():
        text = (DOCS / page).read_text(encoding="utf-8")
        for block in blocks:
            try:
                text = replace_block(text, block.__name__, block())
            except NotMeasured as part:
                print(f"{page}: `{block.__name__}` stays as it is; it needs the part {part}")
        (DOCS / page).write_text(text, encoding="utf-8")
    try:
        picture.draw(DOCS / "gap.png")
    except NotMeasured as part:
        print(f"gap.png stays as it is; it needs the part {part}")
