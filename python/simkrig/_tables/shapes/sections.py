"""The tables within a log, or within a file that has several."""

import dataclasses
import re
from collections import Counter
from dataclasses import dataclass

from simkrig._support.errors import TableError
from simkrig._tables.aligned import spaced_names, stacked_names
from simkrig._tables.blocks import Block, Row, Tally, trimmed
from simkrig._tables.cells import RULE, is_comment, is_missing, is_number, is_run, is_word
from simkrig._tables.found import Found
from simkrig._tables.header import uncommented
from simkrig._tables.legends import names_in_legend
from simkrig._tables.plain import read_plain
from simkrig._tables.settings import Settings
from simkrig._tables.shapes.page import Page
from simkrig._tables.sources import check_size

_MOST_SECTIONS = 20_000
# Lines of text that a table may go on after.
_LONGEST_BREAK = 12
_MESSAGE = re.compile(r"(?i)\W*(warning|error|note|info|caution)\W*[:!\]]|\W*WARNING")
_SENTENCE = re.compile(r"[A-Z][a-z]+( [a-z]+)+|.*[a-z][.:!]")


@dataclass
class _Stretch:
    above: list[Row]
    runs: list[Row]

    @property
    def width(self) -> int:
        return Counter(len(cells) for _, cells in self.runs[:100]).most_common(1)[0][0]


@dataclass(frozen=True)
class Section:
    """Runs that follow each other, and the text between the last ones and their header."""

    found: Found
    context: list[Row]


def _is_rule(cells: list[str]) -> bool:
    return all(RULE.fullmatch(cell.strip("|#")) for cell in cells) and len("".join(cells)) > 2


def _joins(row: Row, last: Row | None, aligned: bool) -> bool:
    """Whether it is a run, given the one just above it."""
    cells = row[1]
    if is_comment(cells[0]) or "=" in cells or _is_rule(cells) or _MESSAGE.match(cells[0]):
        return False
    has_number = any(map(is_number, cells))
    if last is None:
        return is_run(cells) or (has_number and not aligned and len(cells) > 3)
    if len(cells) != len(last[1]):
        return is_run(cells) and (
            not aligned or sum(map(is_word, cells)) <= sum(map(is_word, last[1]))
        )
    is_like = not any(is_word(a) and is_number(b) for a, b in zip(cells, last[1], strict=True))
    is_filled = has_number and not aligned and len(trimmed(cells)) > 2
    return is_run(cells) or is_filled or (is_like and (has_number or all(map(is_missing, cells))))


def _stretches(page: Page) -> list[_Stretch]:
    stretches: list[_Stretch] = []
    above: list[Row] = []
    for row in page.rows:
        last = stretches[-1].runs[-1] if stretches and not above else None
        if last and last[0] < row[0] - 1 and len(last[1]) != len(row[1]) and page.is_aligned:
            last = None
        if not _joins(row, last, page.is_aligned):
            above.append(row)
        elif last:
            stretches[-1].runs.append(row)
        else:
            stretches.append(_Stretch(above, [row]))
            above = []
    return stretches


def _as_header(row: Row, stretch: _Stretch, page: Page) -> Row | None:
    line, cells = row
    width = stretch.width
    if page.is_aligned or (page.delimiter == "\t" and len(cells) == 1):
        cells = spaced_names(page.text(row), [page.text(run) for run in stretch.runs[:20]]) or cells
    names = uncommented(cells, page.is_aligned)
    filled = list(filter(None, names))
    fits = len(names) == width or (not page.is_aligned and 1 < len(filled) >= width - 1)
    is_names = filled and "=" not in names and 2 * sum(map(is_number, filled)) < len(filled)
    return (line, cells) if fits and is_names and (len(filled) > 1 or width == 1) else None


