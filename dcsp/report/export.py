"""Tables as CSV and LaTeX, and charts as PNG and PDF. Names stay text in each."""

import csv
import itertools
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
import pandas as pd

from dcsp.report.exhibits import ReportChart, Table
from dcsp.report.panels import thin_ticks

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # or they would be arguments of the row's end
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "γ": r"$\gamma$",
    "Θ": r"$\Theta$",
    "μ": r"$\mu$",
    "\n": " ",
    "\r": " ",
}


class PrintedTable(NamedTuple):
    """A table as it is printed. `groups` holds each heading above the columns, and its width."""

    groups: list[tuple[str, int]]
    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]


def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=".html" in name,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["latex"] = lambda text: text.translate(str.maketrans(_LATEX))
    return environment.get_template(name)


def write_table(table: Table, stem: Path) -> PrintedTable:
    """The CSV keeps every digit; the LaTeX is rounded as the page is."""
    heads = [name if isinstance(name, tuple) else ("", name) for name in table.columns]
    rows = list(zip(*table.columns.values(), strict=True))
    with stem.with_suffix(".csv").open("w", newline="", encoding="utf-8") as file:
        header = [": ".join(filter(None, head)) for head in heads]
        csv.writer(file).writerows([_inert(cell) for cell in row] for row in (header, *rows))

    forms = [table.formats.get(name) or table.formats.get(group) for group, name in heads]
    groups = [(name, len([*run])) for name, run in itertools.groupby(head[0] for head in heads)]
    layout = PrintedTable(
        groups if any(name for name, _ in groups) else [],
        [name for _, name in heads],
        [
            bool(group) or not all(isinstance(row[at], str) for row in rows)
            for at, (group, _) in enumerate(heads)
        ],
        [[_shown(cell, form) for cell, form in zip(row, forms, strict=True)] for row in rows],
    )
    latex = template("table.tex.j2").render(title=table.title, layout=layout)
    stem.with_suffix(".tex").write_text(latex, encoding="utf-8")
    return layout


def write_chart(chart: ReportChart, stem: Path) -> bytes:
    """Returns the PNG."""
    # Publishers refuse the Type 3 fonts that matplotlib embeds by default.
    with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        chart.figure.savefig(stem.with_suffix(".png"), dpi=200)
        chart.figure.set_layout_engine("none")  # laying out takes most of the time
        if thin_ticks(chart.figure):
            chart.figure.savefig(stem.with_suffix(".png"), dpi=200)
        chart.figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})
    return stem.with_suffix(".png").read_bytes()


def _shown(cell: Any, form: str | None) -> str:
    if isinstance(cell, str):
        return cell
    form = form or (".0f" if isinstance(cell, int) else ".2f")
    return "" if pd.isna(cell) else format(cell, f"z{form}")


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(cell, str):
        return f"'{cell}" if re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell
    return "" if pd.isna(cell) else format(cell, "z.15g")
