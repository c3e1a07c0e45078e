"""Runs in columns, with the names down the side."""

import dataclasses
import re
from collections import Counter

from simkrig._tables.blocks import Row, trimmed
from simkrig._tables.cells import is_number, is_word, value_of
from simkrig._tables.found import Column, Found
from simkrig._tables.header import clean_name, describes
from simkrig._tables.layout import Arranged
from simkrig._tables.names import INPUT, LABEL, RESULT, UNIT, clean_unit, role_called
from simkrig._tables.plain import decimal_of
from simkrig._tables.settings import Settings
from simkrig._tables.shapes.page import Page
from simkrig._tables.sources import MOST_CELLS, MOST_COLUMNS, check_size

_RUN_WORD = (
    r"run|case|design|dp|scenario|trial|exp(eriment)?|sim(ulation)?|point|sample|variant|"
    r"real(i[sz]ation)?"
)
_RUN = re.compile(rf"(?i)({_RUN_WORD})[ _#.-]*\d+")
_RUNS = re.compile(rf"(?i)\[?({_RUN_WORD})(\s?(number|no\.?|id|name))?\]?")
_CORNER = re.compile(r"(?i)(variable|parameter|quantity|factor|par)s?([ _]?names?)?|parnme")
_LAST_VALUE = re.compile(r"(?i)|\[?final\]?")


def _names_runs(cells: list[str]) -> bool:
    """Whether the row is "Variable, Unit, Case 1, Case 2, …"."""
    own = [cell for cell in cells[1:] if cell and not describes([cell])]
    return len(own) > 2 and 4 * sum(bool(_RUN.fullmatch(cell)) for cell in own) >= 3 * len(own)


def looks_transposed(table: Arranged) -> bool:
    firsts = [cells[0] for _, cells in table.body.top]
    top = table.header.names if table.header else table.body.top[0][1]
    if not all(map(is_word, firsts)) or len(set(firsts)) < len(firsts):
        return False
    # pandas leaves the corner empty, and counts the runs.
    is_counted = not top[0] and all(value_of(cell, ".") == k for k, cell in enumerate(top[1:]))
    is_corner = (is_counted or _CORNER.fullmatch(top[0])) and (
        not table.header or len(top) > len(firsts) + 2
    )
    return bool(is_corner or _names_runs(top) or (not table.header and _RUNS.fullmatch(top[0])))


def _first_run(rows: list[Row]) -> int:
    """Columns of units or remarks may stand between the names and the runs."""
    numeric = [cells for _, cells in rows if any(map(is_number, cells))]
    filled = (
        j
        for j in range(1, 5)
        if any(is_number(c[j]) and c[j] != "1" for c in numeric if j < len(c))
    )
    first, top = next(filled, 1), rows[0][1]
    while first < len(top) and describes([top[first]]):
        first += 1
    return first if all(j >= len(top) or top[j] != "1" for j in range(1, first)) else 1


def _period(top: list[str]) -> int:
    """How many columns a run takes, by a first row such as 1, 1, 2, 2."""
    counts = set(Counter(top).values())
    period = counts.pop() if len(counts) == 1 else 1
    return period if len(set(top[::period])) == len(set(top)) > 1 else 1


def _described(name: str, cells: list[str], extras: list[str], mark: str) -> Column:
    unit = next((cell for cell in extras if cell and UNIT.fullmatch(cell)), "")
    mark = next(filter(None, map(role_called, extras)), mark)
    return Column(clean_name(name), cells, clean_unit(unit), mark)


def _columns(rows: list[Row], titles: dict[int, str], width: int) -> list[Column]:
    first = _first_run(rows)
    values = [(cells + [""] * width)[first:width] for _, cells in rows]
    period = _period(values[0]) if _RUNS.fullmatch(rows[0][1][0]) else 1
    columns: dict[tuple[str, int], Column] = {}
    inner: list[str] = []  # the names within a run's columns
    mark = ""
    for at, ((line, cells), own) in enumerate(zip(rows, values, strict=True)):
        label, names = cells[0], own[:period]
        mark = next((role for top, role in reversed(titles.items()) if top < line), mark)
        is_repeated = own == names * (len(own) // period) and all(map(is_word, names))
        if at == 0 and (_names_runs(cells) or _CORNER.fullmatch(label) or not label):
            columns["", 0] = Column("run", own, mark=LABEL)
        elif is_repeated and (period > 1 or label.startswith("[")):
            inner = names
        elif inner and (not label or label.startswith("[")):
            for k, name in enumerate(inner):
                key = (name if _LAST_VALUE.fullmatch(label) else f"{name} {label}", 0)
                # A later row of a run's history replaces the one before.
                earlier = columns[key].cells if key in columns and not label else own[k::period]
                latest = [new or old for new, old in zip(own[k::period], earlier, strict=True)]
                columns[key] = Column(clean_name(key[0]), latest, mark=RESULT)
        elif label:
            columns[label, line] = _described(label, own[::period], cells[1:first], mark)
    if not inner:
        return list(columns.values())
    return [
        own if own.mark or own.name.startswith("[") else dataclasses.replace(own, mark=INPUT)
        for own in columns.values()
    ]


def read_across(page: Page, settings: Settings, is_sure: bool) -> Found | None:
    """Unless it `is_sure`, there must be more runs than names."""
    width = max((len(trimmed(cells)) for _, cells in page.rows), default=0)
    is_wide = [len(cells) > max(width / 2, 1) and any(cells[1:]) for _, cells in page.rows]
    rows = [row for row, wide in zip(page.rows, is_wide, strict=True) if wide]
    numbered = [at for at, (_, cells) in enumerate(rows[:20]) if _RUNS.fullmatch(cells[0])]
    rows = rows[next(iter(numbered), 0) :]
    labels = [cells[0] for _, cells in rows if cells[0]]
    if len(rows) < 2 or not labels or any(map(is_number, labels)):
        return None
    has_numbers = sum(any(map(is_number, cells)) for _, cells in rows) >= len(rows) / 2
    is_even = all(len(cells) >= width - 50 * (not page.is_aligned) for _, cells in rows)
    is_clear = len(set(labels)) == len(labels) and (width > len(labels) + 1 or numbered)
    if not is_sure and not (has_numbers and is_even and is_clear and width > 4):
        return None
    if page.is_aligned and any(len(cells) != width for _, cells in rows):
        return None
    check_size(len(labels), MOST_COLUMNS, "columns")
    check_size(len(rows) * width, MOST_CELLS, "cells")
    titles = {n: role for n, c in page.rows if len(trimmed(c)) == 1 and (role := role_called(c[0]))}
    columns = _columns(rows, dict(list(titles.items())[:100]), width)
    if len({len(column.cells) for column in columns}) != 1 or not columns[0].cells:
        return None
    notes = ["its runs stand in columns, so a line number in a message counts the runs"]
    if sum(not cells[0] for _, cells in rows[1:]) > 1:
        notes.append("of each run's history, the last values were taken")
    lines = range(1, len(columns[0].cells) + 1)
    decimal = decimal_of(columns, settings, page.delimiter)
    return Found(columns, lines, decimal, notes, shape="a run in each column")
