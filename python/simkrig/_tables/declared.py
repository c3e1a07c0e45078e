"""Columns that a preamble lists: a legend, Geo-EAS (GSLIB), and Tecplot's point data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from simkrig._support.errors import TableError
from simkrig._tables.blocks import Row
from simkrig._tables.cells import is_number, is_word
from simkrig._tables.legends import names_in_legend

_PREAMBLE_LINES = 2000
_VARIABLES = re.compile(r"\s*variables\s*=(.*)", re.IGNORECASE)
_ZONE = re.compile(r"\s*(zone|datasetauxdata|auxdata)\b|\s*\w+\s*=", re.IGNORECASE)
_PREAMBLE = re.compile(rf'{_ZONE.pattern}|\s*(["#]|$)', re.IGNORECASE)
_NOT_POINTS = re.compile(r"\b(f|datapacking|zonetype)\s*=\s*(block|fe)", re.IGNORECASE)


@dataclass(frozen=True)
class Preamble:
    """The first `length` lines, and the names that they declare. Zones may interrupt the runs."""

    length: int = 0
    header: Row | None = None
    has_zones: bool = False

    def cleared(self, text: str, first: int) -> str:
        """The text, which starts on line `first`, with the preamble's lines left blank."""
        if first > self.length and not self.has_zones:
            return text
        lines = text.split("\n")
        for i, line in enumerate(lines):
            if first + i <= self.length or (self.has_zones and _ZONE.match(line)):
                if self.has_zones and _NOT_POINTS.search(line):
                    raise TableError(
                        f"line {first + i} starts Tecplot blocks or elements; save ordered points"
                    )
                lines[i] = ""
        return "\n".join(lines)


def _cells(line: str) -> list[str]:
    return line.replace(",", " ").replace(";", " ").split()


def _geo_eas(lines: list[str]) -> Preamble | None:
    """A title, the number of columns, and a line for each name."""
    count = re.fullmatch(r"\s*([0-9]{1,4})(\s[-+\d.\s]*)?", lines[1]) if len(lines) > 4 else None
    end = 2 + int(count[1]) if count else 0
    if not 4 <= end < len(lines):
        return None
    names = [line.strip() for line in lines[2:end]]
    first = _cells(lines[end])
    are_names = all(name and not is_number(_cells(name + " -")[0]) for name in names)
    if not are_names or len(first) != len(names) or any(map(is_word, first)):
        return None
    if len(_cells(names[-1])) == len(names) > min(len(_cells(name)) for name in names):
        return None  # the last may be an ordinary header
    return Preamble(end, (end, names))


def _quoted_or_bare(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^\s,"]+)', text)]


def _first_numbers(lines: Sequence[str]) -> int:
    starts = (at for at, line in enumerate(lines) if any(map(is_number, _cells(line)[:1])))
    return next(starts, 0)


def _tecplot(lines: list[str]) -> Preamble | None:
    """VARIABLES = "a", "b", perhaps continued on further lines; and a ZONE line above each set."""
    end = _first_numbers(lines[:_PREAMBLE_LINES])
    found = [(at, match) for at in range(end) if (match := _VARIABLES.match(lines[at]))]
    if not found or not all(map(_PREAMBLE.match, lines[:end])):
        return None
    at, match = found[0]
    continued = [line for line in lines[at + 1 : end] if line.lstrip().startswith('"')]
    names = _quoted_or_bare(" ".join([match[1], *continued]))
    if len(names) < 2:  # a setting, such as "variables = 3"
        return None
    return Preamble(end, (at + 1, names), has_zones=True)


def _legend(lines: list[str]) -> Preamble | None:
    end = _first_numbers(lines[:_PREAMBLE_LINES])
    for gaps in (r"[\s;]+", r"[\s,]+") if end else ():
        cells = re.split(gaps, lines[end].strip(" \t,;"))
        if not any(map(is_word, cells)) and (names := names_in_legend(lines[:end], len(cells))):
            return Preamble(end, (end, names))
    return None


def find_preamble(lines: list[str]) -> Preamble | None:
    """Of a text that starts with these lines, if it declares its names."""
    return _geo_eas(lines) or _tecplot(lines) or _legend(lines)
