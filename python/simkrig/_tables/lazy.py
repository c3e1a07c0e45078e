"""Columns that keep their numbers as numbers, and make text of them only when asked."""

import abc
import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simkrig import _core
from simkrig._support.arrays import Array
from simkrig._tables.cells import parse_cells


class LazyCells(Sequence[str]):
    @abc.abstractmethod
    def texts(self) -> list[str]: ...

    @abc.abstractmethod
    def parsed(self, decimal: str) -> tuple[Array, list[int]]:
        """As `parse_cells` would give."""

    @functools.cached_property
    def _kept(self) -> list[str]:
        return self.texts()

    def __getitem__(self, at: Any) -> Any:
        return self._kept[at]

    def __iter__(self) -> Iterator[str]:
        return iter(self._kept)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self.texts(),)


def parse_column(cells: Sequence[str], decimal: str) -> tuple[Array, list[int]]:
    """As `parse_cells`, with NaN for infinity too."""
    is_lazy = isinstance(cells, LazyCells)
    values, text = cells.parsed(decimal) if is_lazy else parse_cells(cells, decimal)  # type: ignore[attr-defined]
    values[np.isinf(values)] = np.nan
    return values, text


class GridCells(LazyCells):
    def __init__(self, grid: _core.TextGrid, column: int) -> None:
        self._grid, self._column = grid, column

    def __len__(self) -> int:
        return self._grid.rows()

    def texts(self) -> list[str]:
        return self._grid.cells(self._column, 0)

    def parsed(self, decimal: str) -> tuple[Array, list[int]]:
        values, words, others = self._grid.numbers(self._column, decimal)
        if len(others):
            cells = np.array(self.texts(), dtype=object)[others].tolist()
            values[others], text = parse_cells(cells, decimal)
            words = np.sort(np.r_[words, others[text]])
        return values, words.tolist()


class ChainedCells(LazyCells):
    def __init__(self, parts: Sequence[Sequence[str]]) -> None:
        self._parts = parts

    def __len__(self) -> int:
        return sum(map(len, self._parts))

    def texts(self) -> list[str]:
        parts = (part.texts() if isinstance(part, LazyCells) else part for part in self._parts)
        return list(itertools.chain.from_iterable(parts))

    def parsed(self, decimal: str) -> tuple[Array, list[int]]:
        values, text, start = np.empty(len(self)), [], 0
        for part in self._parts:
            values[start : start + len(part)], own = parse_column(part, decimal)
            text += np.add(own, start).tolist()
            start += len(part)
        return values, text


class NumberCells(LazyCells):
    """Of an array of real numbers."""

    def __init__(self, numbers: NDArray[Any]) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def texts(self) -> list[str]:
        return ["NaN" if v != v else repr(v).removesuffix(".0") for v in self._numbers.tolist()]

    def parsed(self, decimal: str) -> tuple[Array, list[int]]:
        with np.errstate(all="ignore"):
            return self._numbers.astype(np.float64), []
