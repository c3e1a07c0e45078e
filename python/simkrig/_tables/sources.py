"""From a path or a stream to text, or to a workbook's rows."""

import codecs
import io
import os
import sys
import warnings
import zipfile
from typing import IO, Any, TypeAlias

from simkrig._support.errors import TableError, require
from simkrig._tables.cells import is_number

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]
# A row's cells, with its line number in the file.
Row: TypeAlias = tuple[int, list[str]]

MOST_BYTES = 256 * 2**20
MOST_CELLS = 20_000_000
MOST_COLUMNS = 10_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TableError(f"it has more than {limit:,} {what}, which is the limit")


def source_name(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    if not hasattr(source, "read"):
        raise ValueError(f"source must be a path or an open file, not a {type(source).__name__}")
    return str(getattr(source, "name", "the table"))


def read_bytes(source: Source) -> bytes:
    if source == "-":
        source = sys.stdin.buffer
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as stream:
            check_size(os.fstat(stream.fileno()).st_size, MOST_BYTES, "bytes")
            return read_bytes(stream)
    pieces: list[bytes] = []
    size = 0
    while piece := source.read(2**20):
        pieces.append(piece.encode("utf-8", "replace") if isinstance(piece, str) else piece)
        size += len(pieces[-1])
        check_size(size, MOST_BYTES, "bytes")
    return b"".join(pieces)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]  # without a mark, UTF-16 shows as a zero in every other byte
    for encoding, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[zeros::2].count(0) > max(len(head) // 4, 8 * head[others::2].count(0)):
            return encoding
    return None


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    chosen = encoding or _marked_encoding(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise TableError(f"{encoding!r} is no known text encoding") from None
    except UnicodeError:
        if chosen:
            raise TableError(
                f"it is not valid {chosen}; name its encoding with --encoding"
            ) from None
        # Numbers read the same in every Windows code page, so only names can come out wrong.
        text = data.decode("cp1252", errors="replace")
        notes.append(
            "it is not UTF-8, so it was read as cp1252; if names look wrong, use --encoding"
        )
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise TableError("it is not text; save it as CSV or xlsx")
    return (
        text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise TableError("it is an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith(b"\x1f\x8b"):
        raise TableError("it is compressed; unpack it first")
    return data.startswith(b"PK\x03\x04")


def _sheet_rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some writers state a wrong size
    rows: list[Row] = []
    cells = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += max(len(values), 1)
        check_size(cells, MOST_CELLS, "cells")
        if any(value is not None for value in values):
            rows.append((line, [_cell_text(value) for value in values]))
    return rows


def _cell_text(value: Any) -> str:
    # Seventeen digits are exact, and cannot be mistaken for grouped thousands.
    if isinstance(value, float):
        return f"{value:.17e}"
    return "" if value is None else str(value).strip()


def workbook_rows(data: bytes, sheet: str | None) -> list[Row]:
    openpyxl = require("openpyxl", "xlsx", "reading xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(
                sum(item.file_size for item in archive.infolist()), MOST_BYTES, "bytes unpacked"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            wanted = [s for s in book.worksheets if sheet in (None, s.title)]
            filled = {s.title: rows for s in wanted if (rows := _sheet_rows(s))}
    except TableError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip and XML layers
        raise TableError(f"it is not a readable xlsx workbook ({type(error).__name__})") from None
    if not wanted:
        raise TableError(f"it has no sheet {sheet!r}; it has {', '.join(book.sheetnames)}")
    tables = {title: rows for title, rows in filled.items() if _has_numbers(rows)} or filled
    if len(tables) > 1:
        raise TableError(f"it has several sheets ({', '.join(tables)}); pick one with --sheet")
    return next(iter(tables.values()), [])


def _has_numbers(rows: list[Row]) -> bool:
    return any(is_number(cell) for _, cells in rows for cell in cells)
