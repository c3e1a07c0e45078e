"""Which of the rows above the runs hold their names, units and roles."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from simkrig._support.errors import TableError
from simkrig._tables.blocks import Row, trimmed
from simkrig._tables.cells import COMMENT_MARK, RULE, UNCALCULATED, is_comment, is_number, is_word
from simkrig._tables.escapes import unescaped
from simkrig._tables.names import UNIT, clean_unit, key_of, role_called

_TYPE = re.compile(r"(?i)(u?int|float)\d*|integer|double|real|number|numeric|str(ing)?|bool(ean)?|")
# In the first cell of a row that describes the columns.
_DESCRIBES = re.compile(
    r"(?i)units?|(data ?)?types?|roles?|descriptions?|labels?|(lower|upper)( (bound|limit))?|"
    r"min(imum)?|max(imum)?"
)
_MOST_HEADER_ROWS = 6


@dataclass(frozen=True)
class Header:
    """The row of names, and the rows around it that say more. `rows` are all of them."""

    line: int
    names: list[str]
    units: Sequence[str] = ()
    marks: Sequence[str] = ()
    legends: Sequence[str] = ()
    rows: Sequence[Row] = ()


def clean_name(cell: str) -> str:
    text = "" if cell == UNCALCULATED else unescaped(cell)
    printable = "".join(" " if unicodedata.category(c) in ("Cc", "Cf") else c for c in text)
    return unicodedata.normalize("NFC", " ".join(printable.split()))


def uncommented(cells: list[str], aligned: bool) -> list[str]:
    mark = COMMENT_MARK.match(cells[0])
    if mark is None or (mark.end() == len(cells[0]) and not aligned):  # a column may be named "#"
        return cells
    first = re.sub(r'^"([^"]*)"$', r"\1", cells[0][mark.end() :])
    return [first, *cells[1:]] if first else cells[1:]


def _are_units(cells: list[str], above: list[str]) -> bool:
    filled = list(filter(None, cells))
    units = list(filter(UNIT.fullmatch, filled))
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
        and not all(map(UNIT.fullmatch, cells))
    ]


def _is_like(cells: list[str], run: list[str]) -> bool:
    """Whether it has numbers, and past its first cell no word where the run has a number."""
    pairs = zip(cells[1:], run[1:], strict=False)
    return (
        any(is_number(cell) for cell in cells)
        and not any(is_word(own) and is_number(other) for own, other in pairs)
        and not (any(map(is_word, cells)) and all(map(UNIT.fullmatch, cells)))
    )


def describes(cells: list[str]) -> bool:
    return _DESCRIBES.fullmatch(cells[0].strip("[]():# ")) is not None


def _filled_rightwards(cells: Sequence[str]) -> list[str]:
    """As a merged cell looks."""
    filled = [""]
    for cell in cells:
        filled.append(cell or filled[-1])
    return filled[1:]


def _are_roles(cells: list[str]) -> bool:
    """Of "Factor 1, Factor 2, Response 1" and the like. A row of names may be "input, output"."""
    roles = [role_called(cell) for cell in cells if cell]
    return len(set(roles) - {""}) == 2 and sum(map(bool, roles)) >= len(roles) / 2


def _are_types(cells: list[str]) -> bool:
    return any(cells) and all(map(_TYPE.fullmatch, cells[describes(cells) :]))


def _candidates(
    above: list[Row], run: list[str], width: int, aligned: bool
) -> list[tuple[Row, bool]]:
    """The rows that are as wide as the runs, and whether each is a comment."""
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
    return candidates


def _only_describes(cells: list[str], above: list[str]) -> bool:
    """Of a row under `above`, which then has the names."""
    has_units = not describes(above) and _are_units(cells[1:], above[1:])
    is_repeated = len({key_of(cell).rstrip("0123456789") for cell in cells}) < len(cells)
    return (
        _are_types(cells)
        or (_are_roles(cells) and is_repeated)
        or (describes(cells) and (has_units or any(map(is_number, cells))))
    )


def _names_among(candidates: list[tuple[Row, bool]], width: int, notes: list[str]) -> int:
    """The position of the row of names."""
    at = len(candidates) - 1
    while at > 0:
        ((line, cells), commented), ((earlier, above), above_commented) = (
            candidates[at],
            candidates[at - 1],
        )
        looks_named = sum(map(bool, above)) >= max(width - 1, min(width, 2))
        if any(map(is_number, above)) and len(above) < len(cells):  # such as "seed, 7"
            break
        if looks_named and _only_describes(cells, above):
            at -= 1
            continue
        if looks_named and _are_units(cells, above):
            notes.append(f"line {line} was taken for units")
            if at == 1 or not _only_describes(above, candidates[at - 2][0][1]):
                return at - 1
            at -= 1
            continue
        if commented and above_commented:
            notes.append(f"of the comments, line {line} was taken for the header")
        is_heading = len(set(above)) < len(above) or _are_roles(above) or _are_units(above, cells)
        if commented or above_commented or not looks_named or earlier < line - 1 or is_heading:
            break
        raise TableError(
            f"lines {earlier} and {line} could each be the header; say which with --header-line"
        )
    return at


def _legends(above: list[Row], names: list[str]) -> list[str]:
    """Longer names, from a comment such as "# ,P1 - span [mm],P2 - sag [mm]"."""
    told = {
        cell.partition(" - ")[0]: cell
        for _, cells in above[-100:]
        if is_comment(cells[0])
        for cell in uncommented(cells, False)
        if " - " in cell
    }
    return [told.get(name, "") for name in names] if len(told.keys() & names) > 1 else []


def _under_headings(names: list[str], headings: list[str]) -> list[str]:
    """Names that are missing or come twice are told apart by the row above."""
    tops = _filled_rightwards(headings + [""] * len(names))
    counts = Counter(names)
    return [
        f"{top} {name}".strip() if counts[name] > 1 or (not name and own) else name
        for name, top, own in zip(names, tops, headings + [""] * len(names), strict=False)
    ]


def header_at(row: Row, above: list[Row], aligned: bool) -> Header:
    """With what the rows next to it add."""
    line, names = row
    header = Header(line, names, legends=_legends(above, names))
    near = [
        (at, uncommented(cells, aligned))
        for at, cells in above
        if at != line and abs(at - line) <= _MOST_HEADER_ROWS
    ]
    for at, cells in near:
        if (aligned and len(cells) != len(names)) or all(map(RULE.fullmatch, cells)):
            continue
        own = ["", *cells[1:]] if describes(cells) and not describes(names) else cells
        if _are_roles(own):
            header = replace(header, marks=[role_called(cell) for cell in _filled_rightwards(own)])
        elif any(own) and not _are_types(own) and _are_units(own, names):
            if not header.units and at >= line - 1 and not any(map(is_value, own)):
                header = replace(header, units=[clean_unit(cell) for cell in own])
        elif at == line - 1 and not aligned and len(cells) == len(names):
            is_title = sum(map(bool, cells)) < 2 or any(map(is_number, cells))
            header = header if is_title else replace(header, names=_under_headings(names, cells))
    return replace(header, rows=[row, *(own for own in above if own[0] > line)])


def is_value(cell: str) -> bool:
    """A 1 may be a unit."""
    return is_number(cell) and cell != "1"


def pick_header(
    above: list[Row], run: list[str], width: int, aligned: bool, notes: list[str]
) -> Header | None:
    """`run` is the first run, and `width` that of most."""
    candidates = _candidates(above, run, width, aligned)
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
    last, commented = candidates[-1]
    if not commented and (later := _plain_lines(above, last[0], width)):
        raise TableError(
            f"line {last[0]} could be the header, but line {later[-1]} stands between it and the "
            "runs; name the header with --header-line"
        )
    if len(candidates) == 1 and commented and _is_like(last[1], run):
        notes.append(f"of the comments, line {last[0]} was taken for the header")
    return header_at(candidates[_names_among(candidates, width, notes)][0], above, aligned)
