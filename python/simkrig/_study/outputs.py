"""Finding a run's results in what it printed or wrote."""

import codecs
import json
import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from simkrig._optimize.jobs import Outcome
from simkrig._support.arrays import one_of
from simkrig._support.errors import TableError
from simkrig._support.system import system
from simkrig._support.text import listed
from simkrig._tables.cells import is_number
from simkrig._tables.lazy import parse_column
from simkrig._tables.reader import read_files
from simkrig._tables.settings import Settings
from simkrig._tables.sources import MOST_BYTES
from simkrig._tables.table import Table

STREAMS = {"stdout": ".out", "stderr": ".err"}
_TAIL_BYTES = 65536
_SUMMARIES: dict[str, Callable[[Any], Any]] = {
    "min": np.min,
    "max": np.max,
    "mean": np.mean,
    "sum": np.sum,
}
# What follows a label. With a comma it is one cell, so that 0,45 is never read as 0.
_AFTER_LABEL = re.compile(r"""["']?[ \t=:]*[\[(]?([^\s;|)\]}"]*)""")
_FIRST_OF_LIST = re.compile(r"([-+]?\d*\.\d*(?:[eEdD][-+]?\d+)?),.*|(.*?)[,.]?")


class Unreadable(Exception):
    """The run has no such result."""


@dataclass(frozen=True)
class Output:
    """One of `pattern`, `key` and `column` says where it is; or else `place`, as (position, count)
    among the numbers of the last line printed."""

    name: str
    file: str = "stdout"
    pattern: str | None = None
    key: str | None = None
    column: str | int | None = None
    take: str = "last"
    decimal: str | None = None
    place: Sequence[int] = ()

    def __post_init__(self) -> None:
        what = f"the output {self.name!r}"
        one_of(f"take, for {what},", self.take, ["last", "first", *_SUMMARIES])
        one_of(f"decimal, for {what},", self.decimal or ".", [".", ","])
        ways = [way for way in (self.pattern, self.key, self.column) if way is not None]
        if len(ways) > 1:
            raise ValueError(f"{what} takes one of pattern, key and column, not several")
        if not ways and (self.file, self.take, self.decimal) != ("stdout", "last", None):
            raise ValueError(f"{what} needs a pattern, a key or a column")
        if ways and ways[0] in ("", 0):
            raise ValueError(f"{what} has an empty pattern, key or column; columns count from 1")
        path = PurePath(self.file)
        if path.anchor or ".." in path.parts or not path.parts:
            raise ValueError(f"{what} must be in a file inside the run's folder, not {self.file!r}")
        if fault := system.name_fault(re.sub(r"[*?]", "_", self.file)):
            raise ValueError(f"{what} cannot be in {self.file!r}: {fault}")
        try:
            groups = re.compile(self.pattern or "").groups
        except re.error as error:
            raise ValueError(f"the pattern of {what} is no regular expression: {error}") from None
        if groups > 1:
            raise ValueError(
                f"the pattern of {what} has {groups} groups; put only the number in one, and write "
                "the others as (?:...)"
            )

    @property
    def is_on_last_line(self) -> bool:
        return (self.pattern, self.key, self.column) == (None, None, None)

    @cached_property
    def rule(self) -> str:
        """Outputs with the same rule have the same values, whatever they are called."""
        if self.is_on_last_line:
            return f"number {self.place[0] + 1} of {self.place[1]}"
        ways = [f"{way} {getattr(self, way)!r}" for way in ("pattern", "key", "column")]
        where = next(way for way in ways if not way.endswith(" None"))
        return f"{self.file}: {self.take} of {where}" + (" with ," if self.decimal == "," else "")


def decoded(data: bytes) -> str:
    """Whatever it holds, since a log may have stray binary in it."""
    try:
        is_wide = data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        text = data.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")


def last_line(path: Path) -> str:
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        return ["", *decoded(stream.read()).strip().splitlines()][-1]


def _number(cell: Any, decimal: str | None) -> float:
    if isinstance(cell, int | float):
        return float(cell) if abs(cell) < 1e300 else math.nan
    text = cell.strip() if isinstance(cell, str) else json.dumps(cell)
    if "," in text and decimal is None and is_number(text):
        raise Unreadable(f"the comma in {text!r:.40} could mark decimals; set decimal")
    values, other = parse_column([text], decimal or ".")
    if other or not text:
        raise Unreadable(f"{text!r:.60} is not a number")
    return float(values[0])


def _is_inside_word(text: str, at: int) -> bool:
    return at > 0 and re.fullmatch(r"\w\w", text[at - 1 : at + 1]) is not None


