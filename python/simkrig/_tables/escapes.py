"""How text is written so that it stays text, and how the reader undoes that.

An apostrophe keeps a spreadsheet from running it. Quotation marks that CSV does not need keep the
reader from taking it for a comment, a footer or numbers, and other programs never see them.
"""

import functools
import re

from simkrig._tables.cells import COMMENT_MARK, EXTREME, LITERAL, RULE, STATISTIC, is_number

_FORMULA = re.compile(r"[' ]*[-=+@\t\r]")
_SPECIAL = re.compile(r'[,"\n]')
_CONTROL = re.compile(r"\r\n|[\x00-\x08\x0b-\x1f\x7f-\x9f\ufeff]")
_NEEDLESS_QUOTES = re.compile(r'"(?<![^,\n]")([^",\n]+)"(?![^,\n])')
# All that a spreadsheet's cell can hold.
_LONGEST_CELL = 32_767


def printable(text: str) -> str:
    """With spaces for control characters, other than tabs and line breaks."""
    return _CONTROL.sub(" ", text[:_LONGEST_CELL])


def is_prose(text: str) -> bool:
    """A sentence, or what may be several cells."""
    parts = re.split(r"[\s,]+", text)
    return len(parts) > 3 or any(map(is_number, parts)) or re.search(r"[;|\t]", text) is not None


def _needs_apostrophe(text: str) -> bool:
    # Quotation marks that CSV needs anyway say nothing about a comment.
    is_marked = COMMENT_MARK.match(text.lstrip("'").lstrip()) and _SPECIAL.search(text)
    return bool(_FORMULA.match(text) or is_marked)


@functools.lru_cache(4096)
def _misleads(text: str, is_name: bool) -> bool:
    text = text.strip()
    if is_number(text):
        return is_name
    return bool(
        COMMENT_MARK.match(text)
        or (text and RULE.fullmatch(text))
        or (("=" in text[2:]) if is_name else STATISTIC.fullmatch(text) or EXTREME.fullmatch(text))
        or is_prose(text)
    )


def escaped(text: str, is_name: bool = False) -> str:
    """Printable text as a cell of CSV."""
    text = f"'{text}" if _needs_apostrophe(text) else text
    is_quoted = _SPECIAL.search(text) or _misleads(text, is_name)
    return '"' + text.replace('"', '""') + '"' if is_quoted else text


def unescaped(cell: str) -> str:
    """Text as it was before it was written."""
    cell = cell.removeprefix(LITERAL)
    return cell[1:] if cell[:1] == "'" and _needs_apostrophe(cell[1:]) else cell


def quotes_by_habit(lines: list[str]) -> bool:
    """Whether these first lines quote what `escaped` would not, so that quotes mean nothing."""
    return not any(lines[1:]) or any(
        not _misleads(text, at == 0)
        for at, line in enumerate(lines)
        for text in _NEEDLESS_QUOTES.findall(line)
    )


def with_literals(line: str, is_header: bool) -> str:
    """With the cells marked that were quoted so as not to mislead."""
    return _NEEDLESS_QUOTES.sub(
        lambda match: LITERAL + match[1].strip() if _misleads(match[1], is_header) else match[0],
        line,
    )
