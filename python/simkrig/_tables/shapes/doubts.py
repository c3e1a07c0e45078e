"""Signs that a text which reads as one plain table is something else."""

import re
from collections import Counter

from simkrig._tables.blocks import trimmed
from simkrig._tables.cells import RULE, is_comment, is_number, is_word
from simkrig._tables.header import uncommented
from simkrig._tables.layout import Arranged
from simkrig._tables.shapes.pairs import pairs_in

_INVALIDATION = re.compile(r"(?i)\D*\binvalidated\b\D*")


def invalidates(cells: list[str]) -> bool:
    """Of a remark about all the runs above it, and not about one that it numbers."""
    text = " ".join(cells)[:1000]
    return (is_comment(text) or len(trimmed(cells)) == 1) and bool(_INVALIDATION.fullmatch(text))


def _set_in(cells: list[str]) -> tuple[str, ...]:
    return tuple(name for name, _, _ in pairs_in(" ".join(cells)))


def is_interrupted(table: Arranged, aligned: bool) -> bool:
    """By another header, new settings, or a remark that the runs so far do not count."""
    body, header = table.body, table.header
    own = [trimmed(uncommented(cells, aligned)) for _, cells in header.rows] if header else []
    names = set(filter(None, own[0])) if own else set()
    numeric = Counter(j for _, cells in body.top for j, cell in enumerate(cells) if is_number(cell))
    set_above = {name for _, cells in table.above[-50:] for name in _set_in(cells)}
    for line, raw in body.odd:
        cells = trimmed(uncommented(raw, aligned))
        if invalidates(raw):
            return True
        if line > body.end or cells in own or all(map(RULE.fullmatch, cells)):
            continue
        if set_above.intersection(_set_in(cells)):
            return True
        if is_comment(raw[0]):
            if len(names.intersection(cells)) >= max(2, len(names) / 2):
                return True
        elif any(is_word(c) and 2 * numeric[j] > len(body.top) for j, c in enumerate(cells)):
            return True
    return False


def follows_a_table(table: Arranged) -> bool:
    """Whether what was passed over as a title has rows of numbers much like the runs."""
    rows = (cells for _, cells in table.above if not any(map(is_word, cells)))
    widths = Counter(len(trimmed(cells)) for cells in rows if any(map(is_number, cells)))
    return any(
        count > 2 and 2 * width > max(len(table.heads), 2) for width, count in widths.items()
    )


def lists_settings(table: Arranged) -> bool:
    """Whether the runs, or several lines above them, are pairs of names and values."""
    above = Counter(_set_in(cells) for _, cells in table.above if not is_comment(cells[0]))
    first = _set_in(table.body.top[0][1])
    is_unnamed = table.header is None or _set_in(table.header.names) == first
    is_listed = any(names and count > 2 for names, count in above.items())
    paired = sum(bool(_set_in(cells)) for _, cells in table.body.top[:20]) if is_unnamed else 0
    return is_listed or (is_unnamed and len(first) > 1) or (table.header is None and paired > 5)