def _matches(text: str, pattern: str) -> list[str]:
    """The pattern's group; or without one, what follows it."""
    found = []
    for match in re.finditer(pattern, text, re.MULTILINE):
        if match.re.groups:
            found.append(match[1] or "")
        elif not any(_is_inside_word(text, end) for end in match.span()):
            word = _AFTER_LABEL.match(text, match.end())
            cell = _FIRST_OF_LIST.fullmatch(word[1] if word else "")
            found.append((cell[1] or cell[2]) if cell else "")
    return found


def _last_json(text: str) -> Any:
    """Of the values that start a line, so that a log may surround it."""
    decoder, found, end = json.JSONDecoder(), None, 0
    for start in re.finditer(r"""(?m)^[ \t]*(?=\{\s*["}]|\[)""", text):
        if start.end() < end:
            continue
        try:
            value, stop = decoder.raw_decode(text, start.end())
        except (ValueError, RecursionError) as error:
            # An earlier record must not stand in for one that was cut short, nor a part of it.
            if text[start.end()] == "{":
                found, end = None, getattr(error, "pos", len(text))
            continue
        if not text[stop:].partition("\n")[0].strip():  # [12] may start a line of a log
            found, end = value, stop
    if found is None:
        raise Unreadable("it does not end in whole JSON")
    return found


def _at_key(value: Any, key: str) -> Any:
    """a.b.0 leads into objects and lists. A name may hold dots itself."""
    if isinstance(value, dict) and key in value:
        return value[key]
    first, _, rest = key.partition(".")
    try:
        inner = value[int(first) if isinstance(value, list) else first]
    except (LookupError, TypeError, ValueError):
        known = f"; it has {listed(value)}" if isinstance(value, dict) else ""
        raise Unreadable(f"there is no key {first!r}{known}") from None
    return _at_key(inner, rest) if rest else inner


class _Source:
    """A file of one run, read at most once in each form."""

    def __init__(self, stem: Path, file: str) -> None:
        if file in STREAMS:
            self.path = stem.with_suffix(STREAMS[file])
            return
        paths = [stem / file] if (stem / file).exists() else sorted(stem.glob(file))
        if len(paths) != 1:
            raise Unreadable(f"{len(paths)} files match" if paths else "there is no such file")
        self.path = paths[0]

    @cached_property
    def is_too_long(self) -> bool:
        return self.path.stat().st_size > MOST_BYTES

    @cached_property
    def text(self) -> str:
        with self.path.open("rb") as stream:
            if self.is_too_long:
                stream.seek(-MOST_BYTES // 4, 2)
                stream.readline()
            return decoded(stream.read())

    def cells(self, output: Output) -> list[Any]:
        if self.is_too_long and (output.pattern is None or output.take != "last"):
            raise Unreadable("it is over 256 MiB, where only a pattern's last match can be read")
        if output.pattern is not None:
            return _matches(self.text, output.pattern)
        if output.key is not None:
            value = _at_key(_last_json(self.text), output.key)
            return value if isinstance(value, list) else [value]
        wanted = [output.column] if isinstance(output.column, str) else []
        table = read_files([self.path], Settings(decimal=output.decimal), wanted)
        return _column(table, output.column or "")


def _column(table: Table, column: str | int) -> list[Any]:
    if isinstance(column, int) and not 0 < column <= len(table.names):
        raise Unreadable(f"it has {len(table.names)} columns")
    name = table.names[column - 1] if isinstance(column, int) else column
    return table[name].tolist()  # type: ignore[no-any-return]


def _value(output: Output, source: _Source) -> float:
    if output.is_on_last_line:
        position, count = output.place
        line = last_line(source.path)
        values, text = parse_column(re.split(r"[\s,;]+", line), ".")
        if text or not line or len(values) != count:
            raise Unreadable(f"the last line printed must be {count} number(s), not {line!r:.80}")
        return float(values[position])
    if not (cells := source.cells(output)):
        raise Unreadable("nothing matches" if output.pattern else "it is empty")
    if output.take in _SUMMARIES:
        return float(_SUMMARIES[output.take]([_number(cell, output.decimal) for cell in cells]))
    return _number(cells[0 if output.take == "first" else -1], output.decimal)


def read_outputs(stem: Path, outputs: Sequence[Output]) -> Outcome:
    """Of the run whose folder is `stem`. All of them, or else the reason for the first to fail."""
    sources: dict[str, _Source] = {}
    values = []
    for output in outputs:
        try:
            if output.file not in sources:
                sources[output.file] = _Source(stem, output.file)
            values.append(_value(output, sources[output.file]))
        except (Unreadable, TableError, OSError) as error:
            cause = getattr(error, "strerror", None) or str(error).replace(f"{stem}{os.sep}", "")
            where = f"cannot read {output.name} from {output.file}: "
            return ("" if output.is_on_last_line else where) + cause
    return np.array(values)
