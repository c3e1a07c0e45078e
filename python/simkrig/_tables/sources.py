"""From bytes to lines of text, and the limits on their size."""

import codecs
import contextlib
import io
import itertools
import re
from collections.abc import Iterator
from typing import IO

from simkrig._support.errors import TableError

MOST_BYTES = 256 * 2**20
MOST_CELLS = 20_000_000
MOST_COLUMNS = 10_000
LONGEST_LINE = 2**20

# As a terminal's log has.
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class LimitError(TableError):
    """No other way of reading the table is worth trying."""


def check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"it has more than {limit:,} {what}, which is the limit")


def pieces(stream: IO[bytes], size: int) -> Iterator[bytes]:
    """From the start, whoever else reads the stream meanwhile."""
    at = 0
    while piece := (stream.seek(at), stream.read(size))[1]:
        at += len(piece)
        yield piece


def start_of(stream: IO[bytes]) -> bytes:
    return next(pieces(stream, 4096), b"")


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    for encoding, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[zeros::2].count(0) > max(len(start) // 4, 8 * start[others::2].count(0)):
            return encoding
    return None


def _checked(encoding: str, start: bytes) -> str:
    try:
        with contextlib.suppress(UnicodeError):
            b"text".decode(encoding)
    except LookupError:
        raise TableError(f"{encoding!r} is no known text encoding") from None
    name = codecs.lookup(encoding).name
    lacks_mark = name in ("utf-16", "utf-32") and _marked_encoding(start[:4]) != name
    return f"{name}-le" if lacks_mark else encoding


def choose_encoding(stream: IO[bytes], given: str | None, notes: list[str]) -> tuple[str, str]:
    """The codec, and its way with errors."""
    start = start_of(stream)
    if chosen := _checked(given, start) if given else _marked_encoding(start):
        return chosen, "strict"
    try:
        for _ in codecs.iterdecode(
            itertools.dropwhile(bytes.isascii, pieces(stream, 2**18)), "utf-8"
        ):
            pass
    except UnicodeError:
        # Numbers read the same in every Windows code page, so only names can come out wrong.
        notes.append(
            "it is not UTF-8, so it was read as cp1252; if names look wrong, use --encoding"
        )
        return "cp1252", "replace"
    return "utf-8", "strict"


def _cleaned(text: str) -> str:
    if "\0" in text:
        raise TableError("it is not text; save it as CSV or xlsx")
    text = _COLOUR.sub("", text) if "\x1b" in text else text
    if "\r" not in text:
        return text
    decoder = io.IncrementalNewlineDecoder(None, translate=True)
    translated = decoder.decode(text, final=True)
    if decoder.newlines == "\r\n" or "\r\r\n" not in text:
        return translated
    return decoder.decode(text.replace("\r\r\n", "\n"), final=True)


def decoded(stream: IO[bytes], encoding: tuple[str, str], size: int) -> Iterator[str]:
    held = ""
    try:
        for piece in codecs.iterdecode(pieces(stream, size), *encoding):
            text = held + piece.replace("\ufeff", "")
            # What follows decides whether these are half a line end, or padding at the end.
            ready = text.rstrip("\r\0\x1a")
            held = "".join(text[len(ready) :].partition("\0")[:2])
            check_size(len(held), LONGEST_LINE, "characters on a line")
            yield _cleaned(ready)
    except UnicodeError:
        raise TableError(
            f"it is not valid {encoding[0]}; name its encoding with --encoding"
        ) from None
    yield _cleaned(held.rstrip("\0\x1a"))


class Lines:
    """One pass over the text, which is read `size` bytes at a time."""

    def __init__(self, stream: IO[bytes], encoding: tuple[str, str], size: int) -> None:
        self._pieces = decoded(stream, encoding, size)
        self._text, self._at = "", 0

    def give_back(self, text: str) -> None:
        """The last that was taken."""
        self._text, self._at = text + self._text[self._at :], 0

    def take(self, size: int = 1) -> str:
        """This many characters, and the rest of their last line; "" at the end."""
        while not (end := self._text.find("\n", self._at + size - 1) + 1):
            piece = next(self._pieces, None)
            if piece is None or len(self._text) - self._at > size + LONGEST_LINE:
                end = len(self._text)
                break
            self._text, self._at = self._text[self._at :] + piece, 0
        text, self._at = self._text[self._at : end], end
        if len(text) > LONGEST_LINE:
            check_size(max(map(len, text.split("\n"))), LONGEST_LINE, "characters on a line")
        return text
