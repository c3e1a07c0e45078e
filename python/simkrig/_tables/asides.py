"""Rows among and after the runs that are no runs: comments, rules, totals and closing words."""

import itertools
import math
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from simkrig._support.errors import TableError
from simkrig._tables.blocks import Again, Block, Grid, Row, rows_of, trimmed
from simkrig._tables.cells import (
    EXTREME,
    RULE,
    STATISTIC,
    is_comment,
    is_number,
    is_word,
    parse_cells,
)

SAMPLE_ROWS = 400
# A footer is short, and judging a row may take a pass over all the others.
_LONGEST_FOOTER = 100


@dataclass(frozen=True)
class Body:
    """The runs. `top` are the first few, `end` is the last one's line, `widths` counts them all.

    `odd` are the first few hundred rows, from the first run on, that are comments or have no number.
    """

    blocks: Iterable[Block]
    top: list[Row]
    end: int
    widths: Counter[int]
    has_asides: bool
    odd: list[Row]


def _is_aside(cells: list[str]) -> bool:
    if cells[0][:1].isalnum():
        return False
    return is_comment(cells[0]) or all(len(c) > 2 and RULE.fullmatch(c) for c in cells)


def _is_odd(cells: list[str]) -> bool:
    return not any(map(is_number, cells)) or "=" in cells or _is_aside(cells)


def _runs(block: Block) -> Block:
    if isinstance(block, Grid):
        return block
    return Block([row for row in block.rows if not _is_aside(row[1])], block.gaps)


def _repeats_extremes(row: Row, blocks: Iterable[Block]) -> bool:
    """A run may be called "max" too, but then its numbers are its own."""
    line, cells = row
    unseen = {j for j, cell in enumerate(cells) if is_number(cell)}
    for block in blocks:
        above = block.between(0, line - 1).rows
        for j in list(unseen):
            column = [cells[j], *(own[j] for _, own in above if j < len(own))]
            values = parse_cells(column, "." if is_number(cells[j], ".") else ",")[0]
            if np.isclose(values[1:], values[0], rtol=1e-9, atol=0).any():
                unseen.remove(j)
        if not unseen:
            break
    return not unseen


def _has_only_levels(row: Row, top: list[Row]) -> bool:
    """Whether runs above have each of its words too, so that it is a run which lacks its numbers."""
    runs = [cells for line, cells in top if line < row[0] and any(map(is_number, cells))]
    words = [(j, cell) for j, cell in enumerate(row[1]) if is_word(cell)]
    return all(any(cells[j : j + 1] == [word] for cells in runs) for j, word in words)


def _is_footer(row: Row, top: list[Row], blocks: Iterable[Block]) -> bool:
    """Of the last row."""
    first, cells = top[0][1], row[1]
    filled = [cell for cell in cells if cell]
    words = list(filter(is_word, filled))
    if words and words[0] not in first:
        if STATISTIC.fullmatch(words[0]):
            return True
        if EXTREME.fullmatch(words[0]):
            return _repeats_extremes(row, blocks)
    is_closing = len(words) > len(filled) / 2 and not (is_number(cells[0]) or is_number(cells[-1]))
    is_shorter = len(filled) < sum(map(bool, first)) or len(words) == len(filled)
    is_whole = len(cells) == len(first)
    return (
        is_closing
        and is_shorter
        and len(first) > 1
        and not (is_whole and _has_only_levels(row, top))
    )


def find_body(blocks: Iterable[Block], start: int, has_footer: bool, notes: list[str]) -> Body:
    """From line `start` on. This takes one pass."""
    widths: Counter[int] = Counter()
    latest: deque[Block] = deque()
    has_asides = False
    odd: list[Row] = []
    for whole in blocks:
        below = whole.between(start, math.inf)
        block = _runs(below)
        has_asides |= len(block.lines()) < len(below.lines())
        if not isinstance(below, Grid) and len(odd) < SAMPLE_ROWS:
            odd += (row for row in below.rows if _is_odd(row[1]))
        widths += block.widths()
        if count := len(block.lines()):
            latest = (
                deque([block])
                if count > _LONGEST_FOOTER
                else deque([*latest, block], _LONGEST_FOOTER + 1)
            )
    tail = deque(
        (row for own in latest for row in own.last(_LONGEST_FOOTER + 1)), _LONGEST_FOOTER + 1
    )
    if not tail:
        raise TableError("it has no rows of numbers")
    runs = Again(lambda: (_runs(block.between(start, tail[-1][0])) for block in blocks))
    top = list(itertools.islice(rows_of(runs), SAMPLE_ROWS))
    while has_footer and len(tail) > 1 and _is_footer(tail[-1], top, runs):
        line, cells = tail.pop()
        widths[len(trimmed(cells))] -= 1
        notes.append(f"line {line} was taken for a footer and left out")
    end = tail[-1][0]
    return Body(runs, [row for row in top if row[0] <= end], end, +widths, has_asides, odd)
