"""Rewrite the measured blocks of the docs. Each is named after the function that fills it."""

from pathlib import Path

from benchmarks import claims, picture, tables, targets
from benchmarks.markdown import replace_block
from benchmarks.runs import NotMeasured

DOCS = Path(__file__).parents[1] / "docs"
BLOCKS = {
    "benchmarks.md": [
        targets.targets,
        tables.default,
        tables.upper_bounds,
        tables.lower_bounds,
        tables.iterations,
        tables.baselines,
        tables.generated,
        tables.exact,
        tables.rules,
        tables.sessions,
        tables.hard,
        tables.machine,
    ],
    "claims.md": [
        claims.effects,
        claims.variations,
        claims.aids,
        claims.directions,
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
        picture.draw(DOCS / "overview.png")
    except NotMeasured as part:
        print(f"overview.png stays as it is; it needs the part {part}")
