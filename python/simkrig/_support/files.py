"""Writing files whole or not at all."""

import contextlib
import errno
import itertools
import os
import re
import sys
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from simkrig._support.system import system

AnyPath: TypeAlias = str | os.PathLike[str]
_MOST_LINKS = 40


class FileInUse(OSError):
    """On Windows, a file cannot be written while a program such as Excel shows it."""


def encoded(text: str) -> bytes:
    """As UTF-8, whatever the locale."""
    try:
        return text.encode()
    except UnicodeError:
        with contextlib.suppress(UnicodeError):  # UTF-8 arguments, seen through an ASCII locale
            text = text.encode(errors="surrogateescape").decode()
        return text.encode(errors="backslashreplace")


def _followed(path: AnyPath) -> str | int:
    """The file at the end of any links, or the descriptor that they name."""
    target = os.fspath(path)
    if system.is_device(target):  # looking at a named pipe would use it up
        return target
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(target)
        if re.fullmatch("[0-9]{1,9}", name) and re.fullmatch(
            rf"/dev/fd|/proc/{os.getpid()}(/task/\d+)?/fd", os.path.realpath(folder)
        ):
            return int(name)
        # A link to another process's pipe holds no path to follow.
        if not os.path.islink(target) or os.readlink(target).startswith("pipe:["):
            return target
        target = os.path.join(folder, os.readlink(target))
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


def descriptor_of(path: AnyPath) -> int | None:
    """1 for /dev/stdout, /dev/fd/1 or a link to them, and so on; None for a file."""
    with contextlib.suppress(OSError):
        if isinstance(target := _followed(path), int):
            return target
    return None


def is_stream(path: AnyPath) -> bool:
    """A descriptor, a device or a pipe: written to, and never replaced."""
    if system.is_device(os.fspath(path)) or descriptor_of(path) is not None:
        return True
    return os.path.exists(path) and not os.path.isfile(path)


@contextlib.contextmanager
def blaming(path: AnyPath) -> Iterator[None]:
    """Names the file in a failure to write it."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        if isinstance(error, PermissionError) and system.is_in_use(os.fspath(path)):
            raise FileInUse(f"cannot write {str(path)!r}: another program has it open") from None
        raise OSError(f"cannot write {str(path)!r}: {error.strerror or error}") from None


def check_writable(path: AnyPath) -> None:
    """Fails before long work, not after it."""
    with blaming(path):
        if system.is_device(os.fspath(path)):
            return
        if fault := system.name_fault(os.fspath(path)):
            raise OSError(fault)
        target = _followed(path)
        if isinstance(target, int):
            if system.is_read_only(target):
                raise OSError("it is open only for reading")
            return
        folder = os.path.dirname(target) or "."
        if os.path.isdir(target or "."):
            raise OSError("it is a folder")
        if not os.path.isdir(folder):
            raise OSError(f"there is no folder {folder!r}")
        if is_stream(target):
            return
        with contextlib.suppress(FileNotFoundError):  # renaming would not ask the file's mode
            os.close(system.patiently(lambda: os.open(target, os.O_WRONLY)))
        if not os.access(folder, os.W_OK, effective_ids=os.access in os.supports_effective_ids):
            raise OSError(f"the folder {folder!r} is read-only")


def _replace(target: str, pieces: Iterable[bytes]) -> None:
    old = os.stat(target) if os.path.exists(target) else None
    folder = os.path.dirname(target) or "."
    draft = os.path.join(folder, f".simkrig-{os.urandom(6).hex()}.tmp")
    mode = 0o600 if old else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            if old:
                system.inherit(stream.fileno(), old)
            stream.writelines(pieces)
            stream.flush()
            os.fsync(stream.fileno())
        system.patiently(lambda: os.replace(draft, target))
    finally:
        with contextlib.suppress(FileNotFoundError):
            system.patiently(lambda: os.unlink(draft))
    system.sync(folder)


def replace_file(path: AnyPath, content: str | bytes | Iterable[str | bytes]) -> None:
    """Writes beside the target, flushes to the disk and renames. Text may come in pieces."""
    check_writable(path)
    parts = [content] if isinstance(content, str | bytes) else content
    rest = (part if isinstance(part, bytes) else encoded(part) for part in parts)
    # A failure to make any of the text at all is not the file's.
    pieces = itertools.chain([next(rest, b"")], rest)
    with blaming(path):
        target = _followed(path)
        if isinstance(target, str) and not is_stream(target):
            _replace(target, pieces)
            return
        if sys.stdout is not None and target == 1:  # what was printed comes first
            sys.stdout.flush()
        with open(target, "wb", closefd=isinstance(target, str)) as stream:
            stream.writelines(pieces)
