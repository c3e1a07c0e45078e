"""A log that prints each run as names and values, on one line or on several."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from simkrig._support.errors import TableError
from simkrig._support.text import listed
from simkrig._tables.cells import is_missing, is_number, is_word
from simkrig._tables.found import Found
from simkrig._tables.names import LABEL, UNIT, clean_unit, role_called
from simkrig._tables.plain import decimal_of
from simkrig._tables.settings import Settings
from simkrig._tables.shapes.page import Page
from simkrig._tables.shapes.pairs import column_of, pairs_in
from simkrig._tables.sources import MOST_CELLS, MOST_COLUMNS, check_size

_FEWEST_RUNS = 4
_NAME = re.compile(r"[^\W\d][\w.:/()\[\]-]*")
_WHOLE_LINE = re.compile(
    r"(?P<name>[^\W\d][\w ()/\[\].-]*?)[ .]*[=:]\s*(?P<value>\S+)\s*(?P<unit>\S*)"
)


class _Entry(NamedTuple):
    line: int
    name: str
    value: str
    role: str


def _bare_pair(words: list[str]) -> list[tuple[str, str, str]]:
    """Of "3.5 web", or of "scalar sink delay 0.2", whose first word may say what it is."""
    if len(words) == 2 and is_number(words[0]) and _NAME.fullmatch(words[1]):
        return [(words[1], words[0], "")]
    has_value = 1 < len(words) < 5 and (is_number(words[-1]) or words[-1].lower() == "nan")
    if has_value and all(map(_NAME.fullmatch, words[:-1])) and is_word(words[-2]):
        role = LABEL if words[0] == "attr" else role_called(words[0]) * (len(words) > 2)
        return [(words[-2].rstrip(":"), words[-1], role)]
    return []


def _entries(lines: list[str]) -> Iterator[_Entry]:
    """A heading such as "Parameters for run 3:" holds until the next blank line."""
    heading = ""
    for line, text in enumerate(lines, 1):
        words = text.split(None, 12)
        if not words or text.rstrip().endswith(":"):
            heading = next(filter(None, (role_called(word) for word in words[:12])), "")
            continue
        whole = _WHOLE_LINE.fullmatch(" ".join(words)) if len(text) < 200 else None
        if (
            whole
            and UNIT.fullmatch(whole["unit"])
            and (is_number(whole["value"]) or is_missing(whole["value"]))
        ):
            unit = f" [{clean_unit(whole['unit'])}]" * bool(whole["unit"])
            yield _Entry(line, whole["name"] + unit, whole["value"], heading)
            continue
        for name, value, role in pairs_in(text) or _bare_pair(words):
            yield _Entry(line, name, value, role or heading)


def _records(entries: list[_Entry], first: str) -> tuple[list[dict[str, _Entry]], Counter[str]]:
    """One starts wherever the name `first` comes. Also in how many a name has two values."""
    records: list[dict[str, _Entry]] = []
    twice: set[tuple[str, int]] = set()
    starts = {entry.line for entry in entries if entry.name == first}
    for entry in entries:
        if entry.line in starts:
            starts.remove(entry.line)
            records.append({})
        if records:
            if records[-1].get(entry.name, entry).value != entry.value:
                twice.add((entry.name, len(records)))
            records[-1][entry.name] = entry
    return records, Counter(name for name, _ in twice)


def read_records(page: Page, settings: Settings) -> Found | None:
    entries = list(_entries(page.lines))
    counts = Counter(entry.name for entry in entries)
    first = next((name for name, count in counts.items() if count >= _FEWEST_RUNS), None)
    if first is None:
        return None
    records, twice = _records(entries, first)
    filled = Counter(name for record in records for name in record)
    names = [name for name in counts if 2 * filled[name] >= len(records)]
    many = [name for name in names if 2 * twice[name] >= len(records)]
    names = [name for name in names if name not in many]
    # A line such as "sweep started" has few of the names, and no number among them.
    records = [own for own in records if any(n in own and is_number(own[n].value) for n in names)]
    check_size(len(names), MOST_COLUMNS, "columns")
    check_size(len(names) * len(records), MOST_CELLS, "cells")
    columns = [
        column_of(
            name,
            [record[name].value if name in record else "NaN" for record in records],
            next((record[name].role for record in records if name in record), ""),
        )
        for name in names
    ]
    varied = [
        c for c in columns if len({v for v in c.cells if is_number(v) and not is_missing(v)}) > 1
    ]
    if len(varied) < 2:
        return None
    if unclear := [name for name in names if twice[name]]:
        raise TableError(
            f"it prints its runs as names and values, but {unclear[0]!r} comes twice in some, so "
            "where each run ends is unclear"
        )
    notes = [f"it prints its runs as names and values; each was taken to start at {first!r}"]
    if many:
        notes.append(f"left out, for having several values in a run: {listed(map(repr, many))}")
    lines = [next(iter(record.values())).line for record in records]
    decimal = decimal_of(columns, settings, ";")
    return Found(columns, lines, decimal, notes, shape="names and values in a log")
