"""Fills the package's HTML templates. Values are escaped, so that users' text stays text."""

from functools import cache
from typing import Any


def render(name: str, **values: object) -> str:
    """Fill a template, which is named by its path in the package, such as `planning/page.html`."""
    return str(_environment().get_template(name).render(values))


@cache
def _environment() -> Any:
    import jinja2  # most commands write no HTML

    return jinja2.Environment(
        loader=jinja2.PackageLoader("sdst_milp", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
