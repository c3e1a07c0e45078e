"""Tries a text or a sheet as one plain table, and in the other shapes if that is in doubt."""

from collections.abc import Callable, Iterable

from simkrig._support.errors import TableError
from simkrig._tables.blocks import Block
from simkrig._tables.found import Found
from simkrig._tables.plain import Plain, read_plain
from simkrig._tables.settings import Settings
from simkrig._tables.shapes.across import looks_transposed, read_across
from simkrig._tables.shapes.doubts import follows_a_table, is_interrupted, lists_settings
from simkrig._tables.shapes.page import Page
from simkrig._tables.shapes.wrapped import looks_wrapped, read_wrapped
from simkrig._tables.sources import LimitError
from simkrig._tables.splitting import WHITESPACE


def _in_page(page: Page, settings: Settings) -> list[Found]:
    from simkrig._tables.shapes.searching import tables_in  # a plain table needs none of it

    return tables_in(page, settings)


def find_tables(
    split: Callable[[], tuple[Iterable[Block], str | None]],
    whole_page: Callable[[], Page],
    settings: Settings,
    is_whole: bool,
) -> Plain | list[Found]:
    """`split` gives the rows and their delimiter. A plain table need not be held in memory."""
    if settings.layout == "columns":
        if found := read_across(whole_page(), settings, is_sure=True):
            return [found]
        raise TableError("--layout columns needs rows that each have a name and then the values")
    is_told = settings.layout == "rows" or settings.header_line is not None
    try:
        blocks, delimiter = split()
        plain = read_plain(blocks, delimiter, settings, is_whole)
    except TableError as error:
        if is_told or isinstance(error, LimitError):
            raise
        try:
            page = whole_page()
        except LimitError:
            raise error from None
        if tables := _in_page(page, settings):
            return tables
        raise
    if is_told:
        return plain
    if looks_transposed(plain.arranged):
        found = read_across(whole_page(), settings, is_sure=True)
        return [found] if found else plain
    aligned = delimiter == WHITESPACE
    if (
        aligned
        and looks_wrapped(plain.arranged)
        and (found := read_wrapped(whole_page(), settings))
    ):
        return [found]
    table = plain.arranged
    if is_interrupted(table, aligned) or follows_a_table(table) or lists_settings(table):
        return _in_page(whole_page(), settings) or plain
    return plain
