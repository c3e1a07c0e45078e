"""What one cell says: a number, a failed run, or text."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from simkrig._support.arrays import Array

_MISSING = re.compile(
    r"|[-+]?(nan(\(\w*\))?|inf(inity)?|1[.,]#(inf|ind|qnan)0*)|n/?a|n\.a\.|<na>|null|none|missing"
    r"|fail(ed)?|error|crash(ed)?|timeout|[-–—?.]|--+|\*+"
    r"|#(n/?a|nv|div/0!|value!|wert!|num!|zahl!|ref!|name\?|null!)",
    re.IGNORECASE,
)
_BLANK = re.compile(r"|(?i:nan|n/a|n\.a\.|<na>|null|#n/?a|#nv)|NA|\?|#[A-Z/0]+[!?]")
RULE = re.compile(r"[-=_+:*~ ]*")
_SPACES = " \u00a0\u202f\u2009'’"
# Fortran drops the letter from a three-digit exponent.
_EXPONENT = r"([eEdD][-+]?[0-9]{1,4}|(?<=[0-9]{3})[-+][0-9]{3})?"


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}([{grouping}{_SPACES}][0-9]{{3}})+)"
    fraction = r"\.[0-9]*" if decimal == "." else ",[0-9]+"  # a comma at the end is a separator
    return re.compile(rf"'?[-+−–]?({whole}({fraction})?|[{decimal}][0-9]+){_EXPONENT}")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("−–dD", "--ee", "," + _SPACES),
    ",": str.maketrans("−–dD,", "--ee.", "." + _SPACES),
}
_BARE_EXPONENT = re.compile(r"(?<=[0-9])(?=[-+])")
_PLAIN_CHARACTERS = re.compile(r"[-+0-9.eE\n]*")


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_blank(cell: str) -> bool:
    """Among text, where "none" or "-" may well be a level."""
    return _BLANK.fullmatch(cell) is not None


def is_number(cell: str, decimal: str | None = None) -> bool:
    return any(_NUMBER[mark].fullmatch(cell) for mark in decimal or ".,")


def is_word(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def parse_column(cells: Sequence[str], decimal: str) -> tuple[Array, list[int]]:
    """The values, NaN where there is none, and the positions of the cells that are other text."""
    values = np.full(len(cells), np.nan)
    text: list[int] = []
    try:
        if decimal != "." or not _PLAIN_CHARACTERS.fullmatch("\n".join(cells)):
            raise ValueError
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        for i, cell in enumerate(cells):
            if is_number(cell, decimal):
                values[i] = float(_BARE_EXPONENT.sub("e", cell.translate(_TO_PLAIN[decimal])))
            elif not is_missing(cell):
                text.append(i)
    values[np.isinf(values)] = np.nan
    return values, text


def decimal_evidence(cells: Iterable[str]) -> dict[str, str]:
    """A cell that needs ".", one that needs ",", and under "?" one like 1,234 that could be either."""
    evidence: dict[str, str] = {}
    for cell in cells:
        if "," not in cell and ("." in evidence or "." not in cell):
            continue
        marks = "".join(mark for mark in ".," if is_number(cell, mark))
        if len(marks) == 1:
            evidence.setdefault(marks, cell)
        elif marks and "," in cell:
            evidence.setdefault("?", cell)
    return evidence
