"""The rows of a table, a part at a time, so that no stage needs to hold them all."""

import re
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from simkrig import _core
from simkrig._tables.lazy import GridCells

# A row's cells, with its line number in the file.
Row: TypeAlias = tuple[int, list[str]]
# The cells of a grid, and those of the decimal marks that its text has.
Scan: TypeAlias = tuple[_core.TextGrid, str]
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


class Arena:
    """Memory in parts of arrays of this size. NumPy gets large ones in huge pages, which halves the
    time that a long table takes."""

    def __init__(self, size: int) -> None:
        self._size, self._rest, self._lock = size, np.empty(0, np.uint8), threading.Lock()

    def take(self, count: int) -> NDArray[np.uint8]:
        count += -count % 8
        with self._lock:
            if count > len(self._rest):
                self._rest = np.empty(max(count, self._size), np.uint8)
            part, self._rest = self._rest[:count], self._rest[count:]
        return part


class Grid(Block):
    """Lines of one width, with a number in each: no comment, header, rule or gap.

    A stage may take it for any block, but is far quicker if it leaves `rows` alone.
    """

    def __init__(self, scan: Scan, first: int) -> None:
        self.cells, self.marks = scan
        self.width, self._lines = self.cells.width(), range(first, first + self.cells.rows())
        self.gaps = ()

    @staticmethod
    def of(text: str, delimiter: str, takes_quotes: bool, arena: Arena) -> Scan | None:
        """What it is made from, if the text is one."""
        if delimiter not in ",;|\t \x1f" or (not text.isascii() and _ODD_SPACE.search(text)):
            return None
        cells = _core.TextGrid.of(text, delimiter, takes_quotes, arena.take)
        marks = "".join(mark for mark in ".," if mark != delimiter and mark in text)
        return (cells, marks) if cells else None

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
        columns = [self.cells.texts(j, first) for j in range(self.width)]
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
