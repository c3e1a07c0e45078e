"""What one cell says: a number, a failed run, or text."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from simkrig._support.arrays import Array

# Marks a cell as text, whatever it looks like. Decoding removes it, so no file can hold it.
LITERAL = "\ufeff"
# A workbook's FALSE and TRUE, and its formula that has no stored result.
BOOLEANS = (f"{LITERAL}False", f"{LITERAL}True")
UNCALCULATED = "#UNCALCULATED!"

# A spreadsheet's errors: in English, German, French, Spanish, Portuguese, Italian and Dutch.
_ERROR = (
    r"#(n/?a|nv|n/[db]|getting_data|(name|nom|nome|naam|¿nombre)\?|¡?(div/0|deel/0|value|wert|"
    r"valeur|valore?|waarde|num|zahl|nombre|getal|ref|bezug|rif|verw|null?|nulo|spill|überlauf|"
    r"calc|kalk|field|blocked|connect|busy|unknown|python|external|error|uncalculated)!)"
)
_MISSING = re.compile(
    r"|[-+]?(nan(\(\w*\))?|inf(inity)?|1[.,]#(inf|ind|qnan)0*)|n/?a|n\.a\.|<na>|null|none|missing"
    rf"|fail(ed)?|error|crash(ed)?|timeout|(eval|sim) err|[-–—?.]|--+|\*+|{_ERROR}",
    re.IGNORECASE,
)
_BLANK = re.compile(rf"|(?i:nan|n/a|n\.a\.|<na>|null|{_ERROR})|NA|\?|#[A-Z/0]+[!?]")
COMMENT_MARK = re.compile(r"(#+|%+|//|!)\s*")
STATISTIC = re.compile(
    r"((grand |sub)?totals?|sum|summe|mean|average|avg|mittelwert|median|variance|sd|std"
    r"|st(d|andard)?[. _]*dev(iation)?\.?):?",
    re.IGNORECASE,
)
EXTREME = re.compile(r"(min|max)(imum)?\.?:?", re.IGNORECASE)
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
_PLAIN_CHARACTERS = {".": re.compile(r"[-+0-9.eE\n]*"), ",": re.compile(r"[-+0-9,eE\n]*")}
_LOOSE_COMMA = re.compile(r",(?![0-9])")


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_blank(cell: str) -> bool:
    """Among text, where "none" or "-" may well be a level."""
    return _BLANK.fullmatch(cell) is not None


def is_number(cell: str, decimal: str | None = None) -> bool:
    return any(_NUMBER[mark].fullmatch(cell) for mark in decimal or ".,")


def is_word(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def is_comment(cell: str) -> bool:
    return COMMENT_MARK.match(cell) is not None and not is_missing(cell)


def is_run(cells: Sequence[str]) -> bool:
    """Whether it has numbers, and no more words than those."""
    numbers = sum(map(is_number, cells))
    return numbers > 0 and numbers >= sum(map(is_word, cells)) and not is_comment(cells[0])


def value_of(cell: str, decimal: str) -> float | None:
    """NaN for a failed run's cell, and None for other text."""
    if is_number(cell, decimal):
        return float(_BARE_EXPONENT.sub("e", cell.translate(_TO_PLAIN[decimal])))
    return math.nan if is_missing(cell) else None


def parse_cells(cells: Sequence[str], decimal: str) -> tuple[Array, list[int]]:
    """The values, NaN where there is none, and the positions of the cells that are other text."""
    try:
        joined = "\n".join(cells)
        if not _PLAIN_CHARACTERS[decimal].fullmatch(joined) or _LOOSE_COMMA.search(joined):
            raise ValueError
        plain = [cell.replace(",", ".") for cell in cells] if "," in joined else cells
        return np.array(plain, dtype=np.float64), []
    except ValueError:
        known = {cell: value_of(cell, decimal) for cell in set(cells)}
        values = [known[cell] for cell in cells]
        return np.array(values, dtype=np.float64), [i for i, v in enumerate(values) if v is None]


def add_decimal_evidence(cells: Iterable[str], evidence: dict[str, str]) -> None:
    """A cell that needs ".", one that needs ",", and under "?" one like 1,234 that could be either."""
    for cell in cells:
        if "," not in cell and ("." in evidence or "." not in cell):
            continue
        marks = "".join(mark for mark in ".," if is_number(cell, mark))
        if len(marks) == 1:
            evidence.setdefault(marks, cell)
        elif marks and "," in cell:
            evidence.setdefault("?", cell)
