"""Sphinx's settings. The site is built from the repository's root, with the README in front."""

import re
import typing
from pathlib import Path

from numpy.typing import ArrayLike
from sphinx.util.typing import stringify_annotation

from sdst_milp import __version__

project, release = "sdst-milp", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

_PAGES = sorted(p for p in Path(__file__).parents[1].iterdir() if p.suffix in (".md", ".rst"))
_SECTIONS = {
    "Start here": ["docs/researchers", "docs/planners"],
    "Reference": [
        *(f"docs/{page.stem}" for page in _PAGES if page.stem not in ("researchers", "planners")),
        "CHANGELOG",
    ],
    "Formulations": ["formulations/README", "formulations/*"],
    "Experiments": ["experiments/**"],
    "Algorithms": ["docs/algorithms/auto", "docs/algorithms/*"],
    "Heuristics": ["heuristics/README", "heuristics/*"],
}
root_doc = "README"
include_patterns = [
    *("README.md", "CHANGELOG.md"),
    *("docs/**", "formulations/**", "heuristics/**", "experiments/**"),
]
myst_heading_anchors = 4

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
autodoc_default_options = {"exclude-members": "model_config, model_post_init"}

html_theme = "furo"
html_title = project
html_extra_path = ["extra"]
html_copy_source = html_show_copyright = False


def _add_contents(app, page, source):
    """List every page under the README, whose own text stays plain Markdown."""
    if page == root_doc:
        for caption, patterns in _SECTIONS.items():
            lines = ["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *patterns, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"


def _unlink_folders(app, page, source):
    """A checkout has folders to link to, and a site has none."""
    folder = (app.srcdir / page).parent
    source[0] = re.sub(
        r"\[([^][]*)\]\(([\w./-]+)\)",
        lambda link: link[1] if (folder / link[2]).is_dir() else link[0],
        source[0],
    )


def _add_plain_types(app, what, name, documented, options, lines):
    """Show types without pydantic's validators, and without all that ArrayLike stands for."""
    try:
        hints = typing.get_type_hints(documented)
    except (NameError, TypeError):
        return  # Sphinx then shows the annotations as they are written
    array_like = stringify_annotation(ArrayLike, "smart")
    for argument, kind in hints.items():
        if any(line.startswith(f":param {argument}:") for line in lines):
            text = stringify_annotation(kind, "smart").replace(array_like, "ArrayLike")
            lines += [f":type {argument}: {text}", ""]


def setup(app):
    app.connect("source-read", _add_contents)
    app.connect("source-read", _unlink_folders)
    app.connect("autodoc-process-docstring", _add_plain_types)
