"""CSV that a spreadsheet cannot take for formulas, and that the reader reads back."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from simkrig._support.arrays import Array
from simkrig._support.levels import Levels, are_numbers
from simkrig._tables.cells import STATISTIC
from simkrig._tables.escapes import escaped, printable

# The next line could pass for a comment or a run.
_DOUBTFUL_BREAK = re.compile(r"\n(?![^\W\d_][^\d\n]*(\n|$))")


# Such as "exit code 3". Beside two numbers it cannot make a row look like anything else.
_PLAIN_WORDS = re.compile(r"[A-Za-z]+( [A-Za-z]+)+( [0-9]+)?")


def _cell(value: Any, keeps_breaks: bool, is_name: bool = False) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = printable(value)
    if not keeps_breaks or _DOUBTFUL_BREAK.search(text):
        text = text.replace("\n", " ")
    return escaped(text, is_name)


def _is_plain(text: str) -> bool:
    return len(text) < 100 and bool(_PLAIN_WORDS.fullmatch(text)) and not STATISTIC.fullmatch(text)


def _keeps_breaks(values: Iterable[Any]) -> bool:
    """Beside commas in a cell, a line break looks like a quotation that was never closed."""
    return not any(isinstance(value, str) and "," in value for value in values)


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Numbers keep every digit, and NaN is left empty. An empty header is left out."""
    lines = [",".join(_cell(name, False, True) for name in header)] if header else []
    for row in rows:
        keeps_breaks = _keeps_breaks(row)
        is_clear = sum(isinstance(value, int | float) and value == value for value in row) > 1
        cells = [
            value
            if is_clear and isinstance(value, str) and _is_plain(value)
            else _cell(value, keeps_breaks)
            for value in row
        ]
        lines.append(",".join(cells))
    return "".join([f"{line}\n" if line.strip() else '""\n' for line in lines])


def numbers_to_csv(values: Array, levels: Levels = ()) -> str:
    """Rows as `to_csv` gives them, but faster. The first columns may stand for `levels`."""
    keeps_breaks = _keeps_breaks(label for labels in levels for label in labels)
    columns = []
    for j, column in enumerate(values.T):
        numbers = column.tolist()
        if j < len(levels) and not are_numbers(levels[j]):
            names = {at: _cell(label, keeps_breaks) for at, label in enumerate(levels[j])}
            columns.append([names.get(number, "") for number in numbers])
            continue
        cells = list(map(repr, numbers))
        for i in np.flatnonzero(np.isnan(column) | (column == np.rint(column))).tolist():
            cells[i] = _cell(numbers[i], False)
        columns.append(cells)
    return "".join([(",".join(row) or '""') + "\n" for row in zip(*columns, strict=True)])
