"""From a file's bytes to the tables in it, whatever its kind.

The reader of a kind is imported when one is met, so that plain text waits for none.
"""

import contextlib
import dataclasses
import io
import re
from collections.abc import Iterable, Iterator
from typing import IO

from simkrig._support.errors import TableError
from simkrig._tables.blocks import Again, Block, Grid
from simkrig._tables.found import Found
from simkrig._tables.opening import Source, opened
from simkrig._tables.plain import Plain
from simkrig._tables.settings import Settings
from simkrig._tables.shapes.page import page_of_rows, page_of_text
from simkrig._tables.shapes.trying import find_tables
from simkrig._tables.sources import MOST_BYTES, Lines, check_size, choose_encoding, decoded
from simkrig._tables.splitting import find_dialect, split_text
from simkrig._tables.unpacking import TEXT, unpacked

BLOCK_CHARACTERS = 2**19
# A text is split only once if that leaves at most this many blocks of Python's strings in memory.
_KEPT_BLOCKS = 8
_JSON = re.compile(r'\s*((\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*\[\s*[-"\d])')


@dataclasses.dataclass(frozen=True)
class Contents:
    """`kind` describes the file, and `notes` hold for all its tables."""

    tables: Plain | list[Found]
    kind: str
    notes: list[str]


def _size(stream: IO[bytes]) -> int:
    return stream.seek(0, io.SEEK_END)


def _kept(blocks: Iterable[Block], is_whole: bool) -> Iterable[Block]:
    kept, count = [], 0
    for block in blocks:
        kept.append(block)
        if (count := count + (not is_whole or not isinstance(block, Grid))) > _KEPT_BLOCKS:
            return blocks
    return kept


def _in_text(
    stream: IO[bytes], settings: Settings, is_whole: bool, notes: list[str]
) -> tuple[Plain | list[Found], str]:
    encoding, size = choose_encoding(stream, settings.encoding, notes), BLOCK_CHARACTERS

    def whole_text() -> str:
        check_size(_size(stream), MOST_BYTES, "bytes")
        return "".join(decoded(stream, encoding, 2**20))

    def split() -> tuple[Iterable[Block], str]:
        may_declare = settings.header_line is None
        dialect = find_dialect(Lines(stream, encoding, 2**20), settings.delimiter, may_declare)
        blocks = Again(lambda: split_text(Lines(stream, encoding, size), dialect, size, is_whole))
        return _kept(blocks, is_whole), dialect.delimiter

    if _JSON.match(next(decoded(stream, encoding, 4096))):
        from simkrig._tables.containers.json_text import read_json

        return read_json(whole_text()), "JSON"
    tables = find_tables(
        split, lambda: page_of_text(whole_text(), settings.delimiter), settings, is_whole
    )
    return tables, f"{TEXT} in {encoding[0].removesuffix('-sig')}"


@contextlib.contextmanager
def contents_of(source: Source, settings: Settings, is_whole: bool) -> Iterator[Contents]:
    """Unless it `is_whole`, a plain table of text is read from the file as it is used."""
    notes: list[str] = []
    with opened(source, is_whole) as packed, unpacked(packed, settings.table) as (stream, kinds):
        kind = kinds.pop()
        if kind != TEXT:
            check_size(_size(stream), MOST_BYTES, "bytes")
        tables: Plain | list[Found]
        if kind in ("xlsx", "spreadsheet"):
            from simkrig._tables.containers.binary import read_other_sheets
            from simkrig._tables.workbook import pick_sheet, read_sheet

            sheet = (
                read_sheet(stream, settings.sheet, notes)
                if kind == "xlsx"
                else pick_sheet(read_other_sheets(stream), settings.sheet)
            )
            tables = find_tables(
                lambda: ([sheet], None), lambda: page_of_rows(sheet.rows), settings, True
            )
        elif settings.sheet is not None:
            raise TableError("it is not a workbook, so it has no sheets")
        elif kind == TEXT:
            tables, kind = _in_text(stream, settings, is_whole, notes)
        else:
            from simkrig._tables.containers.binary import read_arrays

            tables = read_arrays(kind, stream)
        yield Contents(tables, ", inside ".join([kind, *reversed(kinds)]), notes)
