"""A whole text or sheet, for the shapes that cannot be read a block at a time."""

from dataclasses import dataclass

from simkrig._tables.blocks import Row
from simkrig._tables.cells import is_number, is_run, is_word
from simkrig._tables.sources import MOST_CELLS, MOST_COLUMNS, check_size
from simkrig._tables.splitting import WHITESPACE, named_delimiter, split_loosely

_SAMPLE_LINES = 5000


@dataclass(frozen=True)
class Page:
    """A sheet has no delimiter, and its `lines` are its cells with tabs between."""

    lines: list[str]
    rows: list[Row]
    delimiter: str | None

    @property
    def is_aligned(self) -> bool:
        return self.delimiter == WHITESPACE

    def text(self, row: Row) -> str:
        return self.lines[row[0] - 1]


def _numbers_under(sample: list[str], delimiter: str) -> int:
    """Less the words that stand among them, which a wrong delimiter makes many of."""
    rows = (cells for _, cells in split_loosely(sample, delimiter) if len(cells) > 1)
    scores = (sum(map(is_number, c)) - sum(map(is_word, c)) / 2 for c in rows if is_run(c))
    # Spaces split a label such as "DP 1" too.
    return int(sum(scores) * (0.7 if delimiter == WHITESPACE else 1))


def page_of_text(text: str, delimiter: str | None) -> Page:
    check_size(text.count("\n"), MOST_CELLS // 10, "lines, and is no plain table")
    lines = text.split("\n")
    if delimiter is None:
        sample = [line[:10_000] for line in lines[:: len(lines) // _SAMPLE_LINES + 1]]
        present = [mark for mark in "\t;,|" if mark in text] + [WHITESPACE]
        delimiter = max(present, key=lambda mark: _numbers_under(sample, mark))
    delimiter, rows, count = named_delimiter(delimiter), [], 0
    for row in split_loosely(lines, delimiter):
        count += len(row[1])
        check_size(count, MOST_CELLS // 4, "cells, and is no plain table")
        check_size(len(row[1]), 10 * MOST_COLUMNS, "columns")
        rows.append(row)
    return Page(lines, rows, delimiter)


def page_of_rows(rows: list[Row]) -> Page:
    lines = [""] * (rows[-1][0] if rows else 0)
    for line, cells in rows:
        lines[line - 1] = "\t".join(cells)
    return Page(lines, rows, None)
