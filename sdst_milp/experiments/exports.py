"""Tables as CSV, LaTeX and HTML, in which users' text stays text."""

import html
from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")
_LATEX = str.maketrans(
    {c: f"\\{c}" for c in "&%$#_{}"}
    # Braces keep a row that starts with one of these from being read as an argument of \\.
    | {c: f"{{{c}}}" for c in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its named index as columns, and one line of headings."""
    if isinstance(table.columns, pd.MultiIndex):
        factor = table.columns.names[-1]
        table = table.set_axis([f"{a} {factor}={cell(b)}" for a, b in table.columns], axis=1)
    return table.reset_index(drop=not any(table.index.names), allow_duplicates=True)


def cell(value: Any, digits: int | None = None) -> str:
    if pd.isna(value):
        return "-"
    if isinstance(value, float):
        return f"{value:.15g}" if digits is None else f"{value:.{digits}f}"
    return "".join(c if c.isprintable() else " " for c in str(value))


def text_rows(table: pd.DataFrame, digits: int = 2) -> list[list[str]]:
    """The headings and then the rows. Figures are rounded, and the levels of factors are not."""
    flattened = flat(table)
    levels = flattened.shape[1] - table.shape[1]
    return [[cell(name) for name in flattened.columns]] + [
        [cell(value, None if i < levels else digits) for i, value in enumerate(row)]
        for row in flattened.itertuples(index=False, name=None)
    ]


def to_csv(table: pd.DataFrame) -> str:
    """CSV with an apostrophe before any text that a spreadsheet would run as a formula."""
    safe = flat(table).rename(columns=_not_a_formula)
    for position, kind in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(position, safe.iloc[:, position].map(_not_a_formula))
    text: str = safe.to_csv(index=False, lineterminator="\r\n")
    return text


def to_latex(table: pd.DataFrame, digits: int = 2) -> str:
    """A LaTeX tabular, for the booktabs package, with all text escaped."""
    heading, *body = (
        " & ".join(text.translate(_LATEX) for text in row) + r" \\"
        for row in text_rows(table, digits)
    )
    columns = "".join("r" if numeric else "l" for numeric in _numeric_columns(table))
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", heading, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def to_html(table: pd.DataFrame) -> str:
    classes = [' class="number"' if numeric else "" for numeric in _numeric_columns(table)]

    def line(tag: str, row: list[str]) -> str:
        cells = zip(classes, map(html.escape, row), strict=True)
        return "<tr>" + "".join(f"<{tag}{kind}>{text}</{tag}>" for kind, text in cells) + "</tr>"

    heading, *body = text_rows(table)
    rows = "\n".join(line("td", row) for row in body)
    return f'<div class="wide"><table><thead>{line("th", heading)}</thead>{rows}</table></div>'


def _numeric_columns(table: pd.DataFrame) -> list[bool]:
    return [pd.api.types.is_numeric_dtype(kind) for kind in flat(table).dtypes]


def _not_a_formula(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
