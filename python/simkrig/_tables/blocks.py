"""The rows of a table, a part at a time, so that no stage needs to hold them all."""

import functools
import string
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Generic, TypeAlias, TypeVar

# A row's cells, with its line number in the file.
Row: TypeAlias = tuple[int, list[str]]
Item = TypeVar("Item")

_SIGNS = b"+-._,"
_LETTERS = (string.ascii_letters + string.digits).encode()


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
    """Lines of one width, with a bare number or word in every cell: no comment, rule or gap.

    A stage may take it for any block, but is far quicker if it leaves `rows` alone.
    """

    def __init__(self, text: str, delimiter: str, lines: range, width: int) -> None:
        self.text, self.delimiter, self.width, self._lines = text, delimiter, width, lines
        self.gaps = ()

    @classmethod
    def of(cls, text: str, delimiter: str, first: int) -> "Grid | None":
        """If the text, which starts on line `first`, is one."""
        mark = delimiter.encode(errors="replace")
        if not (text + delimiter).isascii() or mark not in b",;|\t \x1f" or text[-1] != "\n":
            return None
        # With the signs gone, a cell that has no letter or digit shows as two breaks in a row.
        bare = text.encode().translate(None, _SIGNS.replace(mark, b""))
        breaks = bare.translate(None, _LETTERS)
        width, count = breaks.index(b"\n") + 1, breaks.count(b"\n")
        if breaks != (mark * (width - 1) + b"\n") * count:
            return None
        if b"\n\n" in b"\n" + bare.replace(mark, b"\n"):
            return None
        return cls(text[:-1], delimiter, range(first, first + count), width)

    @functools.cached_property
    def rows(self) -> list[Row]:  # type: ignore[override]
        return self.last(len(self._lines))

    def lines(self) -> Sequence[int]:
        return self._lines

    def columns(self) -> Sequence[Sequence[str]]:
        cells = self.text.replace("\n", self.delimiter).split(self.delimiter)
        return [cells[j :: self.width] for j in range(self.width)]

    def widths(self) -> Counter[int]:
        return Counter({self.width: len(self._lines)})

    def last(self, count: int) -> list[Row]:
        texts = self.text.rsplit("\n", count)[-count:]
        cells = (text.split(self.delimiter) for text in texts)
        return list(zip(self._lines[-count:], cells, strict=True))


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
