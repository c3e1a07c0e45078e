"""Putting a run's values into a command or an input file."""

import codecs
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

Value: TypeAlias = float | str

_MOST_TEMPLATE_BYTES = 2**28
_FORMAT = r"[<>^]?\+?\d{0,3}(?:\.\d{1,2})?[defgEFG]|[<>^]\d{1,3}"
_WIDE_ENCODINGS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def as_text(value: Value, is_argument: bool = False) -> str:
    """Every digit, without an exponent: programs take -1e-05 for an option, and YAML for a word."""
    if isinstance(value, str):
        return value
    if value == 0 or 1e-30 < abs(value) < 1e30 or (is_argument and value < 0):
        return np.format_float_positional(float(value) + 0.0, trim="-")
    return repr(float(value))


def _any_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, names))


def fill_word(word: str, values: Mapping[str, Value]) -> str:
    return re.sub(rf"\{{({_any_of(values)})\}}", lambda at: as_text(values[at[1]], True), word)


def _formatted(name: str, value: Value, form: str | None) -> str:
    if form is None:
        return as_text(value)
    if form[-1].isdigit():
        return format(as_text(value), form)
    if isinstance(value, str) or (form[-1] == "d" and value != int(value)):
        raise ValueError(f"{{{name}:{form}}} cannot show {value!r}")
    return format(int(value) if form[-1] == "d" else value, form)


def _field(names: Iterable[str]) -> re.Pattern[str]:
    """${name} belongs to shell scripts."""
    return re.compile(rf"(?<!\$)\{{({_any_of(names)})(?::({_FORMAT}))?\}}")


@dataclass(frozen=True)
class Template:
    """A file with {name} or {name:10.4f} in it. Every other byte stays as it is."""

    text: str
    encoding: str
    mode: int

    @classmethod
    def read(cls, path: Path) -> "Template":
        status = path.stat()
        if not path.is_file() or status.st_size > _MOST_TEMPLATE_BYTES:
            raise ValueError(f"the template {path} must be a file of at most 256 MiB")
        data = path.read_bytes()
        encoding = _WIDE_ENCODINGS.get(data[:2], "utf-8")
        return cls(data.decode(encoding, "surrogateescape"), encoding, status.st_mode & 0o777)

    def names(self, name: str) -> bool:
        return _field([name]).search(self.text) is not None

    def filled(self, values: Mapping[str, Value]) -> str:
        return _field(values).sub(lambda at: _formatted(at[1], values[at[1]], at[2]), self.text)
