"""Which rows are the title, the header, the units and the runs."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from simkrig._support.errors import TableError
from simkrig._tables.asides import SAMPLE_ROWS, Body, find_body
from simkrig._tables.blocks import Again, Block, Grid, Row, Tally, rows_of, trimmed
from simkrig._tables.cells import LITERAL, RULE, is_comment, is_missing, is_number, is_word
from simkrig._tables.escapes import is_prose
from simkrig._tables.found import Column
from simkrig._tables.header import (
    Header,
    clean_name,
    describes,
    header_at,
    is_value,
    pick_header,
    uncommented,
)
from simkrig._tables.sources import MOST_CELLS, check_size

NO_HEADER = "it has no header, so its columns are named x1, x2, …"


def _is_failed_run(cells: list[str]) -> bool:
    """Nothing but NaN and its like, which is neither a header nor a rule."""
    return len(cells) > 1 and all(map(is_missing, cells)) and not all(map(RULE.fullmatch, cells))


def _first_run(rows: Iterable[Row], sample: list[Row]) -> int | None:
    """The first line with mostly numbers in the columns that usually hold them."""
    counts = Counter(j for _, cells in sample for j, cell in enumerate(cells) if is_number(cell))
    numeric = [j for j, count in counts.items() if 2 * count >= max(counts.values())]
    first, has_header = None, False
    for position, (line, cells) in enumerate(rows if numeric else []):
        own = [cells[j] for j in numeric if j < len(cells)]
        numbers = sum(map(is_number, own))
        words = sum(map(is_word, own))
        is_whole = len(trimmed(cells)) > max(numeric)
        if is_comment(cells[0]) or (words and not is_whole):
            continue
        if numbers > words or (_is_failed_run(cells) and position > 0):
            first = line if first is None else first
            if is_whole and numbers:
                break
        elif words and not has_header:  # so the short rows of numbers above it were a title
            first, has_header = None, True
    return first


def _with_mixed_runs(start: int, sample: list[Row], header: Row | None) -> int:
    """The first runs may have words among their numbers, as "auto" among 1 and 2, or no numbers."""
    runs = [cells for line, cells in sample if line >= start]
    known = {cell for cells in runs if any(map(is_number, cells)) for cell in enumerate(cells)}
    above = [row for row in [*filter(None, [header]), *sample] if row[0] < start]
    first = start
    for line, cells in reversed(above if runs else []):
        has_level = any(is_word(cell) and (j, cell) in known for j, cell in enumerate(cells))
        is_as_wide = len(trimmed(cells)) == len(trimmed(runs[0]))
        is_next = line == first - 1 or has_level or first < start
        if not is_next or not (
            is_as_wide or ((has_level or first < start) and len(cells) == len(runs[0]))
        ):
            break
        if line == above[0][0] or not (has_level or _has_values(cells)):
            return start if _has_values(cells) else first
        first = line
    return start


def _has_values(cells: list[str]) -> bool:
    return any(map(is_value, cells))


def _past_limits(start: int, sample: list[Row]) -> int:
    """Rows such as "lower bound, 0, 1" may stand between the header and the runs."""
    rows = [row for row in sample if row[0] >= start]
    count = len(list(itertools.takewhile(lambda row: describes(row[1]), rows)))
    firsts = [cells[0] for _, cells in rows[count:]]
    is_plain = firsts and (not any(map(is_word, firsts)) or "bound" in rows[0][1][0].lower())
    return rows[count][0] if count and is_plain else start


def _is_table_of_text(rows: list[Row], aligned: bool) -> bool:
    """Distinct names above rows of the same width, with little prose and no number."""
    if len(rows) < 2 or aligned:
        return False
    names, cells = rows[0][1], [cell for _, own in rows for cell in own]
    prose = [is_prose(cell) and not cell.startswith(LITERAL) for cell in cells]
    return (
        all(len(own) == len(names) for _, own in rows)
        and len(set(names)) == len(names)
        and not any(map(is_number, cells))
        and 2 * sum(prose) < len(rows)
    )


def _counts_columns(rows: list[Row]) -> bool:
    """Whether the first row is 0, 1, 2, …, as pandas writes above unnamed columns."""
    cells = [cell for cell in rows[0][1] if cell]
    below = (cell for _, row in rows[1:] for cell in row[-len(cells) :])
    is_count = len(cells) > 1 and cells == [str(j) for j in range(len(cells))]
    return is_count and len(rows) > 1 and all("." in cell for cell in below)


def _given_header(blocks: Iterable[Block], line: int | None, aligned: bool) -> Row | None:
    if not line:
        return None
    found, cells = next(rows_of(blocks, line - 1), (0, []))
    if found != line:
        raise TableError(f"line {line} is blank or past the end, so it is no header")
    return line, uncommented(cells, aligned)


def _find_start(
    blocks: Iterable[Block], header_line: int | None, aligned: bool, notes: list[str]
) -> tuple[Row | None, int, bool]:
    """The header if that is already clear, the line where the runs start, and if any has numbers."""
    if next(rows_of(blocks), None) is None:
        raise TableError("it is empty")
    header = _given_header(blocks, header_line, aligned)
    rows = Again(lambda: rows_of(blocks, header_line or 0))
    sample = list(itertools.islice((r for r in rows if not is_comment(r[1][0])), SAMPLE_ROWS))
    start = _first_run(rows, sample)
    if start is not None:
        top = list(itertools.islice(rows, 20))
        if header_line is None and top[0][0] == start and _counts_columns(top):
            return top[0], start + 1, True
        return header, _past_limits(_with_mixed_runs(start, sample, header), sample), True
    if header and _is_table_of_text([header, *sample], aligned):
        return header, sample[0][0], False
    if header_line is None and _is_table_of_text(sample, aligned):
        notes.append(f"it has no rows of numbers, so line {sample[0][0]} was taken for the header")
        return sample[0], sample[1][0], False
    hidden = any(any(map(is_number, c[1:])) for _, c in itertools.islice(rows, SAMPLE_ROWS))
    hint = (
        "; those that start with #, %, // or ! are comments" if hidden and len(sample) < 2 else ""
    )
    raise TableError(f"it has no rows of numbers{hint}")


def _note_marked_runs(
    rows: Iterable[Row], width: int, aligned: bool, has_numbers: bool, notes: list[str]
) -> None:
    """A run's first cell may start like a comment, or the run may have been commented out."""

    def is_run(raw: list[str]) -> bool:
        cells = uncommented(raw, aligned)
        if aligned:  # a label may have spaces
            return len(raw) >= width and not any(map(is_word, raw[1 - width or 1 :]))
        is_as_wide = width in (len(cells), len(trimmed(cells)))
        return is_as_wide and (not has_numbers or not all(map(is_word, filter(None, cells))))

    marked = Tally(line for line, cells in rows if is_comment(cells[0]) and is_run(cells))
    if marked.count:
        notes.append(
            f"left out as comments, though as wide as the runs: line{'s' * (marked.count > 1)} "
            f"{marked}; to keep such a run, remove the mark at its start"
        )


