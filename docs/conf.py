"""Sphinx's configuration. `make docs` builds the site, and any warning fails it."""

import re
from importlib.metadata import version as version_of
from typing import Any

from sphinx.application import Sphinx

project = html_title = "humanpower"
release = version_of("humanpower")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
# With these, a link to a heading is the same on the site as in plain Markdown.
myst_heading_anchors = 4
highlight_language = "text"
smartquotes = False

default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
# They are mostly aliases that tell the argument checks what to say.
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_theme_options = {"top_of_page_buttons": []}
html_static_path = ["_tools/static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = html_use_index = False
# A summary is fetched from its page, which browsers forbid for file:// addresses.
html_show_search_summary = False


def adapt_docstring(app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]) -> None:
    """A page that a docstring names becomes a link, and so is checked too. A module's own is for developers."""
    if what == "module":
        lines.clear()
    lines[:] = [re.sub(r"\bdocs(/[\w/-]+)\.md", r":doc:`\1`", line) for line in lines]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", adapt_docstring)
