"""One table from several: one below the other, or side by side."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

import numpy as np

from simkrig._support.errors import TableError
from simkrig._support.text import counted, listed
from simkrig._tables.cells import value_of
from simkrig._tables.found import SIDE_BY_SIDE, Column, Found
from simkrig._tables.layout import NO_HEADER
from simkrig._tables.lazy import ChainedCells
from simkrig._tables.names import INPUT, RESULT, key_of
from simkrig._tables.sources import MOST_CELLS, check_size
from simkrig._tables.vocabulary import is_label


def keys_of(found: Found) -> list[str]:
    """What makes a column the same as one of another table."""
    keys, seen = [], Counter[str]()
    for own in found.columns:
        key = key_of(own.alias or own.name)
        keys.append(f"{key}\0{seen[key]}" if seen[key] else key)
        seen[key] += 1
    return keys


def _notes_of(tables: Sequence[Found]) -> list[str]:
    return list(dict.fromkeys(note for table in tables for note in table.notes))


def _with_one_mark(tables: Sequence[Found]) -> Sequence[Found]:
    is_mixed = len({table.decimal for table in tables}) > 1
    return [table.with_points() for table in tables] if is_mixed else tables


def stacked(tables: Sequence[Found]) -> Found:
    """They have the same columns, in any order."""
    tables = _with_one_mark(tables)
    check_size(sum(len(t.lines) * len(t.columns) for t in tables), MOST_CELLS, "cells")
    by_key = [dict(zip(keys_of(table), table.columns, strict=True)) for table in tables]
    columns = []
    for key, first in by_key[0].items():
        if len(units := {own[key].unit for own in by_key} - {""}) > 1:
            raise TableError(f"its parts give {first.name!r} in different units: {listed(units)}")
        columns.append(
            dataclasses.replace(first, cells=ChainedCells([t[key].cells for t in by_key]))
        )
    notes = _notes_of(tables)
    if any(list(own) != list(by_key[0]) for own in by_key):
        notes.append(
            "a later header has the columns in another order, so they were matched by name"
        )
    lines = [int(line) for table in tables for line in table.lines]
    return dataclasses.replace(tables[0], columns=columns, lines=lines, notes=notes)


def _identities(columns: Sequence[Column]) -> list[tuple[object, ...]]:
    """So that 7 and 7.0, or 007, are the same run."""

    def identity(cell: str) -> object:
        value = value_of(cell, ".")
        return (
            cell
            if value is None or value != value or (len(cell) > 15 and cell.isdecimal())
            else value
        )

    return list(zip(*(map(identity, column.cells) for column in columns), strict=True))


def _matched(first: Found, second: Found, shared: list[str], notes: list[str]) -> Found:
    """The second's rows, in the order of the first's."""
    left, right = (dict(zip(keys_of(t), t.columns, strict=True)) for t in (first, second))
    labels = [key for key in shared if left[key].name and is_label(left[key].name)]
    for keys in (shared, labels):
        ours, theirs = (_identities([own[key] for key in keys]) for own in (left, right))
        names = listed(repr(left[key].name or "column 1") for key in keys)
        if keys == shared and ours == theirs:
            notes.append(f"the rows were matched by {names}")
            return second
        rows = {identity: row for row, identity in enumerate(theirs)}
        is_unique = len(rows) == len(theirs) and len(set(ours)) == len(ours)
        if keys and is_unique and 2 * len(rows.keys() & ours) > min(len(ours), len(theirs)):
            break
    else:
        names = listed(repr(left[key].name) for key in shared)
        raise TableError(f"both have {names}, whose values do not pair their rows one to one")
    for key in set(shared) - set(keys):
        ours_too, theirs_too = (_identities([own[key]]) for own in (left, right))
        pairs = ((a, theirs_too[rows[i]]) for a, i in zip(ours_too, ours, strict=True) if i in rows)
        if not all(a == b or _are_close(a[0], b[0]) for a, b in pairs):
            raise TableError(f"they disagree on {left[key].name!r} in runs with the same {names}")
    notes.append(f"the rows were matched by {names}")
    if alone := len(rows.keys() - ours):
        notes.append(f"{counted(alone, 'row')} of the later file matched none, and were left out")
    return second.take([rows.get(identity) for identity in ours])


def _are_close(a: object, b: object) -> bool:
    return isinstance(a, float) and isinstance(b, float) and bool(np.isclose(a, b, 1e-3, 0))


def _named(found: Found, stem: str, mark: str) -> list[Column]:
    has_names, is_alone = any(found.names), len(found.columns) == 1 and stem == "y"
    return [
        dataclasses.replace(
            own,
            name=own.name if has_names else stem if is_alone else f"{stem}{j + 1}",
            mark=own.mark or mark,
        )
        for j, own in enumerate(found.columns)
    ]


def _same_ids(first: Found, second: Found) -> tuple[int, int] | None:
    """The positions of columns that label the same runs, under two names."""

    def labels(found: Found) -> dict[int, set[object]]:
        names = found.names if any(found.names) else []
        own = (
            j
            for j, name in enumerate(names)
            if is_label(name or "id") and "seed" not in name.lower()
        )
        sets = {j: {i for (i,) in _identities([found.columns[j]])} for j in own}
        return {j: ids for j, ids in sets.items() if len(ids) == len(found.lines)}

    pairs = [(i, j, a, b) for i, a in labels(first).items() for j, b in labels(second).items()]
    # Numbers that merely overlap may count from 0 in one file, and from 1 in the other.
    fitting = [
        (any(isinstance(k, str) for k in a), i, j) for i, j, a, b in pairs if a <= b or b <= a
    ]
    return max(fitting)[1:] if fitting else None


def _beside(first: Found, second: Found) -> Found:
    first, second = _with_one_mark([first, second])
    notes = [note for note in _notes_of([first, second]) if note != NO_HEADER]
    # An index that pandas wrote has no name, in both.
    theirs = set(keys_of(second))
    shared = [key for key in keys_of(first) if key in theirs]
    shared = shared if any(first.names) and any(second.names) else []
    if not shared and (ids := _same_ids(first, second)):
        columns = list(second.columns)
        columns[ids[1]] = dataclasses.replace(first.columns[ids[0]], cells=columns[ids[1]].cells)
        second, shared = dataclasses.replace(second, columns=columns), [keys_of(first)[ids[0]]]
    if shared:
        second = _matched(first, second, shared, notes)
    elif len(first.lines) != len(second.lines):
        raise TableError(
            f"they have {len(first.lines):,} and {len(second.lines):,} rows, and no column in common "
            "to match them by"
        )
    else:
        notes.append("they have no column in common, so their rows were matched in order")
    added = zip(keys_of(second), _named(second, "y", RESULT), strict=True)
    columns = _named(first, "x", INPUT) + [own for key, own in added if key not in shared]
    if not (any(first.names) and any(second.names)):
        notes.append(f"for lack of a header, the columns are {listed(own.name for own in columns)}")
    return Found(columns, first.lines, first.decimal, notes, shape=SIDE_BY_SIDE)


def joined(tables: Sequence[Found]) -> Found:
    """Of several files: more runs with the same columns, or else the inputs and then results."""
    first, is_named = tables[0], all(any(table.names) for table in tables)
    is_same = all(set(keys_of(table)) == set(keys_of(first)) for table in tables)
    if is_same and (is_named or len(tables) > 2 or len(first.lines) != len(tables[1].lines)):
        whole = stacked(tables)
        whole.notes.append("they have the same columns, so they were stacked; lines count in each")
        return dataclasses.replace(whole, shape="files one below the other")
    for table in tables[1:]:
        first = _beside(first, table)
    return first
