"""Columns that keep their numbers as numbers, and make text of them only when asked."""

import abc
import functools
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
    def parse(self, decimal: str, values: Array, is_text: NDArray[np.bool_]) -> None:
        """Fills in the values, NaN where there is none, and marks the cells of other text."""

    @abc.abstractmethod
    def has_error(self, error: str) -> bool:
        """Whether a cell is a spreadsheet's error, such as #N/A."""

    @functools.cached_property
    def _kept(self) -> list[str]:
        return self.texts()

    def __getitem__(self, at: Any) -> Any:
        return self._kept[at]

    def __iter__(self) -> Iterator[str]:
        return iter(self._kept)

    def __contains__(self, cell: object) -> bool:
        return (
            self.has_error(cell)
            if isinstance(cell, str) and cell[:1] == "#"
            else cell in self._kept
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self.texts(),)


def _parse(cells: Sequence[str], decimal: str, values: Array, is_text: NDArray[np.bool_]) -> None:
    if isinstance(cells, LazyCells):
        cells.parse(decimal, values, is_text)
    else:
        values[:], text = parse_cells(cells, decimal)
        is_text[text] = True


def parse_column(cells: Sequence[str], decimal: str) -> tuple[Array, Sequence[int]]:
    """As `parse_cells`, with NaN for infinity too."""
    values, is_text = np.empty(len(cells)), np.zeros(len(cells), dtype=bool)
    _parse(cells, decimal, values, is_text)
    values[np.isinf(values)] = np.nan
    return values, range(len(cells)) if is_text.all() else np.flatnonzero(is_text).tolist()


class GridCells(LazyCells):
    def __init__(self, grid: _core.TextGrid, column: int) -> None:
        self._grid, self._column = grid, column

    def __len__(self) -> int:
        return self._grid.rows()

    def texts(self) -> list[str]:
        return self._grid.texts(self._column, 0)

    def has_error(self, error: str) -> bool:
        return self._grid.holds(self._column, error)

    def parse(self, decimal: str, values: Array, is_text: NDArray[np.bool_]) -> None:
        if rest := self._grid.numbers(self._column, decimal, values):
            codes, others = rest
            own, text = parse_cells(["", "text", *others], decimal)
            np.copyto(values, own[codes], where=codes > 1)
            is_text[:] = np.isin(np.arange(len(own)), text)[codes]


class ChainedCells(LazyCells):
    def __init__(self, parts: Sequence[Sequence[str]]) -> None:
        self._parts = parts

    def __len__(self) -> int:
        return sum(map(len, self._parts))

    def texts(self) -> list[str]:
        texts: list[str] = []
        for part in self._parts:
            texts += part.texts() if isinstance(part, LazyCells) else part
        return texts

    def has_error(self, error: str) -> bool:
        return any(error in part for part in self._parts)

    def parse(self, decimal: str, values: Array, is_text: NDArray[np.bool_]) -> None:
        end = 0
        for part in self._parts:
            own = slice(end, end := end + len(part))
            _parse(part, decimal, values[own], is_text[own])


class NumberCells(LazyCells):
    """Of an array of real numbers."""

    def __init__(self, numbers: NDArray[Any]) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def texts(self) -> list[str]:
        return ["NaN" if v != v else repr(v).removesuffix(".0") for v in self._numbers.tolist()]

    def has_error(self, error: str) -> bool:
        return False

    def parse(self, decimal: str, values: Array, is_text: NDArray[np.bool_]) -> None:
        with np.errstate(all="ignore"):
            values[:] = self._numbers
