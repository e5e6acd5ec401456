"""Builds the manual from the Markdown as it stands: `sphinx-build -W docs build/manual`."""

import re
from importlib import metadata

from sphinx.application import Sphinx

project = html_title = "tiadc"
release = metadata.version("tiadc")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx_click", "sphinx_copybutton"]
myst_heading_anchors = 3
highlight_language = "text"
smartquotes = False  # it would turn the -- of an option into a dash
default_role = "literal"  # docstrings put code in single backticks
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
autodoc_preserve_defaults = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = html_copy_source = False

_PART = re.compile(r"^## (.*)\n((?:(?!## ).*\n)*)", re.MULTILINE)
_ENTRY = re.compile(r"^\| \[([^\]]+)\]\(([\w-]+)\.(?:md|rst)\)", re.MULTILINE)
_LINK_OUT = re.compile(r"\[([^\]]+)\]\((\.\./[^)]*)\)")
_NAMED_BY_FILE = re.compile(r"\[[\w-]+\.md\]\(")


def _contents(index: str) -> str:
    """A toctree for each part of index.md, so that its tables are the only list of pages."""
    trees = []
    for part, table in _PART.findall(index):
        pages = "".join(f"{title} <{page}>\n" for title, page in _ENTRY.findall(table))
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {part}\n\n{pages}```\n")
    return "".join(trees)


def _adapt(app: Sphinx, page: str, source: list[str]) -> None:
    # The built manual stands apart from the checkout, so a link to a file there becomes its plain name.
    source[0] = _LINK_OUT.sub(lambda link: link[1], source[0])
    source[0] = _NAMED_BY_FILE.sub("[](", source[0])  # an empty text becomes the page's title
    if page == "index":
        source[0] += _contents(source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _adapt)
