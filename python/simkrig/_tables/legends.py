"""Names that the lines above the runs give one by one, or after a keyword."""

import re
from collections.abc import Sequence

from simkrig._tables.cells import COMMENT_MARK

# Grace's, as GROMACS writes them.
_AXIS = re.compile(r'@\s*([xy])axis\s+label\s+"(.*)"', re.IGNORECASE)
_SERIES = re.compile(r'@\s*(?:s|legend string )(\d+)(?:\s+legend)?\s+"(.*)"', re.IGNORECASE)
# As "1: time", "[2]=energy" or "column 3 = mass".
_NUMBER = re.compile(
    r"""(?:^|(?<=[\s,;]))
    (?: (?:col(?:umn)?\.?[ ]?\#?)? (\d{1,4}) [ ]?[:=)] (?!\s*\d+\b(?!-))
      | [\[(] (\d{1,4}) [\])] [ ]?[:=]?
      | ^ (?:col(?:umn)?[ ]?)? (\d{1,4}) [.\s] (?=\s*[^\W\d])
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_KEYWORD = re.compile(
    r"(?:!\s*fields\b|(?:fields|col(?:umn)?s|column (?:names|labels)|labels|names|header)\s*[:=])(.+)",
    re.IGNORECASE,
)
_LIST = re.compile(r'\(\s*("[^"]*"\s*)+\)')


def _by_series(lines: Sequence[str], width: int) -> list[str]:
    axes = {match[1].lower(): match[2] for line in lines if (match := _AXIS.match(line))}
    series = {int(match[1]): match[2] for line in lines if (match := _SERIES.match(line))}
    if not series and width == 2 and axes:
        series = {0: axes.get("y", "y")}
    return [axes.get("x") or "x", *(series.get(k, "") for k in range(width - 1))] if series else []


def _by_number(comments: Sequence[str], width: int) -> list[str]:
    names: dict[int, str] = {}
    for text in comments:
        marks = list(_NUMBER.finditer(text))
        for mark, after in zip(marks, [*marks[1:], None], strict=False):
            name = text[mark.end() : after.start() if after else None].strip(" \t,;")
            if (number := int(mark[mark.lastindex or 0])) in (len(names), len(names) + 1) and name:
                names.setdefault(number, name)
    is_count = list(names) in (list(range(width)), list(range(1, width + 1)))
    return list(names.values()) if is_count and width > 1 else []


def _by_keyword(comments: Sequence[str], width: int) -> list[str]:
    for text in reversed(comments):
        if match := _KEYWORD.match(text):
            for gap in (r"\s*[,;|\t]\s*", r"\s{2,}", r"\s+(?![\[(])"):
                if len(names := re.split(gap, match[1].strip())) == width:
                    return [name.strip('"') for name in names]
    return []


def names_in_legend(above: Sequence[str], width: int) -> list[str]:
    """One for each of `width` columns, or none. An ordinary header goes before a legend."""
    lines = [text for line in above if (text := line.strip())]
    if not lines:
        return []
    if _LIST.fullmatch(lines[-1]):
        names: list[str] = re.findall(r'"([^"]*)"', lines[-1])
        return names if len(names) == width else []
    if lines[-1].startswith("@") or any(map(_AXIS.match, lines)):
        return _by_series(lines, width) if lines[-1][0] in "@#" else []
    if not COMMENT_MARK.match(lines[-1]):
        return []
    comments = [line[mark.end() :] for line in lines if (mark := COMMENT_MARK.match(line))]
    words = re.split(r"\s*[,;\t]\s*|\s+", comments[-1])
    is_header = len(words) == width and not _NUMBER.search(comments[-1]) and words[0] != "!"
    is_header = is_header and not all(word.strip("()[]").isdigit() for word in words)
    return [] if is_header else _by_keyword(comments, width) or _by_number(comments, width)
