"""From nested records and arrays, as JSON, MATLAB and HDF5 hold them, to named arrays."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from simkrig._tables.sources import MOST_CELLS, MOST_COLUMNS, check_size

Arrays: TypeAlias = dict[str, NDArray[Any]]
_DEEPEST = 32


def _inside(path: str, key: object) -> str:
    return f"{path}.{key}" if path else str(key)


def _leaves(node: Any, path: str, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Of one record. A list in it has a column for each item."""
    check_size(depth, _DEEPEST, "levels of nesting")
    node = node.tolist() if isinstance(node, np.ndarray | np.generic) else node
    if isinstance(node, dict):
        for key, item in node.items():
            yield from _leaves(item, _inside(path, key), depth + 1)
    elif isinstance(node, list | tuple):
        check_size(len(node), MOST_COLUMNS, "columns")
        for k, item in enumerate(node, 1):
            yield from _leaves(item, path if len(node) == 1 else f"{path or 'x'}{k}", depth + 1)
    else:
        yield path, node


def _as_array(values: Sequence[Any]) -> NDArray[Any]:
    """Numbers with NaN for None, or else objects."""
    kinds = set(map(type, values))
    if kinds <= {float, type(None)} or (
        kinds <= {int, float, type(None)} and all(abs(v) < 2**53 for v in values if type(v) is int)
    ):
        return np.array(values, dtype=float)
    array = np.empty(len(values), dtype=object)
    array[:] = values
    return array


def _flat_columns(records: Sequence[Any]) -> dict[str, list[Any]] | None:
    """The quick way, if all have the same keys and nothing nested."""
    first = records[0] if records else None
    if type(first) is not dict or any(
        type(r) is not dict or r.keys() != first.keys() for r in records
    ):
        return None
    check_size(len(first), MOST_COLUMNS, "columns")
    columns = {key: [record[key] for record in records] for key in first}
    is_flat = all(
        set(map(type, own)) <= {int, float, str, bool, type(None)} for own in columns.values()
    )
    return columns if is_flat else None


def columns_of(records: Sequence[Any], path: str = "") -> Arrays:
    if flat := _flat_columns(records):
        return {_inside(path, key): _as_array(values) for key, values in flat.items()}
    columns: dict[str, list[Any]] = {}
    for row, record in enumerate(records):
        for name, value in _leaves(record, path):
            if name not in columns:
                check_size(len(columns) + 1, MOST_COLUMNS, "columns")
                check_size((len(columns) + 1) * len(records), MOST_CELLS, "cells")
                columns[name] = [None] * len(records)
            columns[name][row] = value
    return {name: _as_array(values) for name, values in columns.items()}


def _are_records(node: dict[Any, Any]) -> bool:
    """Whether it has an entry for each run, and not one for each column, as pandas writes."""
    items = list(node.values())
    if len(items) < 3 or not all(isinstance(item, dict) and item for item in items):
        return False
    if _are_rows(items[0]) or any(item.keys().isdisjoint(items[0]) for item in items):
        return False
    return all(np.size(v) < 100 for v in items[0].values() if isinstance(v, np.ndarray))


def _are_rows(node: dict[Any, Any]) -> bool:
    return bool(node) and all(str(key).isdecimal() for key in node)


def _of_list(items: Sequence[Any], path: str) -> Arrays:
    if any(isinstance(item, dict) for item in items):
        return columns_of(items, path)
    if not any(isinstance(item, list | np.ndarray) for item in items):
        return {path: _as_array(items)}
    columns = list(columns_of(items).values())
    return {path: np.column_stack(columns)} if columns else {}


def arrays_in(node: Any, path: str = "", depth: int = 0) -> Arrays:
    """Named by their paths. A lone number is left out."""
    check_size(depth, _DEEPEST, "levels of nesting")
    if isinstance(node, np.ndarray):
        if node.dtype.names:
            return arrays_in({name: node[name] for name in node.dtype.names}, path, depth + 1)
        if node.dtype != object:
            return {path: node} if node.ndim else {}
        node = node.tolist()
    if isinstance(node, list):
        return _of_list(node, path)
    if not isinstance(node, dict):
        return {}
    if _are_records(node):
        return {_inside(path, "id"): _as_array(list(node))} | columns_of(list(node.values()), path)
    if _are_rows(node):
        return _of_list([node[key] for key in sorted(node, key=lambda k: (len(str(k)), k))], path)
    arrays: Arrays = {}
    for key, item in node.items():
        arrays |= arrays_in(item, _inside(path, key), depth + 1)
    return arrays
