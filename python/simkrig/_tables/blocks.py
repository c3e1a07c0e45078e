"""The rows of a table, a part at a time, so that no stage needs to hold them all."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Generic, TypeAlias, TypeVar

from simkrig import _core
from simkrig._tables.lazy import GridCells

# A row's cells, with its line number in the file.
Row: TypeAlias = tuple[int, list[str]]
Item = TypeVar("Item")

_ODD_SPACE = re.compile(r"[\x85\xa0\u1680\u2000-\u205f\u3000\ud800-\udfff]")


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


class Block:
    """Rows that follow each other. `gaps` are the lines whose cells are all empty."""

    def __init__(self, rows: list[Row], gaps: Sequence[int] = ()) -> None:
        self.rows, self.gaps = rows, gaps

    def lines(self) -> Sequence[int]:
        return [line for line, _ in self.rows]

    def columns(self) -> Sequence[Sequence[str]]:
        return list(zip(*(cells for _, cells in self.rows), strict=True))

    def widths(self) -> Counter[int]:
        """How many rows reach how far."""
        return Counter(len(cells if cells[-1] else trimmed(cells)) for _, cells in self.rows)

    def last(self, count: int) -> list[Row]:
        return self.rows[-count:]

    def between(self, first: float, last: float) -> "Block":
        """With the rows on these lines, and all its gaps."""
        lines = self.lines()
        if not lines or first <= lines[0] <= lines[-1] <= last:
            return self
        return Block([row for row in self.rows if first <= row[0] <= last], self.gaps)


class Grid(Block):
    """Lines of one width, with a number in each: no comment, header, rule or gap.

    A stage may take it for any block, but is far quicker if it leaves `rows` alone.
    """

    def __init__(self, cells: _core.TextGrid, first: int, marks: str) -> None:
        self.cells, self.width, self.marks = cells, cells.width(), marks
        self._lines = range(first, first + cells.rows())
        self.gaps = ()

    @classmethod
    def of(cls, text: str, delimiter: str, first: int, takes_quotes: bool) -> "Grid | None":
        """If the text, which starts on line `first`, is one. Its `marks` may be decimal ones."""
        if delimiter not in ",;|\t \x1f" or (not text.isascii() and _ODD_SPACE.search(text)):
            return None
        cells = _core.TextGrid.of(text, delimiter, takes_quotes)
        marks = "".join(mark for mark in ".," if mark != delimiter and mark in text)
        return cls(cells, first, marks) if cells else None

    @property
    def rows(self) -> list[Row]:  # type: ignore[override]
        return self.last(len(self._lines))

    def lines(self) -> Sequence[int]:
        return self._lines

    def columns(self) -> Sequence[Sequence[str]]:
        return [GridCells(self.cells, j) for j in range(self.width)]

    def widths(self) -> Counter[int]:
        return +Counter(dict(enumerate(self.cells.reaches())))

    def last(self, count: int) -> list[Row]:
        first = max(len(self._lines) - count, 0)
        columns = [self.cells.cells(j, first) for j in range(self.width)]
        return list(zip(self._lines[first:], map(list, zip(*columns, strict=True)), strict=True))


class Again(Generic[Item]):
    """What a generator gives, made afresh for each pass over it."""

    def __init__(self, make: Callable[[], Iterator[Item]]) -> None:
        self._make = make

    def __iter__(self) -> Iterator[Item]:
        return self._make()


def rows_of(blocks: Iterable[Block], after: int = 0) -> Iterator[Row]:
    return (row for block in blocks for row in block.rows if row[0] > after)


class Tally:
    """Counts lines, and keeps only those that a message will name."""

    def __init__(self, lines: Iterable[int] = ()) -> None:
        self.count = 0
        self._first: list[int] = []
        for line in lines:
            self.add([line])

    def add(self, lines: Sequence[int]) -> None:
        self.count += len(lines)
        self._first += lines[: 8 - len(self._first)]

    def __str__(self) -> str:
        more = self.count - len(self._first)
        return ", ".join(map(str, self._first)) + (f" and {more:,} more" if more else "")