@dataclass(frozen=True)
class Arranged:
    """`heads` are columns without cells, and `runs` are padded to their number."""

    heads: list[Column]
    runs: Iterable[Block]
    header: Header | None
    above: list[Row]
    body: Body


def arrange(
    blocks: Iterable[Block], header_line: int | None, aligned: bool, notes: list[str]
) -> Arranged:
    """`aligned` says that cells are separated by spaces, so that an empty one leaves no trace."""
    named, start, has_numbers = _find_start(blocks, header_line, aligned, notes)
    above = list(itertools.takewhile(lambda row: row[0] < start, rows_of(blocks, header_line or 0)))
    body = find_body(blocks, start, has_numbers, notes)
    width = body.widths.most_common(1)[0][0]
    header = named and header_at(named, above, aligned)
    if header is None and header_line is None:
        header = pick_header(above, body.top[0][1], width, aligned, notes)
    if header is None:
        if header_line is None:
            _check_not_a_header(body)
        notes.append(NO_HEADER)
        heads, repeated = [Column("", ())] * (width if aligned else max(body.widths)), []
    else:
        _check_no_run(header.rows[1:], notes)
        heads = _heads(header, width, body, notes)
        repeated = [trimmed(cells) for _, cells in header.rows if has_numbers]
    after = header.line if header else 0
    unjudged = (block for block in blocks if not isinstance(block, Grid))
    rows = rows_of(unjudged, after) if body.has_asides else (r for r in above if r[0] > after)
    _note_marked_runs(rows, len(heads), aligned, has_numbers, notes)
    # A gap has a place only among the runs: below the header and the units, and above the last.
    top = max([after, *(line for line, cells in above if not is_comment(cells[0]))])

    def runs() -> Iterator[Block]:
        for block in body.blocks:
            own = _padded(_without(block, repeated), len(heads), aligned)
            gaps = [line for line in block.gaps if top < line < body.end]
            yield own if isinstance(own, Grid) else Block(own.rows, gaps)

    return Arranged(heads, Again(runs), header, above, body)


