"""Writing files whole or not at all."""

import contextlib
import errno
import itertools
import os
import re
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from typing import TypeAlias

AnyPath: TypeAlias = str | os.PathLike[str]
_MOST_LINKS = 40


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
    return descriptor_of(path) is not None or (os.path.exists(path) and not os.path.isfile(path))


@contextlib.contextmanager
def _blaming(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OSError(f"cannot write {str(path)!r}: {error.strerror or error}") from None


def check_writable(path: AnyPath) -> None:
    """Fails before long work, not after it."""
    with _blaming(path):
        target = _followed(path)
        if isinstance(target, int):
            import fcntl

            if fcntl.fcntl(target, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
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
            os.close(os.open(target, os.O_WRONLY))
        if not os.access(folder, os.W_OK, effective_ids=os.access in os.supports_effective_ids):
            raise OSError(f"the folder {folder!r} is read-only")


def _inherit(descriptor: int, old: os.stat_result) -> None:
    if os.name != "posix":
        return
    # Only root can give a file away, and some file systems have neither owners nor modes.
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with contextlib.suppress(OSError):
            os.fchown(descriptor, owner, group)
    with contextlib.suppress(OSError):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def _sync_folder(folder: str) -> None:
    """Makes the renaming last, where the system can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _replace(target: str, pieces: Iterable[bytes]) -> None:
    old = os.stat(target) if os.path.exists(target) else None
    folder = os.path.dirname(target) or "."
    draft = os.path.join(folder, f".simkrig-{secrets.token_hex(6)}.tmp")
    mode = 0o600 if old else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            if old:
                _inherit(stream.fileno(), old)
            stream.writelines(pieces)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)
    _sync_folder(folder)


def replace_file(path: AnyPath, content: str | bytes | Iterable[str | bytes]) -> None:
    """Writes beside the target, flushes to the disk and renames. Text may come in pieces."""
    check_writable(path)
    parts = [content] if isinstance(content, str | bytes) else content
    rest = (part if isinstance(part, bytes) else encoded(part) for part in parts)
    # A failure to make any of the text at all is not the file's.
    pieces = itertools.chain([next(rest, b"")], rest)
    with _blaming(path):
        target = _followed(path)
        if isinstance(target, str) and not is_stream(target):
            _replace(target, pieces)
            return
        if sys.stdout is not None and target == 1:  # what was printed comes first
            sys.stdout.flush()
        with open(target, "wb", closefd=isinstance(target, str)) as stream:
            stream.writelines(pieces)
