"""Writes a table of numbers and levels in the format that a file's name asks for."""

import importlib
import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import IO, Any

import numpy as np

from simkrig._support.arrays import Array
from simkrig._support.errors import require
from simkrig._support.files import encoded
from simkrig._support.levels import Levels, are_numbers
from simkrig._tables.escapes import printable
from simkrig._tables.opening import scratch_file
from simkrig._tables.sources import MOST_CELLS, pieces
from simkrig._tables.writer import numbers_to_csv, to_csv

_SHEET_ROWS = 2**20 - 1
_ODS = "application/vnd.oasis.opendocument.spreadsheet"
_XML = "urn:oasis:names:tc:opendocument:xmlns"


@dataclass(frozen=True)
class Sheet:
    """The `blocks` are rows of numbers, of which the first columns may stand for `levels`."""

    names: list[str]
    blocks: Iterable[Array]
    levels: Levels

    def columns(self, block: Array) -> list[Any]:
        """Arrays of numbers, or of text with "" for none."""
        columns = list(block.T)
        for j, labels in enumerate(self.levels):
            if not are_numbers(labels):
                places = np.nan_to_num(columns[j], nan=len(labels)).astype(int)
                columns[j] = np.array([*labels, ""])[places]
        return columns

    def rows(self) -> Iterator[list[Any]]:
        """With None for no value."""
        for block in self.blocks:
            columns = (
                own.tolist() for own in self.columns(np.where(np.isinf(block), np.nan, block))
            )
            for row in zip(*columns, strict=True):
                yield [None if cell == "" or cell != cell else cell for cell in row]

    def arrays(self, rename: Callable[[str], str] = str) -> dict[str, Any]:
        names = list(map(rename, self.names))
        if len(set(names)) < len(names):
            raise ValueError("two columns would have one name in this format; write CSV")
        return dict(zip(names, self.columns(np.vstack(list(self.blocks))), strict=True))


def csv_text(sheet: Sheet) -> Iterator[str]:
    header = to_csv(sheet.names, [])
    for block in sheet.blocks:
        yield header + numbers_to_csv(block, sheet.levels)
        header = ""


def _tsv(sheet: Sheet) -> Iterator[str]:
    for text in csv_text(sheet):
        yield (
            re.sub(r'("[^"]*")|,', lambda match: match[1] or "\t", text)
            if '"' in text
            else text.replace(",", "\t")
        )


def _json_lines(sheet: Sheet) -> Iterator[str]:
    for row in sheet.rows():
        yield json.dumps(dict(zip(sheet.names, row, strict=True)), ensure_ascii=False) + "\n"


def _json(sheet: Sheet) -> Iterator[str]:
    for at, line in enumerate(_json_lines(sheet)):
        yield (",\n" if at else "[\n") + line.rstrip()
    yield "\n]\n"


def _arrow(sheet: Sheet, stream: IO[bytes], module: str) -> None:
    arrow, files = (require(name, "parquet", "this format") for name in ("pyarrow", module))
    writer = None
    for block in sheet.blocks:
        table = arrow.table(sheet.columns(block), names=sheet.names)
        begin = files.ParquetWriter if "parquet" in module else files.new_file
        writer = writer or begin(stream, table.schema)
        writer.write_table(table)
    if writer:
        writer.close()


def _npz(sheet: Sheet, stream: IO[bytes]) -> None:
    import zipfile

    with zipfile.ZipFile(stream, "w") as archive:
        for name, array in sheet.arrays(lambda name: re.sub(r"[/\\]", "_", name)).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array)


def _mat(sheet: Sheet, stream: IO[bytes]) -> None:
    def identifier(name: str) -> str:
        return re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W+", "_", name, flags=re.ASCII))[:63]

    arrays = {
        n: a.astype(object) if a.dtype.kind == "U" else a
        for n, a in sheet.arrays(identifier).items()
    }
    require("scipy.io", "tables", "this format").savemat(stream, arrays, oned_as="column")


def _hdf5(sheet: Sheet, stream: IO[bytes]) -> None:
    h5py = require("h5py", "hdf5", "this format")
    with h5py.File(stream, "w", track_order=True) as file:
        for name, array in sheet.arrays(lambda name: name.replace("/", "_")).items():
            file[name] = array.astype(h5py.string_dtype()) if array.dtype.kind == "U" else array


