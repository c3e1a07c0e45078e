"""From text to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from simkrig._support.errors import TableError
from simkrig._tables.cells import is_missing, is_number, is_word
from simkrig._tables.declared import take_declared_names
from simkrig._tables.sources import MOST_CELLS, MOST_COLUMNS, Row, check_size

WHITESPACE = " "
# No text holds this, so it leaves each line as one cell.
_ONE_COLUMN = "\x1f"
_CANDIDATES = ("\t", ";", ",", "|", WHITESPACE, _ONE_COLUMN)
_NAMED = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "whitespace": WHITESPACE}
_SAMPLE_LINES = 400
_LONGEST_LINE = 2**20

# In a full Fortran field, the minus sign takes the place of the space.
_GLUED = re.compile(r"(?=-[0-9]*\.)(?<=[0-9][EeDd][-+][0-9]{2})")
_REMARK = re.compile(r"(?<=[0-9.]) +# .*")
_JSON = re.compile(r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:')

COMMENT_MARK = re.compile(r"(#+|%+|//|!)\s*")


def is_comment(cell: str) -> bool:
    return COMMENT_MARK.match(cell) is not None and not is_missing(cell)


def _split(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    def prepared(line: str) -> str:
        # A comment's quotation marks need not be paired.
        if line.count('"') % 2 and COMMENT_MARK.match(line):
            line = line.replace('"', "")
        if delimiter == WHITESPACE:
            line = line.replace("\t", " ").strip()
            line = _GLUED.sub(" ", line) if "-" in line else line
            line = _REMARK.sub("", line) if "#" in line and not is_comment(line) else line
        return line + "\n"

    reader = csv.reader(map(prepared, lines), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if any(cells):
                yield start, cells
            if reader.line_num > start and any(cell.count(delimiter) >= len(cells) for cell in raw):
                raise TableError(f"line {start} opens a quotation that swallows the next rows")
            start = reader.line_num + 1
    except csv.Error:
        raise TableError(f"line {start} has an unclosed quotation or an overlong cell") from None


def _fitness(lines: Sequence[str], delimiter: str) -> tuple[float, bool, bool]:
    """The share of cells that are numbers, whether a header fits, and whether rows split at all."""
    try:
        rows = [cells for _, cells in _split(lines, delimiter)]
    except TableError:
        return (0, False, False)
    body = [cells for cells in rows if any(map(is_number, cells))]
    if not body:
        return (0, False, bool(rows) and len(rows[0]) > 1)
    width = Counter(len(cells) for cells in body).most_common(1)[0][0]
    above = rows[: rows.index(body[0])]
    has_header = any(len(cells) == width for cells in above)
    regular = sum(len(cells) == width for cells in body) / len(rows)
    filled = [cell for cells in body for cell in cells if not is_missing(cell)]
    share = sum(map(is_number, filled)) / len(filled)
    return (round(regular * share, 2), has_header, width > 1)


def _detect(lines: Sequence[str]) -> str:
    filled = [line for line in lines[: 25 * _SAMPLE_LINES] if line.strip()]
    sample = [line for line in filled if not COMMENT_MARK.match(line)][:_SAMPLE_LINES] or filled[:1]
    present = [d for d in _CANDIDATES if d == _ONE_COLUMN or any(d in line for line in sample)]
    if "\t" in present and WHITESPACE not in present:
        present.insert(-1, WHITESPACE)
    return max(present, key=lambda delimiter: _fitness(sample, delimiter))


def _join_spaced_names(rows: list[Row], lines: Sequence[str]) -> None:
    """Above aligned numbers, names may hold single spaces if wider gaps part them."""
    sample = rows[:_SAMPLE_LINES]
    runs = [at for at, (_, cells) in enumerate(sample) if not any(map(is_word, cells))]
    for line, cells in sample[: runs[0]] if runs else []:
        text = lines[line - 1].strip()
        mark = COMMENT_MARK.match(text)
        names = re.split(r"\s{2,}|\t", text[mark.end() :] if mark else text)
        if 1 < len(names) == len(sample[runs[-1]][1]) and '"' not in text:
            cells[:] = [mark[1], *names] if mark else names


def split_text(text: str, delimiter: str | None, may_declare: bool) -> tuple[list[Row], str]:
    """The rows that are not blank, and the delimiter."""
    if _JSON.match(text):
        raise TableError("it is JSON, not a table; save the runs as CSV")
    check_size(text.count("\n"), MOST_CELLS, "lines")
    lines = text.split("\n")
    check_size(max(map(len, lines)), _LONGEST_LINE, "characters on a line")
    if hint := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0]):
        delimiter, lines[0] = delimiter or hint[1], ""
    declared = take_declared_names(lines) if may_declare else None
    chosen = _NAMED.get(delimiter, delimiter) if delimiter else _detect(lines)
    if len(chosen) != 1 or chosen in '"\n\r':
        raise TableError(f"the delimiter must be one character, 'tab' or 'space', not {chosen!r}")
    if chosen != WHITESPACE:
        check_size(text.count(chosen), MOST_CELLS, "cells")
    rows: list[Row] = []
    count = 0
    for row in _split(lines, chosen):
        rows.append(row)
        count += len(row[1])
        check_size(len(row[1]), MOST_COLUMNS, "columns")
        check_size(count, MOST_CELLS, "cells")
    if chosen == WHITESPACE:
        _join_spaced_names(rows, lines)
    return ([declared, *rows] if declared else rows), chosen
