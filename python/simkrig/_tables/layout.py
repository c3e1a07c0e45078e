"""Which rows are the title, the header, the units and the runs."""

import re
import unicodedata
from collections import Counter

from simkrig._support.errors import TableError
from simkrig._tables.asides import without_asides
from simkrig._tables.cells import RULE, is_missing, is_number, is_word
from simkrig._tables.sources import MOST_CELLS, Row, check_size
from simkrig._tables.splitting import COMMENT_MARK, is_comment
from simkrig._tables.writer import FORMULA_STARTS

_SAMPLE_ROWS = 400
_SYMBOL = (
    r"([kMGmcdµμunh]?(m|s|g|N|Pa|J|W|V|A|K|Hz|L|l|mol|bar|Wh|eV|rad|t)|h|hrs?|min|sec|d|days?|"
    r"weeks?|years?|deg(rees?|C|F)?|°[CF]?|ft|in|lbf?|psi|rpm|ppm|dB|%|[$€£]|USD|EUR|GBP|pcs|items?|"
    r"units?|count|none|n/a|text|1|[-–—])(\^?-?[0-9²³])?"
)
_UNIT = re.compile(rf"|[\[(].*[\])]|{_SYMBOL}([/*·. ]{_SYMBOL})*")


def _trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def clean_name(cell: str) -> str:
    printable = "".join(" " if unicodedata.category(c) in ("Cc", "Cf") else c for c in cell)
    name = unicodedata.normalize("NFC", " ".join(printable.split()))
    return name[1:] if name.startswith("'") and name[1:].startswith(FORMULA_STARTS) else name


def _is_failed_run(cells: list[str]) -> bool:
    """Nothing but NaN and its like, which is neither a header nor a rule."""
    return len(cells) > 1 and all(map(is_missing, cells)) and not all(map(RULE.fullmatch, cells))


def _first_run(rows: list[Row]) -> int:
    """The first row with mostly numbers in the columns that usually hold them."""
    sample = [cells for _, cells in rows if not is_comment(cells[0])][:_SAMPLE_ROWS]
    counts = Counter(j for cells in sample for j, cell in enumerate(cells) if is_number(cell))
    numeric = [j for j, count in counts.items() if 2 * count >= max(counts.values())]
    first, has_header = None, False
    for position, (_, cells) in enumerate(rows if numeric else []):
        own = [cells[j] for j in numeric if j < len(cells)]
        numbers = sum(map(is_number, own))
        words = sum(map(is_word, own))
        is_whole = len(_trimmed(cells)) > max(numeric)
        if is_comment(cells[0]) or (words and not is_whole):
            continue
        if numbers > words or (_is_failed_run(cells) and position > 0):
            first = position if first is None else first
            if is_whole and numbers:
                break
        elif words and not has_header:  # so the short rows of numbers above it were a title
            first, has_header = None, True
    if first is None:
        raise TableError("it has no rows of numbers")
    return first


def _uncommented(cells: list[str], aligned: bool) -> list[str]:
    mark = COMMENT_MARK.match(cells[0])
    if mark is None or (mark.end() == len(cells[0]) and not aligned):  # a column may be named "#"
        return cells
    return [cells[0][mark.end() :], *cells[1:]] if mark.end() < len(cells[0]) else cells[1:]


def _are_units(cells: list[str], above: list[str]) -> bool:
    filled = list(filter(None, cells))
    units = list(filter(_UNIT.fullmatch, filled))
    if len(set(units)) == len(units) and all(len(unit) == 1 and unit.isalpha() for unit in units):
        # Letters such as m and s are as likely to be names, so nothing may speak against them.
        is_title = any(map(is_number, above)) or len(_trimmed(above)) < len(_trimmed(cells))
        return len(units) == len(filled) and not is_title
    return 3 * (len(filled) - len(units)) <= len(cells)


def _plain_lines(above: list[Row], after: int, width: int) -> list[int]:
    """Past line `after`, those that are too wide to be anything but another header."""
    return [
        line
        for line, cells in above
        if line > after
        and not is_comment(cells[0])
        and len(_trimmed(cells)) > width
        and not all(map(_UNIT.fullmatch, cells))
    ]


