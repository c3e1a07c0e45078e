"""A table's rows as points for a solver, or as runs that were made elsewhere."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from simkrig._roles.failures import failed_rows
from simkrig._study.filling import Value
from simkrig._study.outputs import Output
from simkrig._study.record import IMPORTED, OK, Run
from simkrig._support.errors import TableError
from simkrig._support.levels import label_of, number_in
from simkrig._support.space import Choice, Range
from simkrig._tables.table import Table

# As a number, it would lose its leading zeros or its last digits.
_CODE = re.compile(r"0\d+|\d{16,}")


def _cells(table: Table, name: str, bounds: Range | None) -> list[Value | None]:
    if bounds is not None and not isinstance(bounds, Choice):
        return [None if math.isnan(value) else value for value in table[name].tolist()]
    cells: list[Value | None] = list(table._level_cells(name))
    if any(map(_CODE.fullmatch, texts := table.text(name))) and not any(
        "," in own for own in texts
    ):
        cells = [None if cell is None else text for cell, text in zip(cells, texts, strict=True)]
    if bounds is None:
        return cells
    # As the Choice spells them.
    levels: dict[object, Value] = {
        number_in(level): level for level in bounds.levels if number_in(level) is not None
    }
    levels |= {label_of(level): level for level in bounds.levels}
    return [
        None if cell is None else levels.get(cell, levels.get(number_in(cell), cell))
        for cell in cells
    ]


def points_in(
    table: Table, inputs: Sequence[str], bounds: dict[str, Range]
) -> list[list[Value] | None]:
    """None for a row that lacks an input."""
    columns = [_cells(table, name, bounds.get(name)) for name in inputs]
    return [None if None in row else list(row) for row in zip(*columns, strict=True)]


def seeds_in(table: Table) -> list[int | None]:
    if "seed" not in table:
        return [None] * len(table)
    texts = [own.strip() for own in table.text("seed")]
    seeds: list[int | None] = []
    for line, text, value in zip(table.lines, texts, table["seed"].tolist(), strict=True):
        if not math.isnan(value) and value != int(value):
            raise TableError(
                f"{table.source}, line {line}: the seed {text!r} is not a whole number"
            )
        seeds.append(int(text) if text.isdecimal() else None if math.isnan(value) else int(value))
    return seeds


def runs_in(
    table: Table, bounds: dict[str, Range], outputs: Sequence[Output], needed: Sequence[str]
) -> Iterator[Run]:
    """A row whose `needed` outputs are all empty was never run. One with NaN among them failed."""
    columns = {
        own.name: table[own.name] for own in outputs if own.name in needed or own.name in table
    }
    is_run = map(any, zip(*(table.text(name) for name in needed), strict=True))
    told = failed_rows(table, [*bounds, *needed])
    has_failed = np.any([np.zeros(len(table), dtype=bool), *told.values()], axis=0)
    rows = zip(points_in(table, list(bounds), bounds), seeds_in(table), is_run, strict=True)
    for row, (point, seed, was_run) in enumerate(rows):
        if point is None or not was_run:
            continue
        values = {name: float(y[row]) for name, y in columns.items() if abs(y[row]) < 1e150}
        values = {} if has_failed[row] else values
        status = OK if set(needed) <= set(values) else "it had no result"
        yield Run(
            row + 1,
            point,
            seed,
            IMPORTED,
            status,
            values,
            f"{table.source}, line {table.lines[row]}",
        )
