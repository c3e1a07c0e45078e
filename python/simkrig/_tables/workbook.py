"""From an xlsx workbook to the rows of one sheet."""

import bisect
import datetime
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import IO, Any, TypeAlias
from xml.etree import ElementTree

from simkrig._support.errors import TableError, require
from simkrig._support.text import listed
from simkrig._tables.blocks import Block, Row, Tally, trimmed
from simkrig._tables.cells import BOOLEANS, UNCALCULATED, is_number
from simkrig._tables.sources import MOST_CELLS, MOST_COLUMNS, check_size

# Its title, whether it is shown, and how to get its rows and notes.
Sheet: TypeAlias = tuple[str, bool, Callable[[], tuple[list[Row], list[str]]]]
_FORMULA_OR_MERGE = re.compile(rb"[<:](f|mergeCell)[\s>/]")
_DURATIONS = "durations were read as seconds"
_DATES = "dates and times of day are text until they are formatted as numbers or as [h]:mm:ss"
_NOTED = {
    datetime.timedelta: _DURATIONS,
    **dict.fromkeys((datetime.datetime, datetime.date, datetime.time), _DATES),
}


def _openpyxl() -> Any:
    return require("openpyxl", "xlsx", "reading xlsx")


def cell_text(value: Any) -> str:
    if isinstance(value, bool):
        return BOOLEANS[value]
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    # Seventeen digits are exact, and cannot be mistaken for grouped thousands.
    if isinstance(value, float):
        return f"{value:.17e}"
    return "" if value is None else str(value).strip()


def _has_numbers(cells: list[str]) -> bool:
    return any(map(is_number, cells))


def _values(sheet: Any, notes: list[str]) -> list[Row]:
    sheet.reset_dimensions()  # some writers state a wrong size
    rows: list[Row] = []
    noted: dict[str, set[int]] = {}
    count = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        count += max(len(values), 1)
        check_size(count, MOST_CELLS, "cells")
        cells = [cell_text(value) for value in values]
        check_size(len(trimmed(cells)), MOST_COLUMNS, "columns")
        if any(cells):
            rows.append((line, cells))
        for j, value in enumerate(values):
            if (note := _NOTED.get(type(value))) and (note != _DATES or _has_numbers(cells)):
                noted.setdefault(note, set()).add(j + 1)
    for note, columns in noted.items():
        notes.append(
            f"{note}: column {listed(map(_openpyxl().utils.get_column_letter, sorted(columns)))}"
        )
    return rows


def _markup(sheet: Any) -> Iterator[tuple[str, tuple[int, int, int]]]:
    """What openpyxl's values do not show: formulas with no result, and merged cells.

    Each comes with its tag, its first and last line, and its column counted from 0.
    """
    utils = _openpyxl().utils
    with sheet._get_source() as source:
        if not _FORMULA_OR_MERGE.search(source.read()):
            return
        source.seek(0)
        line = 0
        for _, element in ElementTree.iterparse(source):
            if element.tag.endswith("}mergeCell"):
                left, top, _, bottom = utils.range_boundaries(element.attrib["ref"])
                if left and top and bottom:
                    yield "merge", (top, bottom, left - 1)
            elif element.tag.endswith("}row"):
                line, column = int(float(element.get("r", line + 1))), 0
                for cell in element:
                    place = cell.get("r")
                    column = utils.coordinate_to_tuple(place)[1] if place else column + 1
                    # A formula may have had "" for its result.
                    result = cell.findtext("{*}v")
                    has_result = result or (result == "" and cell.get("t") == "str")
                    if cell.find("{*}f") is not None and not has_result:
                        yield "formula", (line, line, column - 1)
                element.clear()


def _put(cells: list[str], j: int, text: str) -> None:
    cells += [""] * (j + 1 - len(cells))
    cells[j] = cells[j] or text


def _sheet_rows(sheet: Any) -> tuple[list[Row], list[str]]:
    notes: list[str] = []
    rows = _values(sheet, notes)
    lines = [line for line, _ in rows]
    lost, merged, count = set(), set(), 0
    for tag, (top, bottom, j) in _markup(sheet):
        own = rows[bisect.bisect_left(lines, top) : bisect.bisect_right(lines, bottom)]
        count += len(own)
        check_size(count, MOST_CELLS, "cells")
        if tag == "formula" and own:
            _put(own[0][1], j, UNCALCULATED)
        elif tag == "formula":
            lost.add(top)
        # Among titles and names, a merged cell is only for the eye.
        elif own and own[0][0] == top and j < len(first := own[0][1]) and _has_numbers(first):
            for line, cells in own[1:] if first[j] else []:
                _put(cells, j, first[j])
                merged.add(line)
    if merged:
        notes.append(f"merged cells were repeated on lines {Tally(sorted(merged))}")
    if lost:
        notes.append(
            f"lines {Tally(sorted(lost))} hold only formulas that were never calculated, and count as blank"
        )
        if not any(_has_numbers(cells) for _, cells in rows):
            rows = sorted(rows + [(line, [UNCALCULATED]) for line in lost])
    return rows, notes


def _pick(sheets: Sequence[Sheet], wanted: str | None, notes: list[str]) -> Block:
    """The one with numbers. A hidden sheet counts only if no other has any."""
    if wanted is not None and wanted not in (titles := [title for title, _, _ in sheets]):
        raise TableError(f"it has no sheet {wanted!r}; it has {', '.join(titles)}")
    filled = {}
    for visibility in (True, False):
        for title, is_shown, read in sheets:
            if is_shown == visibility and wanted in (None, title) and (found := read())[0]:
                filled[title] = found
        tables = {k: v for k, v in filled.items() if any(_has_numbers(c) for _, c in v[0])}
        if tables:
            break
    if not tables and any(UNCALCULATED in c for rows, _ in filled.values() for _, c in rows):
        raise TableError(
            "its formulas were never calculated; open it in a spreadsheet program, and save it"
        )
    if len(tables := tables or filled) > 1:
        raise TableError(f"it has several sheets ({', '.join(tables)}); pick one with --sheet")
    rows, own = next(iter(tables.values()), ([], []))
    notes += own
    lines = {line for line, _ in rows}
    inside = range(rows[0][0], rows[-1][0]) if rows else range(0)
    return Block(rows, [line for line in inside if line not in lines])


def pick_sheet(sheets: dict[str, tuple[list[Row], bool]], wanted: str | None) -> Block:
    """Of those that have been read already, each with whether it is shown."""

    def rows_of(title: str) -> tuple[list[Row], list[str]]:
        return sheets[title][0], []

    return _pick([(t, own[1], partial(rows_of, t)) for t, own in sheets.items()], wanted, [])


def read_sheet(stream: IO[bytes], wanted: str | None, notes: list[str]) -> Block:
    openpyxl = _openpyxl()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            sheets = [
                (own.title, own.sheet_state == "visible", partial(_sheet_rows, own))
                for own in book.worksheets
            ]
            return _pick(sheets, wanted, notes)
    except (TableError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip and XML layers
        raise TableError(f"it is not a readable xlsx workbook ({type(error).__name__})") from None
