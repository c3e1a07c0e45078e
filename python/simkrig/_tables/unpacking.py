"""What kind of file some bytes are, once any compression around them is undone."""

import contextlib
import importlib
import re
from collections.abc import Iterator
from typing import IO, Any

from simkrig._support.errors import TableError, require
from simkrig._support.text import listed
from simkrig._tables.opening import put_aside, scratch_file
from simkrig._tables.sources import MOST_BYTES, check_size, start_of

TEXT = "text"
_MOST_WRAPPINGS = 2
_SIGNS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "zip": rb"PK\x03\x04",
    "Parquet": rb"PAR1[\0-\x08\x15]",
    "Feather": rb"ARROW1\0",
    "HDF5": rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n",
    "MATLAB": rb"MATLAB 5\.0 MAT",
    "npy": rb"\x93NUMPY",
    "spreadsheet": rb"\xd0\xcf\x11\xe0",
}
_REFUSED = {
    rb"\x80[\x02-\x05]": "it is a pickle, which could run code and is never opened; save it as CSV",
    rb".{257}ustar[\0 ]": "it is a tar archive; unpack it first",
    rb"SQLite format 3\0": "it is an SQLite database; export the runs as CSV",
}
_OPENERS: dict[str, Any] = {
    "gzip": lambda stream: importlib.import_module("gzip").open(stream),
    "bzip2": lambda stream: importlib.import_module("bz2").open(stream),
    "xz": lambda stream: importlib.import_module("lzma").open(stream),
    "zstd": lambda stream: (
        require("zstandard", "zstd", "reading zstd")
        .ZstdDecompressor()
        .stream_reader(stream, read_across_frames=True, closefd=False)
    ),
}


def _members(names: list[str]) -> list[str]:
    """Without folders, and what a Mac adds."""
    return [n for n in names if not re.search(r"/$|(^|/)(\.|__MACOSX)", n)]


def _kind_of_zip(stream: IO[bytes]) -> str:
    import zipfile

    try:
        with zipfile.ZipFile(stream) as archive:
            names = _members(archive.namelist())
            size = sum(item.file_size for item in archive.infolist())
    except Exception:  # a damaged one can fail anywhere
        raise TableError("it is a damaged zip, xlsx, ods or npz file") from None
    check_size(size, MOST_BYTES, "bytes unpacked")
    if "content.xml" in names or "xl/workbook.bin" in names:
        return "spreadsheet"
    if "[Content_Types].xml" in names:
        return "xlsx"
    return "npz" if names and all(name.endswith(".npy") for name in names) else "zip"


def _kind_of(stream: IO[bytes]) -> str:
    start = start_of(stream)
    for sign, refusal in _REFUSED.items():
        if re.match(sign, start, re.DOTALL):
            raise TableError(refusal)
    kind = next((kind for kind, sign in _SIGNS.items() if re.match(sign, start, re.DOTALL)), TEXT)
    return _kind_of_zip(stream) if kind == "zip" else kind


def _member(stream: IO[bytes], wanted: str | int | None) -> IO[bytes]:
    import zipfile

    archive = zipfile.ZipFile(stream)
    names = _members(archive.namelist())
    chosen = names if len(names) == 1 else [n for n in names if wanted in (n, n.rpartition("/")[2])]
    if len(chosen) != 1:
        raise TableError(
            f"it is an archive of several files ({listed(names)}); pick one with --table"
        )
    return archive.open(chosen[0])


def _unpack(kind: str, stream: IO[bytes], copy: IO[bytes], member: str | int | None) -> None:
    stream.seek(0)
    source = None
    while True:
        try:
            source = source or (
                _member(stream, member) if kind == "zip" else _OPENERS[kind](stream)
            )
            piece = source.read(2**20)
        except (TableError, ImportError):
            raise
        except Exception as error:  # each library has errors of its own
            raise TableError(f"it is a damaged or encrypted {kind} file ({error})") from None
        if not piece:
            return
        put_aside(copy, piece)
        check_size(copy.tell(), MOST_BYTES, "bytes unpacked")


@contextlib.contextmanager
def unpacked(stream: IO[bytes], member: str | int | None) -> Iterator[tuple[IO[bytes], list[str]]]:
    """The innermost bytes, and the kinds from the outside in. `member` picks one of a zip's files."""
    kinds = [_kind_of(stream)]
    with contextlib.ExitStack() as stack:
        while kinds[-1] in (*_OPENERS, "zip"):
            check_size(len(kinds), _MOST_WRAPPINGS, "layers of compression")
            copy = stack.enter_context(scratch_file())
            _unpack(kinds[-1], stream, copy, member)
            stream = copy
            kinds.append(_kind_of(stream))
        yield stream, kinds
