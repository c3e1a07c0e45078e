"""How a column's cells match a model's levels."""

from collections.abc import Sequence

import numpy as np

from simkrig._support.arrays import Array
from simkrig._support.errors import TableError
from simkrig._support.levels import Levels, are_numbers, encode_column
from simkrig._tables.cells import is_blank, is_word
from simkrig._tables.escapes import printable, unescaped
from simkrig._tables.table import Table


def _spellings(labels: Sequence[str]) -> dict[str, str]:
    """Each level of text, under its name and under what is left of that in a file."""
    if are_numbers(labels):
        return {}
    written = {printable(label).strip(): label for label in labels}
    unbroken = {text.replace("\n", " "): label for text, label in written.items()}
    return unbroken | written | {label: label for label in labels}


def _level_values(table: Table, name: str, labels: Sequence[str]) -> list[float]:
    """A cell is judged alone, so a part of a table gives what the whole does."""
    j = table._calculated(name)
    cells, numbers = table._cells[j], table._parsed[j][0]
    spellings = _spellings(labels)
    known: dict[str, float] = {"": np.nan}
    for row, cell in enumerate(cells):
        if cell in known:
            continue
        text = unescaped(cell)
        level: str | float = spellings.get(text, text if np.isnan(numbers[row]) else numbers[row])
        if (
            text not in spellings
            and np.isnan(numbers[row])
            and (is_blank(cell) or not is_word(cell))
        ):
            known[cell] = np.nan
            continue
        try:
            known[cell] = encode_column([level], labels, repr(name))[0]
        except ValueError as error:
            cause = str(error).partition(", ")[2]
            raise TableError(f"{table.source}, line {table.lines[row]}: {cause}") from None
    return [known[cell] for cell in cells]


def read_points(table: Table, names: Sequence[str], levels: Levels) -> Array:
    """With the numbers that stand for these levels, and NaN for an empty cell."""
    points = np.full((len(table), len(names)), np.nan)
    for j, name in enumerate(names):
        has_levels = levels and levels[j]
        points[:, j] = _level_values(table, name, levels[j]) if has_levels else table[name]
    return points
