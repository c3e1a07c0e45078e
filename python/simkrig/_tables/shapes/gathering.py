"""From a file's sections to its tables."""

import dataclasses
import itertools
import re
from collections.abc import Sequence

from simkrig._support.errors import TableError
from simkrig._support.text import counted, listed
from simkrig._tables.blocks import Tally
from simkrig._tables.cells import is_comment, is_number
from simkrig._tables.found import Found
from simkrig._tables.joining import keys_of, stacked
from simkrig._tables.shapes.doubts import invalidates
from simkrig._tables.shapes.page import Page
from simkrig._tables.shapes.pairs import column_of, pairs_in
from simkrig._tables.shapes.sections import Section

_CONTEXT_ROWS = 30


def title_of(section: Section, page: Page) -> str:
    """The last words above its header."""
    texts = (" ".join(page.text(row).split()).strip(" ,;#%") for row in reversed(section.context))
    return next(filter(None, texts), "")[:80]


def _starts_again(parts: Sequence[Section]) -> bool:
    """Whether each sweeps the values of the first again."""
    firsts = [set(part.found.columns[0].cells) for part in parts]
    return all(2 * len(own & firsts[0]) > len(own) for own in firsts)


def _settings(parts: Sequence[Section], page: Page) -> dict[str, list[str]]:
    """What the text above each part sets, where they differ. A title alone is a setting too."""
    given = [
        {
            name: value
            for row in p.context[-_CONTEXT_ROWS:]
            for name, value, _ in pairs_in(page.text(row))
        }
        for p in parts
    ]
    # A part without any goes on from the one before.
    given = list(itertools.accumulate(given, lambda last, own: last | own))
    taken = set(parts[0].found.names)
    settings = {name: [own[name] for own in given] for name in given[0] if name not in taken}
    settings = {name: values for name, values in settings.items() if len(set(values)) > 1}
    # A date or a time is no setting.
    titles = [re.sub(r".*\d[:/]\d\d.*", "", title_of(part, page)) for part in parts]
    if settings or not (
        all(titles) and len(set(titles)) == len(parts) > 1 and _starts_again(parts)
    ):
        return settings
    numbered = [
        re.fullmatch(r"(\D+?)(?:[ :#]*(?=[-\d])|: )(-?\d+\.?\d*|(?<=: ).+)", title)
        for title in titles
    ]
    stems = {match[1] if match else "" for match in numbered}
    if len(stems) == 1 and all(stems):
        return {stems.pop(): [match[2] for match in numbered if match]}
    return {"section": titles}


def _one_table(parts: Sequence[Section], page: Page) -> Found:
    found = stacked([part.found for part in parts])
    found.title = title_of(parts[0], page)
    found.shape = "a table among text" if len(parts) == 1 else f"a table in {len(parts)} parts"
    if settings := _settings(parts, page):
        sizes = [len(part.found.lines) for part in parts]
        found = found.with_points()
        found.columns[:0] = (
            column_of(
                name,
                [
                    v.replace(",", ".") if is_number(v) else v
                    for v, n in zip(values, sizes, strict=True)
                    for _ in range(n)
                ],
            )
            for name, values in settings.items()
        )
        found.notes.append(
            f"the text above each part gave the columns {listed(map(repr, settings))}"
        )
        if not any(parts[0].found.names):
            count = len(settings)
            found.columns[count:] = (
                dataclasses.replace(own, name=f"x{j + 1}")
                for j, own in enumerate(found.columns[count:])
            )
    elif text := [line for p in parts[1:] for line, cells in p.context if not is_comment(cells[0])]:
        found.notes.append(f"text among the runs was left out: lines {Tally(text)}")
    return found


def _shares_rows(a: Found, b: Found) -> bool:
    """As when a wide table is printed a few columns at a time."""
    first, second = a.columns[0], b.columns[0]
    theirs = dict(zip(keys_of(b), b.columns, strict=True))
    return (
        bool(first.name)
        and (first.name, a.decimal) == (second.name, b.decimal)
        and all(
            list(own.cells) == list(theirs[key].cells)
            for key, own in zip(keys_of(a), a.columns, strict=True)
            if key in theirs
        )
    )


def _widened(a: Found, b: Found) -> Found:
    ours = set(keys_of(a))
    added = [own for key, own in zip(keys_of(b), b.columns, strict=True) if key not in ours]
    note = (
        f"the table from line {b.lines[0]} has the same {a.names[0]!r}, so its columns were added"
    )
    return dataclasses.replace(a, columns=a.columns + added, notes=[*a.notes, note])


def _still_valid(tables: list[Found], page: Page) -> list[Found]:
    start = min(table.lines[0] for table in tables)
    marks = [line for line, cells in page.rows if line > start and invalidates(cells)]
    if not marks:
        return tables
    gone = sorted(line for table in tables for line in table.lines if line < marks[-1])
    rows = [[i for i, line in enumerate(table.lines) if line > marks[-1]] for table in tables]
    kept = [table.take(own) for table, own in zip(tables, rows, strict=True) if own]
    if not kept:
        raise TableError(
            f"line {marks[-1]} says that all the runs above it were invalidated; to use them all the "
            "same, say --layout rows"
        )
    for table in kept:
        table.notes = [
            *table.notes,
            f"{counted(len(gone), 'invalidated run')} left out, as line {marks[-1]} says: lines "
            f"{gone[0]} to {gone[-1]}; --layout rows keeps them",
        ]
    return kept


def gathered(sections: Sequence[Section], page: Page) -> list[Found]:
    """Sections with the same names are one table."""
    groups: dict[frozenset[str], list[Section]] = {}
    for section in sections:
        groups.setdefault(frozenset(keys_of(section.found)), []).append(section)
    if len(groups) > 200:
        raise TableError("it has more than 200 different tables, which is the limit")
    tables: list[Found] = []
    for parts in groups.values():
        found = _one_table(parts, page)
        if len(found.lines) < 3 and sum(is_number(own.cells[0]) for own in found.columns) < 2:
            continue  # a setting in a log
        if tables and _shares_rows(tables[-1], found):
            tables[-1] = _widened(tables[-1], found)
        else:
            tables.append(found)
    return _still_valid(tables, page) if tables else []
