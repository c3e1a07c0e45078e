"""A header and runs that each take several lines."""

import itertools

from simkrig._tables.blocks import Block, Row
from simkrig._tables.cells import is_number, is_word
from simkrig._tables.found import Found
from simkrig._tables.layout import Arranged
from simkrig._tables.plain import read_plain
from simkrig._tables.settings import Settings
from simkrig._tables.shapes.page import Page

_MOST_LINES = 500


def _joined(rows: list[Row]) -> Row:
    return rows[0][0], [cell for _, cells in rows for cell in cells]


def looks_wrapped(table: Arranged) -> bool:
    """Whether the row above the header could be more of it."""
    header = table.header
    above = [cells for line, cells in table.above if header and line < header.line]
    return (
        bool(header and above)
        and len(above[-1]) == len(table.heads)
        and all(map(is_word, above[-1]))
    )


def read_wrapped(page: Page, settings: Settings) -> Found | None:
    if not page.is_aligned:
        return None
    body = list(itertools.takewhile(lambda row: not any(map(is_word, row[1])), reversed(page.rows)))
    body.reverse()
    above = page.rows[: len(page.rows) - len(body)]
    widths = [len(cells) for _, cells in body]
    for count in range(min(len(above), len(body) // 2, _MOST_LINES), 1, -1):
        pattern = [len(cells) for _, cells in above[-count:]]
        if len(body) % count or widths != pattern * (len(body) // count):
            continue
        header = _joined(above[-count:])
        runs = [_joined(body[at : at + count]) for at in range(0, len(body), count)]
        # Lines of one width might as well be a title, a header and runs of their own.
        is_counted = any(
            all(cells[j] == str(k) for k, (_, cells) in enumerate(runs, 1)) for j in (0, -1)
        )
        is_shown = len(set(pattern)) > 1 or is_counted or header[1][-1].endswith("#")
        if is_shown and not any(map(is_number, header[1])):
            found = read_plain([Block([header, *runs])], page.delimiter, settings).whole()
            found.shape = f"a run on every {count} lines"
            return found
    return None
