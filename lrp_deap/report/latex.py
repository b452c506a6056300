"""Tables as LaTeX that fits a page. Users' text stays text."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise, takewhile

from lrp_deap.report.table import Table

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # or after a row's end it would start an optional argument
    "*": "{*}",
    **{character: f"\\{character}" for character in "&%$#_{}"},
}
_BEYOND_LATIN = re.compile(r"[^ -~À-ÏÑ-Ýß-ïñ-ýÿ]+")
_TEXT_MACRO = r"\providecommand{\lrptext}[2]{\ifdefined\Umathcode#1\else#2\fi}%"
# Within a document it is a table; compiled by itself, a document of its own.
_OPENING = r"""\expandafter\ifx\csname @nodocument\endcsname\relax\def\lrpend{}\else
\documentclass{article}\usepackage[a4paper,margin=20mm]{geometry}\pagestyle{empty}
\def\lrpend{\end{document}}\begin{document}\fi
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}%"""
_TEXT_WIDTH, _LETTER, _PADDING = 170, 1.55, 2.2  # mm, on A4 and in footnote size
_LONGEST = 44  # letters of a cell, beyond which it wraps
_MOST_ROWS = 50


def latex(table: Table, *, alone: bool = False) -> str:
    """For the booktabs package. `alone`, it needs no package, and no document.

    A table that is too wide or too long is continued below, with its first columns again.
    """
    lines = [r"{\footnotesize\setlength{\tabcolsep}{3pt}%"]
    for groups in _groups_by_block(table):
        for first in range(0, len(table.rows), _MOST_ROWS):
            lines += _tabular(table, groups, slice(first, first + _MOST_ROWS))
    lines.append(rf"\noindent {_in_latex(table.note)}\par}}")
    if any(r"\lrptext" in one for one in lines):
        lines.insert(0, _TEXT_MACRO)
    return "\n".join([_OPENING, *lines, r"\lrpend", ""] if alone else [*lines, ""])


def _columns_by_group(table: Table) -> list[range]:
    """Without groups, the leading columns of text are one, and each other column is its own."""
    keys = max(1, len(list(takewhile("<".__eq__, table.alignment[:-1]))))
    spans = [span for _, span in table.groups] or [keys, *[1] * (len(table.header) - keys)]
    return [range(*ends) for ends in pairwise(accumulate(spans, initial=0))]


def _letters(table: Table, column: int) -> int:
    return max(len(row[column]) for row in (table.header, *table.rows))


def _groups_by_block(table: Table) -> Iterator[list[int]]:
    widths = []
    for number, columns in enumerate(_columns_by_group(table)):
        titles = (
            [table.groups[number][0], *(row[number] for row in table.foot)] if table.groups else []
        )
        own = sum(_PADDING + _LETTER * min(_LONGEST, _letters(table, one)) for one in columns)
        widths.append(max([own, *(_PADDING + _LETTER * len(title) for title in titles)]))
    block = [0]
    for number in range(1, len(widths)):
        if block[1:] and sum(widths[one] for one in (*block, number)) > _TEXT_WIDTH:
            yield block
            block = [0]
        block.append(number)
    yield block


def _tabular(table: Table, groups: list[int], rows: slice) -> list[str]:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    def spanning(spans: Iterable[tuple[str, int]]) -> str:
        return line(
            rf"\multicolumn{{{span}}}{{{'c' if n else 'l'}}}{{{_in_latex(text)}}}"
            for n, (text, span) in enumerate(spans)
            if n in groups
        )

    def side(column: int) -> str:
        if _letters(table, column) > _LONGEST:
            return f"p{{{_LETTER * _LONGEST:.0f}mm}}"
        return "l" if table.alignment[column] == "<" else "r"

    columns = [column for group in groups for column in _columns_by_group(table)[group]]
    cells = table.cells(_in_latex, r"\textbf{{{}}}")[rows]
    body = [line(row[column] for column in columns) for row in cells]
    if table.groups and rows.stop >= len(table.rows):  # then the last row is the foot's first
        body[-1:-1] = [r"\midrule"]
        body += (spanning(table.spans(row)) for row in table.foot)
    return [
        rf"\noindent\begin{{tabular}}{{{''.join(map(side, columns))}}}",
        r"\toprule",
        *([spanning(table.groups)] if table.groups else []),
        line(_in_latex(table.header[column]) for column in columns),
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}\par\medskip",
    ]


def _in_latex(text: str) -> str:
    """pdfLaTeX stops at letters beyond Latin, so it gets their code points instead."""
    escaped = unicodedata.normalize("NFC", text).translate(
        str.maketrans(_LATEX | {"–": "--", "†": r"\dag{}", "×": r"$\times$"})
    )

    def either(match: re.Match[str]) -> str:
        return rf"\lrptext{{{match[0]}}}{{{' '.join(f'U+{ord(c):04X}' for c in match[0])}}}"

    return _BEYOND_LATIN.sub(either, escaped)
