"""Writes tables as CSV and LaTeX, and lays them out for HTML. Users' text stays text.

CSV is for programs and keeps the columns' names. The other two have worded headings.
"""

import itertools
import textwrap
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import pandas as pd

from .headings import heading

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
        "\N{MINUS SIGN}": "$-$",
        "\N{EN DASH}": "--",
    }
)
# So that a LaTeX table fits a page: characters in a line of a heading and of a text, and the
# number of columns from which they stand closer.
_HEADING_WIDTH, _TEXT_WIDTH, _MANY_COLUMNS = 8, 18, 8
_WRAPPED = r"\raggedright\hangindent=1em "
_P_VALUES = ("p", "p_holm")
_MEAN_COUNTS = ("rows", "columns", "sgm_nodes")  # whose decimals would say nothing


class TableLayout(NamedTuple):
    """A table as text, ready to be set in LaTeX or HTML."""

    spans: list[tuple[str, int]]  # headings over several columns, with their widths; often none
    headings: list[str]
    numeric: list[bool]
    blocks: list[tuple[str, list[list[str]]]]  # rows under titles, from the first of several keys


def to_csv(table: pd.DataFrame) -> str:
    """CSV with an apostrophe before any text that a spreadsheet would run as a formula."""
    if isinstance(table.columns, pd.MultiIndex):
        factor = table.columns.names[-1]
        names = [f"{a} {factor}={'-' if pd.isna(b) else _text(b)}" for a, b in table.columns]
        table = table.set_axis(names, axis=1)
    safe = _with_index(table).rename(columns=_not_a_formula)
    for position, kind in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(position, safe.iloc[:, position].map(_not_a_formula))
    text: str = safe.to_csv(index=False, lineterminator="\r\n")
    return text


def to_latex(table: pd.DataFrame, digits: int = 2) -> str:
    """A LaTeX tabular for the booktabs package, with worded headings and all text escaped.

    Args:
        table: Any table of this module, or a selection from one.
        digits: The decimals of its figures. Sizes get none, and p-values three.
    """
    layout = layout_of(table, digits)
    widths = _wrapped_widths(layout)
    columns = [
        f"p{{{width / 2:g}em}}" if width else "r" if numeric else "l"
        for width, numeric in zip(widths, layout.numeric, strict=True)
    ]
    gap = r"@{\hspace{0.8em}}" if len(columns) >= _MANY_COLUMNS else ""
    lines = [rf"\begin{{tabular}}{{{gap.join(columns)}}}", r"\toprule"]

    # \raggedright takes over \\ until its cell ends.
    row_end = r" \tabularnewline" if any(widths[-1:]) else r" \\"

    def row(texts: Sequence[str]) -> str:
        cells = zip(widths, (text.translate(_LATEX) for text in texts), strict=True)
        return " & ".join(_WRAPPED + text if width else text for width, text in cells) + row_end

    if layout.spans:
        cells = (rf"\multicolumn{{{n}}}{{c}}{{{s.translate(_LATEX)}}}" for s, n in layout.spans)
        lines.append(" & ".join(cells) + r" \\")
        ends = itertools.accumulate(width for _, width in layout.spans)
        for (text, width), end in zip(layout.spans, ends, strict=True):
            lines += [rf"\cmidrule(lr){{{end - width + 1}-{end}}}"] if text else []
    stacks = [textwrap.wrap(s, _HEADING_WIDTH, break_long_words=False) for s in layout.headings]
    height = max(map(len, stacks), default=0)
    lines += map(row, zip(*([""] * (height - len(s)) + s for s in stacks), strict=True))
    for number, (title, rows) in enumerate(layout.blocks):
        lines.append(r"\addlinespace" if number else r"\midrule")
        if title:
            italic = rf"\textit{{{title.translate(_LATEX)}}}"
            lines.append(rf"\multicolumn{{{len(columns)}}}{{l}}{{{italic}}} \\")
        lines += map(row, rows)
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _wrapped_widths(layout: TableLayout) -> list[int]:
    """For each column the characters in a line, or 0 if its texts are short enough for one."""
    widths = []
    for column, numeric in enumerate(layout.numeric):
        texts = [row[column] for _, rows in layout.blocks for row in rows]
        width = max([_TEXT_WIDTH, *(len(word) + 2 for text in texts for word in text.split())])
        widths.append(width if not numeric and any(len(text) > width for text in texts) else 0)
    return widths


def _with_index(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(drop=not any(table.index.names), allow_duplicates=True)


def layout_of(table: pd.DataFrame, digits: int = 2) -> TableLayout:
    """Word a table's headings, format its figures, and group its rows under its first key."""
    keys = list(table.index.names) if any(table.index.names) else []
    names = list(table.columns.get_level_values(0))
    titled = int(len(keys) > 1)
    if isinstance(table.columns, pd.MultiIndex):
        by = f" by {heading(factor)}" if (factor := table.columns.names[-1]) else ""
        spans = [("", len(keys) - titled)] if keys else []
        spans += ((heading(n) + by, len([*g])) for n, g in itertools.groupby(names))
        headings = [_text(level) for level in table.columns.get_level_values(-1)]
    else:
        spans = []
        # Under a named axis, as in a pivot table, the columns are levels: the user's own text.
        headings = [_text(name if table.columns.name else heading(name)) for name in names]
    flat = _with_index(table.set_axis(range(len(names)), axis=1))
    rows = [
        [_text(heading(v) if key == "kpi" else v) for key, v in zip(keys, row, strict=False)]
        + [_figure(v, name, digits) for name, v in zip(names, row[len(keys) :], strict=True)]
        for row in flat.itertuples(index=False, name=None)
    ]
    blocks = [("", rows)]
    if titled:
        blocks = [
            (f"{_text(heading(keys[0] or 'group'))}: {level}", [row[1:] for row in block])
            for level, block in itertools.groupby(rows, key=lambda row: row[0])
        ]
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in flat.dtypes]
    headings = [_text(heading(key or "")) for key in keys] + headings
    return TableLayout(spans, headings[titled:], numeric[titled:], blocks)


def _figure(value: object, column: Hashable, digits: int) -> str:
    if not isinstance(value, float) or pd.isna(value):
        return _text(value)
    if column in _P_VALUES:
        return "<0.001" if value < 0.001 else f"{value:.3f}"
    return f"{value:z,.{0 if column in _MEAN_COUNTS else digits}f}".replace("-", "\N{MINUS SIGN}")


def _text(value: object) -> str:
    if pd.isna(value) is True:
        return "\N{EN DASH}"
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return "".join(c if c.isprintable() else " " for c in text)


def _not_a_formula(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