def _heads(header: Header, width: int, body: Body, notes: list[str]) -> list[Column]:
    names = [clean_name(cell) for cell in header.names]
    parts = itertools.zip_longest(names, header.units, header.marks, header.legends, fillvalue="")
    heads = [
        Column(clean_name(legend) or name, (), clean_name(unit), mark, name if legend else "")
        for name, unit, mark, legend in parts
    ]
    if len(names) == width - 1:  # R leaves the column of its row names without a cell
        if _has_row_names(body):
            return [Column("", ()), *heads[: width - 1]]
        if _has_row_numbers(body):
            notes.append("the header is a cell short, so the first column was taken for row names")
            return [Column("", ()), *heads[: width - 1]]
    return heads[: min(max(len(trimmed(names)), width), len(names))]


def _check_no_run(between: Iterable[Row], notes: list[str]) -> None:
    for line, cells in between:
        if is_comment(cells[0]) or not _has_values(cells):
            continue
        if not describes(cells):
            raise TableError(f"line {line} mixes text and numbers; mend it, or start it with #")
        notes.append(f"line {line}, {cells[0]!r}, was taken for a part of the header")


def _check_not_a_header(body: Body) -> None:
    (line, top), below = body.top[0], [cells for _, cells in body.top[1:]]
    for j, cell in enumerate(top if below else []):
        if is_word(cell) and all(j < len(cells) and is_number(cells[j]) for cells in below):
            raise TableError(
                f"line {line} mixes text and numbers; if it is the header, say so with "
                "--header-line"
            )
    if len(top) > body.widths.total() + 1 > 2 and is_word(top[0]) and _has_row_names(body):
        raise TableError(
            "its names seem to run down the first column; say --layout columns to transpose it, or "
            "if each row really is a run, --header-line 0"
        )


def _has_row_names(body: Body) -> bool:
    """Whether the first column counts the rows, or has another word in each."""
    labels = (cells[0] for _, cells in rows_of(body.blocks))
    if (first := body.top[0][1][0]) in ("0", "1"):
        return all(label == str(count) for count, label in enumerate(labels, int(first)))
    # The words themselves might not fit in memory.
    words = itertools.takewhile(lambda label: not is_number(label), labels)
    hashes = np.fromiter(map(hash, words), np.int64)
    hashes.sort()
    return len(hashes) == body.widths.total() and not (hashes[1:] == hashes[:-1]).any()


def _has_row_numbers(body: Body) -> bool:
    """As are left when some rows have been dropped, or all have been sorted."""
    labels = [cells[0] for _, cells in body.top]
    return all(map(str.isdecimal, labels)) and len(set(labels)) == len(labels) > 3


def _without(block: Block, repeated: list[list[str]]) -> Block:
    """Without the header and the units, where they come again."""
    if isinstance(block, Grid):
        return block
    starts = {cells[0] for cells in repeated if cells}
    return Block(
        [
            (line, cells)
            for line, cells in block.rows
            if cells[0] not in starts or trimmed(cells) not in repeated or is_number(cells[-1])
        ]
    )


def _padded(block: Block, width: int, aligned: bool) -> Block:
    if isinstance(block, Grid) and block.width == width:
        return block
    check_size(len(block.rows) * width, MOST_CELLS, "cells")
    return Block([r if len(r[1]) == width else _fitted(r, width, aligned) for r in block.rows])


def _fitted(row: Row, width: int, aligned: bool) -> Row:
    line, cells = row
    count = len(trimmed(cells))
    if count > width or (aligned and count < width):
        if 2 * sum(map(is_word, cells)) > max(count, 2):
            raise TableError(f"line {line} is text among the runs; start it with #, or remove it")
        raise TableError(
            f"line {line} has {count} cells where {width} were expected; if the separator was "
            "mistaken, name it with --delimiter"
        )
    return line, (cells + [""] * width)[:width]
