"""Which of the rows above the runs is the header."""

import re
import unicodedata

from simkrig._support.errors import TableError
from simkrig._tables.blocks import Row, trimmed
from simkrig._tables.cells import COMMENT_MARK, RULE, UNCALCULATED, is_comment, is_number, is_word
from simkrig._tables.escapes import unescaped

_SYMBOL = (
    r"([kMGmcdµμunh]?(m|s|g|N|Pa|J|W|V|A|K|Hz|L|l|mol|bar|Wh|eV|rad|t)|h|hrs?|min|sec|d|days?|"
    r"weeks?|years?|deg(rees?|C|F)?|°[CF]?|ft|in|lbf?|psi|rpm|ppm|dB|%|[$€£]|USD|EUR|GBP|pcs|items?|"
    r"units?|count|none|n/a|text|1|[-–—])(\^?-?[0-9²³])?"
)
_UNIT = re.compile(rf"|[\[(].*[\])]|{_SYMBOL}([/*·. ]{_SYMBOL})*")


def clean_name(cell: str) -> str:
    text = "" if cell == UNCALCULATED else unescaped(cell)
    printable = "".join(" " if unicodedata.category(c) in ("Cc", "Cf") else c for c in text)
    return unicodedata.normalize("NFC", " ".join(printable.split()))


def uncommented(cells: list[str], aligned: bool) -> list[str]:
    mark = COMMENT_MARK.match(cells[0])
    if mark is None or (mark.end() == len(cells[0]) and not aligned):  # a column may be named "#"
        return cells
    return [cells[0][mark.end() :], *cells[1:]] if mark.end() < len(cells[0]) else cells[1:]


def _are_units(cells: list[str], above: list[str]) -> bool:
    filled = list(filter(None, cells))
    units = list(filter(_UNIT.fullmatch, filled))
    if len(set(units)) == len(units) and all(len(unit) == 1 and unit.isalpha() for unit in units):
        # Letters such as m and s are as likely to be names, so nothing may speak against them.
        is_title = any(map(is_number, above)) or len(trimmed(above)) < len(trimmed(cells))
        return len(units) == len(filled) and not is_title
    return 3 * (len(filled) - len(units)) <= len(cells)


def _plain_lines(above: list[Row], after: int, width: int) -> list[int]:
    """Past line `after`, those that are too wide to be anything but another header."""
    return [
        line
        for line, cells in above
        if line > after
        and not is_comment(cells[0])
        and len(trimmed(cells)) > width
        and not all(map(_UNIT.fullmatch, cells))
    ]


def _is_like(cells: list[str], run: list[str]) -> bool:
    """Whether it has numbers, and past its first cell no word where the run has a number."""
    pairs = zip(cells[1:], run[1:], strict=False)
    return (
        any(is_number(cell) for cell in cells)
        and not any(is_word(own) and is_number(other) for own, other in pairs)
        and not (any(map(is_word, cells)) and all(map(_UNIT.fullmatch, cells)))
    )


def pick_header(
    above: list[Row], run: list[str], width: int, aligned: bool, notes: list[str]
) -> Row | None:
    """`run` is the first run, and `width` that of most."""
    candidates: list[tuple[Row, bool]] = []
    for line, raw in above:
        commented = is_comment(raw[0])
        cells = uncommented(raw, aligned)
        if all(RULE.fullmatch(cell) for cell in cells) or "=" in cells[1:2]:  # or "mesh = fine"
            continue
        if commented and candidates and _is_like(cells, run):
            continue
        if aligned and len(cells) > width:  # "speed [m/s]" is one name
            cells = re.findall(r"\S+(?: [\[(][^\])]*[\])])?", " ".join(cells))
        named = sum(map(bool, cells))
        fits = len(trimmed(cells)) == width or (len(cells) >= width - 1 and not commented)
        if fits and (named > 1 or width <= 2) and (not aligned or len(cells) <= width):
            candidates.append(((line, cells), commented))
    if not candidates:
        plain = [
            line
            for line, cells in above
            if not is_comment(cells[0]) and len(trimmed(cells)) > 1 and cells[1] != "="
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
        if commented and _is_like(last[1], run):
            notes.append(f"of the comments, line {last[0]} was taken for the header")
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
