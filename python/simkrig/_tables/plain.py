"""One table with a run on each line, which is what most files hold."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simkrig._support.arrays import Integers
from simkrig._support.errors import TableError
from simkrig._tables.blocks import Block, Grid
from simkrig._tables.cells import add_decimal_evidence
from simkrig._tables.found import Column, Found
from simkrig._tables.layout import Arranged, arrange
from simkrig._tables.lazy import ChainedCells
from simkrig._tables.settings import Settings
from simkrig._tables.sources import MOST_CELLS, check_size
from simkrig._tables.splitting import WHITESPACE


def _survey(blocks: Iterable[Block], width: int, is_whole: bool) -> tuple[set[int], dict[str, str]]:
    """The columns that hold anything, and the evidence for the decimal mark."""
    filled: set[int] = set()
    evidence: dict[str, str] = {}
    count = 0
    for block in blocks:
        count += len(block.lines()) * width * is_whole
        check_size(count, MOST_CELLS, "cells")
        columns = block.columns()
        if isinstance(block, Grid):
            filled.update(itertools.compress(range(width), block.cells.filled()))
            if set(block.marks) <= evidence.keys():
                continue
        else:
            filled.update(j for j, column in enumerate(columns) if any(column))
        add_decimal_evidence(itertools.chain.from_iterable(zip(*columns, strict=True)), evidence)
    return filled, evidence


def _decimal_mark(evidence: dict[str, str], delimiter: str | None) -> str:
    if "." in evidence and "," in evidence:
        raise TableError(
            f"it has both {evidence['.']!r} and {evidence[',']!r}; say which mark is the decimal "
            "one with --decimal"
        )
    # Beside decimal points, 1,234 is a thousand only if a comma-separated file quoted it.
    if "?" in evidence and "," not in evidence and not ("." in evidence and delimiter == ","):
        raise TableError(
            f"the comma in {evidence['?']!r} could mark decimals or thousands; say which mark is "
            "the decimal one with --decimal"
        )
    return "," if "," in evidence else "."


def _as_array(lines: Sequence[int]) -> Integers:
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines)


def decimal_of(columns: Iterable[Column], settings: Settings, delimiter: str | None) -> str:
    evidence: dict[str, str] = {}
    for column in columns:
        add_decimal_evidence(column.cells, evidence)
    return settings.decimal or _decimal_mark(evidence, delimiter)


@dataclass(frozen=True)
class Plain:
    """All that had to be decided for the table as a whole. `used` are the columns' positions."""

    arranged: Arranged
    used: list[int]
    decimal: str
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return [self.arranged.heads[j].name for j in self.used]

    def _found(self, cells: Sequence[Sequence[str]], lines: Sequence[int]) -> Found:
        columns = [dataclasses.replace(self.arranged.heads[j], cells=cells[j]) for j in self.used]
        return Found(columns, lines, self.decimal, list(self.notes))

    def whole(self) -> Found:
        blocks = [(b.columns(), lines) for b in self.arranged.runs if (lines := b.lines())]
        columns = [ChainedCells(parts) for parts in zip(*(own for own, _ in blocks), strict=True)]
        numbers: Any = np.concatenate([_as_array(own) for _, own in blocks])
        return self._found(columns, numbers)

    def parts(self) -> Iterator[Found]:
        """With the rows whose cells are all empty."""
        width = len(self.arranged.heads)
        for block in self.arranged.runs:
            rows = block
            if block.gaps:
                check_size(len(block.gaps) * width, MOST_CELLS, "cells")
                empty = [""] * width
                rows = Block(sorted(block.rows + [(line, empty) for line in block.gaps]))
            if lines := rows.lines():
                yield self._found(rows.columns(), lines)


def read_plain(
    blocks: Iterable[Block], delimiter: str | None, settings: Settings, is_whole: bool = True
) -> Plain:
    """A sheet has no delimiter. `is_whole` says that the table is to be held in memory."""
    notes: list[str] = []
    arranged = arrange(blocks, settings.header_line, delimiter == WHITESPACE, notes)
    filled, evidence = _survey(arranged.runs, len(arranged.heads), is_whole)
    decimal = settings.decimal or _decimal_mark(evidence, delimiter)
    if not filled:
        raise TableError("it has no rows of numbers")
    used = [j for j, head in enumerate(arranged.heads) if head.name or j in filled]
    return Plain(arranged, used, decimal, notes)