def _pick_header(above: list[Row], width: int, aligned: bool, notes: list[str]) -> Row | None:
    candidates: list[tuple[Row, bool]] = []
    for line, raw in above:
        commented = is_comment(raw[0])
        cells = _uncommented(raw, aligned)
        if all(RULE.fullmatch(cell) for cell in cells) or "=" in cells[1:2]:  # or "mesh = fine"
            continue
        if aligned and len(cells) > width:  # "speed [m/s]" is one name
            cells = re.findall(r"\S+(?: [\[(][^\])]*[\])])?", " ".join(cells))
        named = sum(map(bool, cells))
        fits = len(_trimmed(cells)) == width or (len(cells) >= width - 1 and not commented)
        if fits and (named > 1 or width <= 2) and (not aligned or len(cells) <= width):
            candidates.append(((line, cells), commented))
    if not candidates:
        plain = [
            line
            for line, cells in above
            if not is_comment(cells[0]) and len(_trimmed(cells)) > 1 and cells[1] != "="
        ]
        if plain:
            raise TableError(
                f"line {plain[-1]} looks like the header, but does not have the {width} cells of "
                "the rows below; name the separator with --delimiter or the line with --header-line"
            )
        return None
    (last, commented), earlier = candidates[-1], candidates[:-1]
    if not commented and (later := _plain_lines(above, last[0], width)):
        raise TableError(
            f"line {last[0]} could be the header, but line {later[-1]} stands between it and the "
            "runs; name the header with --header-line"
        )
    if not earlier:
        return last
    before, before_commented = earlier[-1]
    looks_named = sum(map(bool, before[1])) >= max(width - 1, min(width, 2))
    if any(map(is_number, before[1])) and len(before[1]) < len(last[1]):  # such as "seed, 7"
        return last
    if looks_named and _are_units(last[1], before[1]):
        notes.append(f"line {last[0]} was taken for units")
        return before
    if commented and before_commented:
        notes.append(f"of the comments, line {last[0]} was taken for the header")
    if commented or before_commented or not looks_named or before[0] < last[0] - 1:
        return last
    raise TableError(
        f"lines {before[0]} and {last[0]} could each be the header; say which with --header-line"
    )


def _counts_columns(rows: list[Row], first: int) -> bool:
    """Whether the first row is 0, 1, 2, …, as pandas writes above unnamed columns."""
    cells = [cell for cell in rows[first][1] if cell]
    below = (cell for _, row in rows[first + 1 : first + 20] for cell in row[-len(cells) :])
    is_count = len(cells) > 1 and cells == [str(j) for j in range(len(cells))]
    return first == 0 and is_count and len(rows) > 1 and all("." in cell for cell in below)


def arrange(
    rows: list[Row], header_line: int | None, aligned: bool, notes: list[str]
) -> tuple[list[str], list[Row]]:
    """The column names ("" where there is none) and the runs, padded to one width.

    `aligned` says that cells are separated by spaces, so that an empty one leaves no trace.
    """
    if not rows:
        raise TableError("it is empty")
    header = next((row for row in rows if row[0] == header_line), None)
    if header_line and header is None:
        raise TableError(f"line {header_line} is blank or past the end, so it is no header")
    if header is not None:
        rows = rows[rows.index(header) + 1 :]
        header = (header[0], _uncommented(header[1], aligned))
    first = _first_run(rows)
    if header_line is None and _counts_columns(rows, first):
        header, first = rows[first], first + 1
    body = without_asides(rows[first:], notes)
    width = Counter(len(_trimmed(cells)) for _, cells in body).most_common(1)[0][0]
    if header is None and header_line is None:
        header = _pick_header(rows[:first], width, aligned, notes)
    if header is None:
        if header_line is None:
            _check_not_a_header(body)
        notes.append("it has no header, so its columns are named x1, x2, …")
        width = max(len(_trimmed(cells)) for _, cells in body) if not aligned else width
        return [""] * width, _padded(body, width, aligned)

    names = [clean_name(cell) for cell in header[1]]
    if len(names) == width - 1 and _has_row_names(body):  # R leaves their column without a cell
        names.insert(0, "")
    names = names[: max(len(_trimmed(names)), width)]
    skipped = [
        line
        for line, cells in rows[:first]
        if line > header[0]
        and not is_comment(cells[0])
        and any(is_number(c) and c != "1" for c in cells)
    ]
    if skipped:
        raise TableError(f"line {skipped[0]} mixes text and numbers; mend it, or start it with #")
    repeated = [_trimmed(header[1]), *(_trimmed(c) for line, c in rows[:first] if line > header[0])]
    body = [row for row in body if _trimmed(row[1]) not in repeated or is_number(row[1][-1])]
    return names, _padded(body, len(names), aligned)


def _check_not_a_header(body: list[Row]) -> None:
    (line, top), below = body[0], [cells for _, cells in body[1:_SAMPLE_ROWS]]
    for j, cell in enumerate(top if below else []):
        if is_word(cell) and all(j < len(cells) and is_number(cells[j]) for cells in below):
            raise TableError(
                f"line {line} mixes text and numbers; if it is the header, say so with "
                "--header-line"
            )
    if len(top) > len(body) + 1 > 2 and _has_row_names(body) and is_word(top[0]):
        raise TableError(
            "its names seem to run down the first column; transpose it, or if each row really is "
            "a run, say --header-line 0"
        )


def _has_row_names(body: list[Row]) -> bool:
    labels = [cells[0] for _, cells in body]
    counts = ([str(first + i) for i in range(len(labels))] for first in (0, 1))
    return len(set(labels)) == len(labels) and (not any(map(is_number, labels)) or labels in counts)


def _padded(body: list[Row], width: int, aligned: bool) -> list[Row]:
    check_size(len(body) * width, MOST_CELLS, "cells")
    for line, cells in body:
        if len(cells) == width:
            continue
        count = len(_trimmed(cells))
        if count > width or (aligned and count < width):
            if 2 * sum(map(is_word, cells)) > max(count, 2):
                raise TableError(
                    f"line {line} is text among the runs; start it with #, or remove it"
                )
            raise TableError(
                f"line {line} has {count} cells where {width} were expected; if the separator was "
                "mistaken, name it with --delimiter"
            )
        cells[:] = (cells + [""] * width)[:width]
    return body