def _xlsx(sheet: Sheet, stream: IO[bytes]) -> None:
    openpyxl, rows = require("openpyxl", "xlsx", "this format"), list(sheet.rows())
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet("predictions")

    def text_cell(text: str) -> Any:
        cell = openpyxl.cell.WriteOnlyCell(page, printable(text))
        cell.data_type = "s"  # and never a formula
        return cell

    for row in (sheet.names, *rows):
        page.append([text_cell(cell) if isinstance(cell, str) else cell for cell in row])
    book.save(stream)


def _ods_cell(cell: Any) -> str:
    from html import escape

    if isinstance(cell, str):
        text = f"<text:p>{escape(printable(cell), quote=False)}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
    value = "" if cell is None else f' office:value-type="float" office:value="{cell!r}"'
    return f"<table:table-cell{value}/>"


def _ods(sheet: Sheet, stream: IO[bytes]) -> None:
    import zipfile

    cells = ("".join(map(_ods_cell, row)) for row in (sheet.names, *sheet.rows()))
    rows = "".join(f"<table:table-row>{own}</table:table-row>" for own in cells)
    spaces = " ".join(f'xmlns:{name}="{_XML}:{name}:1.0"' for name in ("office", "table", "text"))
    content = (
        f'<office:document-content {spaces} office:version="1.2"><office:body><office:spreadsheet>'
        f'<table:table table:name="predictions">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    manifest = (
        f'<manifest:manifest xmlns:manifest="{_XML}:manifest:1.0" manifest:version="1.2">'
        f'<manifest:file-entry manifest:full-path="/" manifest:media-type="{_ODS}"/>'
        '<manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/>'
        "</manifest:manifest>"
    )
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", _ODS, zipfile.ZIP_STORED)
        archive.writestr("content.xml", content)
        archive.writestr("META-INF/manifest.xml", manifest)


_TEXT = {".tsv": _tsv, ".tab": _tsv, ".json": _json, ".jsonl": _json_lines, ".ndjson": _json_lines}
_BINARY: dict[str, Callable[[Sheet, IO[bytes]], None]] = {
    ".parquet": lambda sheet, stream: _arrow(sheet, stream, "pyarrow.parquet"),
    **dict.fromkeys(
        (".feather", ".arrow"), lambda sheet, stream: _arrow(sheet, stream, "pyarrow.ipc")
    ),
    ".npz": _npz,
    ".mat": _mat,
    **dict.fromkeys((".h5", ".hdf5"), _hdf5),
    ".xlsx": _xlsx,
    ".ods": _ods,
}
_PACKERS: dict[str, Callable[[], Any]] = {
    ".gz": lambda: importlib.import_module("zlib").compressobj(wbits=31),
    ".bz2": lambda: importlib.import_module("bz2").BZ2Compressor(),
    ".xz": lambda: importlib.import_module("lzma").LZMACompressor(),
    ".zst": lambda: require("zstandard", "zstd", "this format").ZstdCompressor().compressobj(),
}
_UNWRITTEN = (".xls", ".xlsb", ".npy", ".zip", ".pkl", ".pickle")


def _binary(write: Callable[[Sheet, IO[bytes]], None], sheet: Sheet) -> Iterator[bytes]:
    with scratch_file() as stream:
        write(sheet, stream)
        yield from pieces(stream, 2**20)


def file_bytes(path: str, sheet: Sheet, rows: int) -> Iterator[bytes]:
    """CSV, unless the name ends as another format's does."""
    name = PurePath(path.lower())
    if name.suffix in _PACKERS:
        packer = _PACKERS[name.suffix]()
        yield from map(packer.compress, file_bytes(name.stem, sheet, rows))
        yield packer.flush()
        return
    if name.suffix in _UNWRITTEN:
        raise ValueError(f"{name.suffix} is not written; use .csv, {', '.join([*_TEXT, *_BINARY])}")
    most = MOST_CELLS // len(sheet.names)
    most = {".xlsx": min(most // 4, _SHEET_ROWS), ".ods": min(most // 4, _SHEET_ROWS)}.get(
        name.suffix, most
    )
    if (
        name.suffix in _BINARY
        and name.suffix not in (".parquet", ".feather", ".arrow")
        and rows > most
    ):
        raise ValueError(f"{name.suffix} takes up to {most:,} such rows; write CSV or Parquet")
    if name.suffix in _BINARY:
        yield from _binary(_BINARY[name.suffix], sheet)
    else:
        yield from map(encoded, _TEXT.get(name.suffix, csv_text)(sheet))
