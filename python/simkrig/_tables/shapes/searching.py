"""The tables in a page that is not one plain table."""

from simkrig._tables.found import Found
from simkrig._tables.settings import Settings
from simkrig._tables.shapes.across import read_across
from simkrig._tables.shapes.gathering import gathered
from simkrig._tables.shapes.page import Page
from simkrig._tables.shapes.records import read_records
from simkrig._tables.shapes.sections import sections_of
from simkrig._tables.shapes.stepped import read_stepped
from simkrig._tables.shapes.wrapped import read_wrapped


def _cells_in(found: Found) -> int:
    return len(found.lines) * len(found.columns)


def tables_in(page: Page, settings: Settings) -> list[Found]:
    """The strictest shapes are tried first."""
    if found := read_across(page, settings, is_sure=False) or read_wrapped(page, settings):
        return [found]
    notes: list[str] = []
    sections = sections_of(page, settings, notes)
    if found := read_stepped(sections, page):
        return [found]
    tables = gathered(sections, page)
    named = [table for table in tables if any(table.names)]
    longest = max((len(table.lines) for table in named), default=0)
    # Pairs of names and values may make short stretches that look like tables.
    if all(len(own.found.lines) < 4 for own in sections if any(own.found.names)):
        found = read_records(page, settings)
        if found and all(_cells_in(found) > _cells_in(table) for table in named):
            return [found]
    unnamed = [table for table in tables if not any(table.names)]
    if any(4 * len(table.lines) > longest and len(table.columns) > 1 for table in unnamed):
        return []
    notes += (
        f"numbers without a header, from line {own.lines[0]}, were left out" for own in unnamed
    )
    for table in named:
        table.notes += notes
    return named
