"""A file that grows by a line of JSON at a time, so that saving costs the same at any length."""

import json
import os
import time
from collections.abc import Iterable, Iterator
from typing import Any

from simkrig._support.files import blaming
from simkrig._support.system import system

_SECONDS_BETWEEN_SYNCS = 0.2


def as_lines(entries: Iterable[Any]) -> str:
    return "".join(json.dumps(entry, allow_nan=False) + "\n" for entry in entries)


def entries_in(text: str) -> Iterator[Any]:
    """A last line that was cut short, by a full disk or a power cut, was never written."""
    *whole, last = text.split("\n")
    yield from (json.loads(line) for line in whole if line.strip())
    try:
        entry = json.loads(last)
    except ValueError:
        return
    yield entry


class GrowingFile:
    """What is added outlives the process at once. It reaches the disk unless more follows quickly."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path, self._last_sync = os.path.abspath(path), 0.0

    def add(self, text: str) -> None:
        with blaming(self._path), system.patiently(lambda: open(self._path, "ab")) as stream:
            stream.write(text.encode(errors="backslashreplace"))
            if time.monotonic() - self._last_sync > _SECONDS_BETWEEN_SYNCS:
                stream.flush()
                os.fsync(stream.fileno())
                self._last_sync = time.monotonic()
