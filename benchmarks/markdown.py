"""Markdown tables, and their places in the docs."""

import math
import re


def table(headings, rows, text_columns=1):
    """The columns after the first few hold figures, and are aligned right."""
    rule = ["---"] * text_columns + ["--:"] * (len(headings) - text_columns)
    lines = [f"| {' | '.join(map(str, row))} |" for row in (headings, *rows)]
    return "\n".join([lines[0], f"|{'|'.join(rule)}|", *lines[1:]])


def figure(value, form):
    return form.format(value) if value is not None and math.isfinite(value) else "none"


def duration(seconds):
    return f"{1000 * seconds:.3g} ms" if seconds < 0.1 else f"{seconds:.3g} s"


def replace_block(text, name, content):
    """Put the content between `<!-- name -->` and the next `<!-- end -->`."""
    block = re.compile(rf"(<!-- {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    text, found = block.subn(lambda match: f"{match[1]}{content}\n{match[2]}", text)
    if found != 1:
        raise ValueError(f"the page needs one block named {name!r}, and has {found}")
    return text
