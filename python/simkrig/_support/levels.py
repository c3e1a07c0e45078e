"""Columns whose values are levels, and the numbers that stand for those in the library."""

import math
import numbers
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from simkrig._support.arrays import Array, as_points, column_names, in_order
from simkrig._support.text import listed

# The names of each input's levels; none for a number. Empty if no input has any.
Levels: TypeAlias = Sequence[Sequence[str]]
Cells: TypeAlias = NDArray[Any]
SWITCH = ["False", "True"]


def is_missing(cell: Any) -> bool:
    try:
        return cell is None or bool(cell != cell) or cell == ""
    except TypeError:  # pandas' NA
        return True


def number_in(cell: Any) -> float | None:
    try:
        value = float(cell)
    except (TypeError, ValueError, OverflowError):
        return None
    return value if math.isfinite(value) else None


def label_of(cell: Any) -> str:
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        return repr(float(cell) + 0.0).removesuffix(".0")
    return str(cell)


def level_names(cells: Iterable[Any]) -> list[str]:
    """The distinct cells, sorted: as numbers if they all are."""
    labels = {label_of(cell) for cell in cells}
    values = [value for label in labels if (value := number_in(label)) is not None]
    return (
        list(map(label_of, sorted(set(values)))) if len(values) == len(labels) else sorted(labels)
    )


def are_numbers(labels: Sequence[str]) -> bool:
    return all(number_in(label) is not None for label in labels)


def doubts_about(levels: Levels) -> list[str]:
    """Of names that may be one level, spelt in two ways. They stay apart, as m and M must."""
    doubts = []
    for labels in levels:
        spellings: dict[str, list[str]] = {}
        for label in labels:
            plain = " ".join(unicodedata.normalize("NFKC", label).casefold().rstrip(". ").split())
            spellings.setdefault(plain, []).append(label)
        if alike := next((own for own in spellings.values() if len(own) > 1), None):
            doubts.append(
                f"the levels {listed(map(ascii, alike), 3)} look alike, but are modelled apart; "
                "if they are the same, spell them the same"
            )
    return doubts


def level_values(labels: Sequence[str]) -> Array:
    """Numbers stand for themselves, and other names for their positions."""
    return np.array(labels if are_numbers(labels) else range(len(labels)), dtype=float)


def encode_column(cells: Iterable[Any], labels: Sequence[str], where: str) -> Array:
    """`where` names the column in a message."""
    known = dict(zip(labels, level_values(labels).tolist(), strict=True))
    is_switch, values = list(labels) == SWITCH, []
    for row, cell in enumerate(cells):
        value = known.get(label_of(cell))
        if value is None and (number := number_in(cell)) is not None:
            value = number if is_switch else known.get(label_of(number))
        if value is None:
            raise ValueError(
                f"in row {row} of X, input {where} has no level {label_of(cell)!r:.60}; it has "
                f"{listed(map(repr, labels), 12)}"
            )
        values.append(value)
    return np.array(values)


def as_cells(values: Any) -> Cells:
    """(n, d) objects; a flat array is one column."""
    cells = np.array(values, dtype=object)
    return cells.reshape(-1, 1) if cells.ndim < 2 else cells


def encode_points(X: Any, n_inputs: int, names: Sequence[str], levels: Levels) -> Array:
    """An array of numbers alone is taken to hold the levels' values already."""
    if not any(levels):
        return as_points(X, n_inputs, names)
    X = in_order("X", X, names)
    cells = as_cells(X)
    is_frame = hasattr(X, "columns")
    if cells.ndim != 2 or cells.shape[1] != n_inputs:
        shape = np.shape(np.array(X, dtype=object))
        raise ValueError(
            f"X must have shape (m, {n_inputs}), not {shape}; one point is [[x1, x2, ...]]"
        )
    if is_frame or not all(isinstance(cell, numbers.Real) for cell in cells.flat):
        for j, labels in enumerate(levels):
            if labels:
                where = repr(names[j]) if names else f"column {j}"
                cells[:, j] = encode_column(cells[:, j], labels, where)
    return as_points(Columns(column_names(X), cells) if is_frame else cells, n_inputs, ())


def decode_points(points: Array, levels: Levels) -> Cells:
    """With names in place of the positions that stand for them. NaN stays."""
    worded = [j for j, labels in enumerate(levels) if labels and not are_numbers(labels)]
    cells = points.astype(object) if worded else points
    for j in worded:
        names = dict(enumerate(levels[j]))
        cells[:, j] = [names.get(value, value) for value in points[:, j].tolist()]
    return cells


class Columns:
    """Values with column names, which models take as they take a data frame.

    Attributes
    ----------
    columns : list of str
        The names.
    values : ndarray
        The numbers, with a column for each name. For text, a position in `levels`.
    levels : list of list of str
        For each column, the distinct texts, if it holds text. Empty if none does.
    units : mapping of str to str
        Of the columns that have one, for the axes of plots.
    """

    levels: Levels = ()
    units: Mapping[str, str] = MappingProxyType({})

    def __init__(self, columns: Sequence[str], values: Array, levels: Levels = ()) -> None:
        self.columns = list(columns)
        self.values = values
        self.levels = [list(labels) for labels in levels] if any(levels) else []

    def __array__(self, dtype: None = None, copy: bool | None = None) -> Cells:
        return np.array(decode_points(self.values, self.levels), dtype=dtype)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, names: Sequence[str]) -> "Columns":
        places = [self.columns.index(name) for name in names]
        return Columns(
            names, self.values[:, places], [self.levels[j] for j in places if self.levels]
        )
