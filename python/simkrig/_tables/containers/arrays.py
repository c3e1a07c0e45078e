"""From named arrays to tables: those of one length make one."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simkrig._support.errors import TableError
from simkrig._support.text import listed
from simkrig._tables.cells import BOOLEANS, is_number
from simkrig._tables.containers.trees import Arrays
from simkrig._tables.escapes import printable
from simkrig._tables.found import Column, Found
from simkrig._tables.header import clean_name
from simkrig._tables.layout import NO_HEADER
from simkrig._tables.lazy import NumberCells
from simkrig._tables.names import INPUT, RESULT, clean_unit, role_called
from simkrig._tables.sources import MOST_CELLS, MOST_COLUMNS, check_size

_NAMES = re.compile(r"(?i)(.*?)[_.]?(names?|columns|cols|labels|items|headers?|variables|keys)")
_MATRIX_OF = {
    INPUT: re.compile(r"(?i)xt?|x_?\w+|samples|design"),
    RESULT: re.compile(r"(?i)[yf]t?|y_?\w+"),
}


def text_of(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return BOOLEANS[bool(value)]
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    text = "NaN" if value is None else str(value)
    return printable(text.encode(errors="replace").decode()).strip()


def texts_of(values: list[Any]) -> list[str]:
    """With "" for None. Levels repeat, so each is looked at once."""
    if not set(map(type, values)) <= {str, type(None)}:
        return ["" if value is None else text_of(value) for value in values]
    known = {value: "" if value is None else text_of(value) for value in set(values)}
    return list(map(known.__getitem__, values))


def cells_of(array: NDArray[Any]) -> Sequence[str]:
    if array.dtype.kind == "m":
        return NumberCells(array / np.timedelta64(1, "s"))
    if array.dtype.kind in "iuf":
        return NumberCells(array)
    if array.dtype.kind == "M":
        return array.astype(str).tolist()  # type: ignore[no-any-return]
    return texts_of(array.tolist())


def _shared_start(paths: Sequence[str]) -> str:
    letters = itertools.takewhile(lambda own: len(set(own)) == 1, zip(*paths, strict=False))
    return "".join(own[0] for own in letters)


def _leaf(path: str) -> str:
    return path.rpartition(".")[2]


def _mark(path: str) -> str:
    name = _leaf(path)
    return role_called(name) or next(
        (r for r, own in _MATRIX_OF.items() if own.fullmatch(name)), ""
    )


def _names_for(path: str, shape: tuple[int, ...], lists: Arrays) -> list[str]:
    """From a list of text that is as long as a side of the matrix, and named most like it."""

    def kinship(other: str) -> tuple[bool, int]:
        stem = _NAMES.fullmatch(_leaf(other))
        is_same_role = bool(stem and _mark(path) and _mark(stem[1]) == _mark(path))
        return is_same_role, len(_shared_start([other.lower(), path.lower()]))

    fitting = [other for other, names in lists.items() if len(names) in shape]
    if not fitting:
        return []
    best = max(fitting, key=lambda other: (kinship(other), len(lists[other]) == shape[1]))
    return [text_of(name) for name in lists.pop(best).tolist()]


def _columns(path: str, array: NDArray[Any], names: list[str], unit: str) -> Iterator[Column]:
    mark = _mark(path)
    if array.ndim == 1:
        yield Column(path, cells_of(array), unit)
        return
    is_alone = array.shape[1] == 1
    stem = path.lower() if path in ("X", "Y") else path
    for j in range(array.shape[1]):
        name = names[j] if names else path if is_alone else f"{stem or 'x'}{j + 1}"
        yield Column(name, cells_of(array[:, j]), unit, mark * (not is_alone or bool(names)))


def _table(arrays: Arrays, names: dict[str, list[str]], units: dict[str, str]) -> Found:
    check_size(sum(a.size for a in arrays.values()), MOST_CELLS, "cells")
    check_size(sum(a.size // len(a) for a in arrays.values()), MOST_COLUMNS, "columns")
    group = _shared_start(list(arrays)).rpartition(".")[0]
    short = {path: path.removeprefix(f"{group}.") for path in arrays}
    notes = []
    columns = [
        Column(clean_name(own.name), own.cells, clean_unit(own.unit), own.mark)
        for path, array in arrays.items()
        for own in _columns(short[path], array, names.get(path, []), units.get(path, ""))
    ]
    path, first = next(iter(arrays.items()))
    if len(arrays) == 1 and first.ndim == 2 and not names.get(path):
        columns, notes = [Column("", own.cells) for own in columns], [NO_HEADER]
    title = group or listed(arrays, 4)
    return Found(columns, range(1, len(first) + 1), notes=notes, title=title, shape="named arrays")


def _has_numbers(array: NDArray[Any]) -> bool:
    return array.dtype.kind in "iuf" or any(is_number(text_of(v)) for v in array.ravel()[:1000])


def tables_of(arrays: Arrays, units: dict[str, str], notes: list[str]) -> list[Found]:
    """The largest first. `units` are by path."""
    usable = {path: a for path, a in arrays.items() if a.size > 1 and a.dtype.kind in "biufmMOSU"}
    usable = {path: a.squeeze() if a.ndim > 2 else a for path, a in usable.items()}
    usable = {path: a for path, a in usable.items() if a.ndim < 3}
    if odd := [path for path, array in arrays.items() if path not in usable and array.size > 1]:
        notes.append(f"left out, as no vector or matrix of real numbers or text: {listed(odd)}")
    lists = {
        path: a.ravel()
        for path, a in usable.items()
        if a.dtype.kind in "OSU" and max(a.shape) == a.size and _NAMES.fullmatch(_leaf(path))
    }
    lists |= {p: a for p, a in arrays.items() if a.shape == (1,) and _NAMES.fullmatch(_leaf(p))}
    offered = set(lists)
    matrices = [path for path, a in usable.items() if a.ndim == 2 and path not in offered]
    matrices.sort(key=lambda path: -usable[path].size)
    names = {path: _names_for(path, usable[path].shape, lists) for path in matrices[:100]}
    usable = {path: a for path, a in usable.items() if path not in offered or path in lists}
    lengths = Counter(n for array in usable.values() for n in set(array.shape) if n > 1)
    groups: dict[int, Arrays] = {}
    for path, array in usable.items():
        if array.ndim == 2:
            rows, width = array.shape
            count = len(names.get(path, []))
            is_turned = (
                count != width if count else (lengths[width], rows == 1) > (lengths[rows], False)
            )
            array = array.T if is_turned else array  # noqa: PLW2901
        groups.setdefault(len(array), {})[path] = array
    tables = [
        _table(own, names, units) for own in groups.values() if any(map(_has_numbers, own.values()))
    ]
    if not tables:
        raise TableError("; ".join(["it has no arrays of numbers", *notes]))
    tables.sort(key=lambda table: -len(table.lines) * len(table.columns))
    for table in tables:
        table.notes += notes
    return tables
