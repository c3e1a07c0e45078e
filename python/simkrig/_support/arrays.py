"""From whatever the caller has to checked arrays of doubles."""

import numbers
from collections.abc import Sequence
from typing import Any, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.intp]
# Quoted, since NumPy imports its `random` at the first mention.
RandomState: TypeAlias = Union[int, "np.random.Generator", "np.random.RandomState", None]


def _first_bad_cell(values: Any) -> str:
    """Where a table stops being numbers, for a message."""
    try:
        cells = np.asarray(values, dtype=object)
    except ValueError:
        return ""
    names = column_names(values)
    for place, cell in np.ndenumerate(cells):
        try:
            float(cell)
        except (TypeError, ValueError):
            if isinstance(cell, Sequence | np.ndarray) and not isinstance(cell, str):
                return ": its rows differ in length"
            row = f" in row {place[0]}" if place else ""
            column = f", column {names[place[1]] if names else place[1]!r}" if place[1:] else ""
            return f", not {cell!r:.40}{row}{column}"
    return ""


def as_floats(name: str, values: Any) -> Array:
    if values is None:
        raise ValueError(f"{name} should be an array of numbers, not None")
    if hasattr(values, "toarray"):
        raise ValueError(f"{name} is a sparse matrix, which is not supported; pass .toarray()")
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "cMm":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold numbers{_first_bad_cell(values)}") from None
    if array.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: {name} must hold real numbers")
    raise ValueError(f"{name} holds dates or times; convert them to numbers")


def as_table(name: str, values: Any) -> Array:
    """(n, d); a flat array is one column."""
    array = as_floats(name, values)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must have one or two dimensions, not {array.ndim}")
    return array[:, None] if array.ndim == 1 else array


def as_optional(name: str, values: ArrayLike | None) -> Array | None:
    """A column, or one value for all rows."""
    if values is None:
        return None
    column = as_table(name, np.atleast_1d(as_floats(name, values)))
    if column.size == 0:
        raise ValueError(f"{name} is empty")
    return column


def column_names(values: Any) -> list[str]:
    """Of a data frame or a named series, as text; none unless one of them is text."""
    names = list(values.columns) if hasattr(values, "columns") else [getattr(values, "name", None)]
    return [str(name) for name in names] if any(isinstance(name, str) for name in names) else []


def distinct_names(name: str, values: Any) -> list[str]:
    names = column_names(values)
    if len(set(names)) < len(names):
        twice = next(column for column in names if names.count(column) > 1)
        raise ValueError(f"{name} has two columns named {twice!r}")
    return names


def in_order(name: str, values: Any, names: Sequence[str]) -> Any:
    """A data frame's columns with these names; anything else as it is."""
    if not names or not hasattr(values, "columns") or not distinct_names(name, values):
        return values
    labels = dict(zip(column_names(values), values.columns, strict=True))
    missing = [column for column in names if column not in labels]
    if missing:
        raise ValueError(f"{name} lacks the column {missing[0]!r}; the model has {list(names)}")
    return values[[labels[column] for column in names]]


def as_points(values: Any, n_inputs: int, names: Sequence[str]) -> Array:
    points = as_floats("X", in_order("X", values, names))
    if points.ndim < 2 and n_inputs == 1:
        return points.reshape(-1, 1)
    if points.ndim != 2:
        raise ValueError(
            f"X must have shape (m, {n_inputs}), not {points.shape}. Reshape your data: one point "
            "is [[x1, x2, ...]]"
        )
    return points


def whole_number(name: str, value: Any, least: int, most: int = 10**9) -> int:
    is_whole = isinstance(value, numbers.Real) and abs(value) < 2**63 and value == int(value)  # type: ignore[operator,call-overload]
    if isinstance(value, bool) or not is_whole or not least <= value <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def share(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be positive and finite, not {value!r}")
    return float(value)


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def as_seed(random_state: RandomState) -> int:
    """A generator is advanced once; None draws from the system, never from NumPy's global state."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**53))
    return whole_number("random_state", random_state, 0, 2**63 - 1)


def position(what: str, name: int | str, labels: Sequence[str]) -> int:
    """Of a column that is given by its name or its position."""
    if isinstance(name, str):
        return labels.index(one_of(what, name, labels))
    return whole_number(what, name, 0, len(labels) - 1)
