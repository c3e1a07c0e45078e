"""From a path or a stream to bytes that can be read more than once."""

import contextlib
import io
import os
import sys
import tempfile
from collections.abc import Iterator
from typing import IO, TypeAlias

from simkrig._support.errors import TableError
from simkrig._tables.sources import LONGEST_LINE, MOST_BYTES, check_size

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]


def source_name(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    if not hasattr(source, "read"):
        raise ValueError(f"source must be a path or an open file, not a {type(source).__name__}")
    return str(getattr(source, "name", "the table"))


def scratch_file() -> IO[bytes]:
    """In memory while it is small, and then a file without a name."""
    return tempfile.SpooledTemporaryFile(16 * 2**20)


def put_aside(scratch: IO[bytes], data: bytes) -> None:
    try:
        scratch.write(data)
        scratch.flush()
    except OSError as error:
        with contextlib.suppress(OSError):  # closing tries the write again
            scratch.close()
        raise OSError(
            f"cannot keep the table in a temporary file: {error.strerror}; TMPDIR names the folder"
        ) from None


def _copy(stream: IO[bytes] | IO[str], copy: IO[bytes], is_whole: bool) -> None:
    unbroken = 0
    while piece := stream.read(2**20):
        data = piece.encode("utf-8", "replace") if isinstance(piece, str) else piece
        put_aside(copy, data)
        if is_whole:
            check_size(copy.tell(), MOST_BYTES, "bytes")
        else:  # an endless device must not fill the disk; a character has up to four bytes
            unbroken = 0 if b"\n" in data or b"\r" in data else unbroken + len(data)
            check_size(unbroken // 4, LONGEST_LINE, "characters on a line")


@contextlib.contextmanager
def opened(source: Source, is_whole: bool) -> Iterator[IO[bytes]]:
    """A stream that can seek. `is_whole` says that the table is to be held in memory."""
    if source == "-":
        if sys.stdin is None:
            raise TableError("it is closed")
        source = sys.stdin.buffer
    with contextlib.ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            is_file = os.path.isfile(source)
            source = stack.enter_context(open(source, "rb"))
            if is_whole:
                check_size(os.fstat(source.fileno()).st_size, MOST_BYTES, "bytes")
            if is_file:
                yield source
                return
        copy = stack.enter_context(io.BytesIO() if is_whole else scratch_file())
        _copy(source, copy, is_whole)
        yield copy
