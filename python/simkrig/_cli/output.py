"""Where results and messages go."""

import contextlib
import json
import math
import os
import signal
import stat
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TextIO

from simkrig._support.files import check_writable, descriptor_of, encoded, is_stream, replace_file
from simkrig._tables.writer import to_csv


def one_line(text: str) -> str:
    """Without what would steer a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def say(kind: str, message: str) -> None:
    """One line on standard error, which leaves standard output to the results."""
    print(f"simkrig: {kind}: {one_line(message)}", file=sys.stderr)


def _descriptor(path: str, dash: int) -> int | None:
    return dash if path == "-" else descriptor_of(path)


def _are_one_file(target: str, other: str, dash: int) -> bool:
    """`dash` is the descriptor that "-" stands for in `other`."""
    ours, theirs = _descriptor(target, 1), _descriptor(other, dash)
    if ours is None and theirs is None:
        places = {os.path.normcase(os.path.realpath(own)) for own in (target, other)}
        return not is_stream(target) and len(places) == 1
    if ours == theirs:  # one write follows the other
        return False
    try:
        one = os.stat(target if ours is None else ours)
        two = os.stat(other if theirs is None else theirs)
    except OSError:
        return False
    return stat.S_ISREG(one.st_mode) and os.path.samestat(one, two)


def check_targets(targets: Sequence[str | None], sources: Sequence[str | None]) -> None:
    """Refuses, before any work, to write where it cannot or over a file that is being read."""
    if targets.count("-") > 1:
        raise ValueError("only one result can go to standard output; name a file for the other")
    taken = [(source, 0) for source in sources if source]
    for target in filter(None, targets):
        if target != "-":
            check_writable(target)
        if any(_are_one_file(target, *other) for other in taken):
            name = "the file on standard output" if target == "-" else repr(target)
            raise ValueError(f"{name} is named twice, and would be overwritten")
        taken.append((target, 1))


def is_standard_output(path: str | None) -> bool:
    return path is not None and _descriptor(path, 1) == 1


def beside(*targets: str | None) -> TextIO:
    """Where a command's prose goes: out of the way of a file on standard output."""
    return sys.stderr if any(map(is_standard_output, targets)) else sys.stdout


@contextlib.contextmanager
def _unwinding_when_ended() -> Iterator[None]:
    """So that a scheduler's time limit leaves no draft of a file behind."""
    is_default = signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    if not is_default or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def write_bytes(path: str, pieces: Iterable[bytes]) -> None:
    with _unwinding_when_ended():
        replace_file(path, pieces)


def write_text(path: str | None, pieces: Iterable[str]) -> None:
    """As UTF-8. None and "-" are standard output."""
    if path is not None and path != "-":
        write_bytes(path, map(encoded, pieces))
    elif sys.stdout is None:
        raise OSError("standard output is closed")
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        for piece in pieces:
            rest = memoryview(encoded(piece))
            while rest:  # under `python -u`, a write may take only a part
                rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    else:
        sys.stdout.writelines(pieces)


def write_csv(path: str | None, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    write_text(path, [to_csv(header, rows)])


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: Any) -> None:
    write_text(None, [json.dumps(_plain(value), indent=2, ensure_ascii=False), "\n"])