def _header_rows(stretch: _Stretch, page: Page) -> list[Row]:
    if names := names_in_legend([page.text(row) for row in stretch.above[-2000:]], stretch.width):
        return [(stretch.above[-1][0], names)]
    near = [
        r for r in stretch.above[-12:] if not _is_rule(r[1]) and not _MESSAGE.match(page.text(r))
    ]
    rows: list[Row] = []
    for row in reversed(near):
        if len(rows) < 3 and (header := _as_header(row, stretch, page)):
            rows.insert(0, header)
        elif rows or not (is_comment(row[1][0]) or "=" in page.text(row)):
            break
    if not rows and page.is_aligned and len(stretch.runs) > 2:
        runs = [page.text(run) for run in stretch.runs[:20]]
        pitch = stretch.runs[1][0] - stretch.runs[0][0]
        for count in range(1, min(len(near), 4) + 1):
            # The whole paragraph, and no more.
            if count == len(near) or near[-count - 1][0] < near[-count][0] - pitch:
                names = stacked_names([page.text(row) for row in near[-count:]], runs)
                return [(near[-count][0], names)] if names else []
    return rows


def _continues(
    stretch: _Stretch, header: list[Row], last: _Stretch, known: Found, page: Page
) -> bool:
    """Whether it is the last table going on, after a remark that may be as wide as a header."""
    is_as_wide = stretch.width == last.width or not (page.is_aligned or header)
    if not is_as_wide or not _joins(stretch.runs[0], last.runs[-1], page.is_aligned):
        return False
    if stretch.runs[0][0] - last.runs[-1][0] > 2 * _LONGEST_BREAK:
        return False
    if any(
        is_word(a) and is_number(b)
        for a, b in zip(stretch.runs[0][1], last.runs[0][1], strict=False)
    ):
        return False
    if not header:
        return len(stretch.above) <= _LONGEST_BREAK
    cells = header[-1][1]
    is_remark = is_comment(cells[0]) or (page.is_aligned and _SENTENCE.fullmatch(" ".join(cells)))
    # A run that failed may have nothing but words too.
    is_remark = is_remark or len(set(filter(None, cells))) < len(
        set(filter(None, known.names)) or known.names
    )
    return bool(is_remark) and not set(known.names).intersection(uncommented(cells, True))


def _read(
    header: list[Row], stretch: _Stretch, page: Page, settings: Settings, is_alone: bool
) -> Found:
    """In a log, the line above the header may have as many words by chance."""
    first = header[0][0] if header else 0
    legends = [r for r in stretch.above[-50:] if r[0] < first and is_comment(r[1][0])]
    rows = [*legends * (not page.is_aligned), *header, *stretch.runs]
    try:
        own = settings if header else dataclasses.replace(settings, header_line=0)
        return read_plain([Block(rows)], page.delimiter, own).whole()
    except TableError:
        if len(header) < 2 or is_alone:
            raise
        return _read(header[1:], stretch, page, settings, is_alone)


def sections_of(page: Page, settings: Settings, notes: list[str]) -> list[Section]:
    """Those without names too, if no others have any."""
    stretches = _stretches(page)
    check_size(len(stretches), _MOST_SECTIONS, "stretches of numbers among its text")
    sections: list[Section] = []
    unread: list[tuple[_Stretch, TableError]] = []
    last: tuple[_Stretch, list[Row], list[Row]] | None = None
    for stretch in stretches:
        header = _header_rows(stretch, page)
        own = {line for line, _ in header}
        top = stretch.above
        goes_on = last and _continues(stretch, header, last[0], sections[-1].found, page)
        if last and goes_on:
            header, top, own = last[1], last[2], set()
        elif not header and len(stretch.runs) < 3:
            continue
        try:
            is_alone = len(stretches) == 1 and len(top) == len(header)
            found = _read(header, _Stretch(top, stretch.runs), page, settings, is_alone)
        except TableError as error:
            if goes_on:
                raise
            unread.append((stretch, error))
            continue
        context = [r for r in stretch.above if r[0] not in own and not _is_rule(trimmed(r[1]))]
        sections.append(Section(found, context))
        last = stretch, header, top
    longest = max((len(section.found.lines) for section in sections), default=0)
    for stretch, fault in unread:
        if 4 * len(stretch.runs) >= longest and len(stretch.runs) > 2:
            raise fault
    if unread:
        starts = Tally(stretch.runs[0][0] for stretch, _ in unread)
        notes.append(f"a few rows of numbers could not be read, from line {starts}")
    return sections
