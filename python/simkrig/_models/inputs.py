"""From a fit's X to numbers, and the levels of its categorical columns."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from simkrig._support.arrays import as_table, distinct_names
from simkrig._support.levels import (
    SWITCH,
    Cells,
    Columns,
    as_cells,
    encode_column,
    is_missing,
    level_names,
    number_in,
)

_FEWEST_IDENTIFIERS = 10


def _named_in(setting: Any, names: list[str]) -> set[int]:
    """The library refuses any entry that is skipped here."""
    is_list = isinstance(setting, Iterable) and not isinstance(setting, str)
    entries = list(setting) if is_list else [setting]
    by_name = {names.index(entry) for entry in entries if isinstance(entry, str) and entry in names}
    return by_name | {int(entry) for entry in entries if isinstance(entry, int | np.integer)}


def _types(X: Any) -> list[str]:
    """Of a data frame's columns, or of a series."""
    types = getattr(X, "dtypes", [])
    return [str(own).lower() for own in (types if hasattr(types, "__len__") else [types])]


def _text_levels(cells: Cells, where: str, is_declared: bool) -> list[str]:
    """None for a column of numbers, even if it has a stray word: that is an error."""
    present = [cell for cell in cells if not is_missing(cell)]
    if present and all(isinstance(cell, bool | np.bool_) for cell in present):
        labels = SWITCH if len(set(present)) > 1 or is_declared else []
    elif is_declared or all(isinstance(cell, str) and number_in(cell) is None for cell in present):
        labels = level_names(present)
    else:
        return []
    if labels and len(present) < len(cells):
        row = next(i for i, cell in enumerate(cells) if is_missing(cell))
        raise ValueError(f"X has no value in row {row}, for the categorical input {where}")
    if not is_declared and len(labels) == len(cells) >= _FEWEST_IDENTIFIERS:
        raise ValueError(
            f"X must hold numbers or levels that repeat, but input {where} has other text in every "
            f"row, such as {labels[0]!r:.40}; leave it out"
        )
    return labels


def training_inputs(X: Any, categorical: Any = None, takes_levels: bool = True) -> Columns:
    """Text always has levels. Booleans and categories of numbers do if the model takes levels."""
    names = distinct_names("X", X)
    if isinstance(X, Columns):
        return X
    types = _types(X)
    declared = {j for j, own in enumerate(types) if own.startswith(("categor", "enum"))}
    has_switch = any(own.startswith("bool") for own in types)
    try:
        table = as_table("X", X)
        if not takes_levels or not (declared or has_switch):
            return Columns(names, table)
    except ValueError:
        if hasattr(X, "toarray") or not np.iterable(X):
            raise
    try:
        cells = as_cells(X)
    except ValueError:
        return Columns(names, as_table("X", X))
    declared |= _named_in(categorical, names)
    levels: list[list[str]] = []
    for j in range(cells.shape[1] if cells.ndim == 2 else 0):
        where = repr(names[j]) if names else f"column {j}"
        levels.append(_text_levels(cells[:, j], where, j in declared))
        if levels[j]:
            cells[:, j] = encode_column(cells[:, j], levels[j], where)
    if not any(levels):
        return Columns(names, as_table("X", X))
    return Columns(names, as_table("X", Columns(names, cells)), levels)
