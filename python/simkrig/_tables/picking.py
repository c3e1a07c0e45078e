"""Which of a file's tables is meant, and in which form."""

import dataclasses
from collections.abc import Sequence

from simkrig._support.errors import TableError
from simkrig._support.text import counted, listed
from simkrig._tables.found import Found
from simkrig._tables.names import key_of, matching
from simkrig._tables.settings import Settings
from simkrig._tables.shapes.long import may_be_long, widened

# A table is the main one if it has this many times the rows of any other.
_MAIN_RATIO = 4


def _held(found: Found, wanted: Sequence[str]) -> int:
    return sum(bool(matching(name, found.names)) for name in wanted)


def as_asked(found: Found, wanted: Sequence[str]) -> Found:
    """With the header's own names, if those are the ones asked for, and not a legend's."""
    aliases = {key_of(own.alias) for own in found.columns if own.alias}
    if not aliases.intersection(map(key_of, wanted)):
        return found
    columns = [own.shortened() if own.alias else own for own in found.columns]
    return dataclasses.replace(found, columns=columns)


def _in_form(found: Found, settings: Settings, wanted: Sequence[str]) -> Found:
    if not may_be_long(found.names, settings):
        return found
    wide = widened(found, settings.layout == "long")
    is_as_written = not settings.layout and _held(found, wanted) > _held(wide, wanted)
    return found if is_as_written else wide


def _entry(number: int, found: Found) -> str:
    return f"{number} ({counted(len(found.lines), 'row')} of {listed(found.names, 4)})"


def _named(tables: list[Found], name: str | int) -> list[int]:
    if str(name).isdecimal():
        return [k for k in range(len(tables)) if str(k + 1) == str(name)]
    key = key_of(str(name).strip("/").replace("/", "."))
    exact = [k for k, table in enumerate(tables) if key_of(table.title) == key]
    return exact or [k for k, table in enumerate(tables) if key in key_of(table.title)]


def pick_table(tables: list[Found], settings: Settings, wanted: Sequence[str]) -> Found:
    """The one that was named, or has the `wanted` columns, or is far longer than the others."""
    tables = [as_asked(_in_form(table, settings, wanted), wanted) for table in tables]
    entries = [_entry(k + 1, table) for k, table in enumerate(tables)]
    if settings.table is not None:
        if len(chosen := _named(tables, settings.table)) != 1:
            raise TableError(f"it has no one table {settings.table!r}; it has {listed(entries)}")
    else:
        held = [_held(table, wanted) for table in tables]
        chosen = [k for k, count in enumerate(held) if count == max(held)]
        longest = max(len(tables[k].lines) for k in chosen)
        chosen = [k for k in chosen if _MAIN_RATIO * len(tables[k].lines) > longest]
        if len(chosen) > 1:
            raise TableError(f"it has several tables: {listed(entries)}; pick one with --table")
    found = tables[chosen[0]]
    del entries[chosen[0]]
    if entries and settings.table is None:
        note = (
            f"table {chosen[0] + 1} was read, and not {listed(entries, 4)}; --table picks another"
        )
        return dataclasses.replace(found, notes=[*found.notes, note])
    return found
