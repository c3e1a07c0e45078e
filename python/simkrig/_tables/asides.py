"""Rows among and after the runs that are no runs: comments, rules, totals and closing words."""

import re

import numpy as np

from simkrig._tables.cells import RULE, is_number, is_word, parse_column
from simkrig._tables.sources import Row
from simkrig._tables.splitting import is_comment

_STATISTIC = re.compile(
    r"((grand |sub)?totals?|sum|summe|mean|average|avg|mittelwert|median|variance|sd|std"
    r"|st(d|andard)?[. _]*dev(iation)?\.?):?",
    re.IGNORECASE,
)
_EXTREME = re.compile(r"(min|max)(imum)?\.?:?", re.IGNORECASE)


def _repeats_extremes(cells: list[str], above: list[Row]) -> bool:
    """A run may be called "max" too, but then its numbers are its own."""
    for j in (j for j, cell in enumerate(cells) if is_number(cell)):
        column = [cells[j], *(row[j] for _, row in above if j < len(row))]
        values = parse_column(column, "." if is_number(cells[j], ".") else ",")[0]
        if not np.isclose(values[1:], values[0], rtol=1e-9, atol=0).any():
            return False
    return True


def _is_footer(body: list[Row]) -> bool:
    """Of the last row."""
    first, cells = body[0][1], body[-1][1]
    filled = [cell for cell in cells if cell]
    words = list(filter(is_word, filled))
    if words and words[0] not in first:
        if _STATISTIC.fullmatch(words[0]):
            return True
        if _EXTREME.fullmatch(words[0]):
            return _repeats_extremes(cells, body[:-1])
    is_closing = len(words) > len(filled) / 2 and not (is_number(cells[0]) or is_number(cells[-1]))
    is_shorter = len(filled) < sum(map(bool, first)) or len(words) == len(filled)
    return is_closing and is_shorter and len(first) > 1


def without_asides(rows: list[Row], notes: list[str]) -> list[Row]:
    body = [
        (line, cells)
        for line, cells in rows
        if not is_comment(cells[0]) and not all(len(c) > 2 and RULE.fullmatch(c) for c in cells)
    ]
    # A footer is short, and judging a row may take a pass over all the others.
    for _ in range(min(len(body) - 1, 100)):
        if not _is_footer(body):
            break
        notes.append(f"line {body.pop()[0]} was taken for a footer and left out")
    return body
