"""Sphinx's settings for `make docs`. The pages are written to read well on a git host too."""

import re
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.util import logging

project = "dcsp"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = "dcsp"
html_show_copyright = False
html_copy_source = False

myst_heading_anchors = 3  # the anchors that a git host makes
default_role = "code"  # docstrings put code in single backticks
napoleon_use_ivar = True  # or a documented field would be listed twice
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # NumPy's ArrayLike would be spelt out, in three lines each time
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

_LINK_OUT_OF_DOCS = re.compile(r"\[([^\]]+)\]\((\.\./[^)]+)\)")
_CODE_OR_SYMBOL = re.compile(r"(`[^`]*`)|([|*])")


def _unlink_source_files(app, page, source):
    """The site has no copy of the checkout, so a link into it keeps only its text."""

    def text_of(link):
        if not (Path(app.srcdir) / link[2]).exists():
            logging.getLogger(__name__).warning("no such file: %s", link[2], location=page)
        return link[1]

    source[0] = _LINK_OUT_OF_DOCS.sub(text_of, source[0])


def _keep_formulas(app, kind, name, documented, options, lines):
    """In docstrings, | and * outside backticks are mathematics and not markup."""
    for number, line in enumerate(lines):
        lines[number] = _CODE_OR_SYMBOL.sub(lambda found: found[1] or f"\\{found[2]}", line)


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _unlink_source_files)
    app.connect("autodoc-process-docstring", _keep_formulas, priority=400)  # before Napoleon
