"""Linux and macOS."""

import contextlib
import os
import shlex
import shutil
import signal
import stat
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

assert sys.platform != "win32"

Result = TypeVar("Result")

# Arguments of `Popen` for a process that outlives this one, and that Ctrl-C does not reach.
DETACHED: dict[str, Any] = {"start_new_session": True}
STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
# How often a solver's processes are looked for and killed.
KILLINGS = 1
# Of scripts that only this system has.
SCRIPT_ENDINGS: tuple[str, ...] = ()
LIBRARY_FLAGS = ("-fPIC",)


def name_fault(path: str) -> str | None:
    """Why no file can have this name."""
    return None


def is_device(path: str) -> bool:
    """By its name alone, where asking the file system would not tell."""
    return False


def is_in_use(path: str | Path) -> bool:
    """Whether another program keeps the file from being written or replaced."""
    return False


def is_broken_pipe(error: BaseException) -> bool:
    return isinstance(error, BrokenPipeError)


def is_read_only(descriptor: int) -> bool:
    import fcntl

    return fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY


def patiently(action: Callable[[], Result]) -> Result:
    """Does something to a file that another process may have open for a moment."""
    return action()


def inherit(descriptor: int, old: os.stat_result) -> None:
    """Gives a file the owner and the mode of the one that it will replace."""
    # Only root can give a file away, and some file systems have neither owners nor modes.
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with contextlib.suppress(OSError):
            os.fchown(descriptor, owner, group)
    with contextlib.suppress(OSError):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def sync(path: str | Path) -> None:
    """Flushes a file, or a folder's names, to the disk, where the system can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def link(source: str, place: Path) -> None:
    place.symlink_to(source)


def remove_tree(folder: Path) -> None:
    shutil.rmtree(folder)


def remove_held_lock(path: Path) -> None:
    path.unlink(missing_ok=True)


def split_command(text: str) -> list[str]:
    return shlex.split(text)


def join_command(words: Iterable[str]) -> str:
    """To be shown, as the user would type it."""
    return shlex.join(words)


def is_path(program: str) -> bool:
    """And not a name to be looked for on the PATH."""
    return "/" in program


def spelled_out(program: str, folder: Path) -> str:
    """As a path, if a shell in this folder would take the word for one of its files."""
    return program


def find_program(program: str) -> str | None:
    return shutil.which(program)


def invocation(command: Sequence[str], folder: str, environment: dict[str, str]) -> dict[str, Any]:
    """Arguments of `Popen` that start a solver as the leader of its own processes."""
    return {"args": command, "cwd": folder, "env": environment, "start_new_session": True}


def is_led_by(pid: int, leader: int) -> bool:
    return os.getsid(pid) == leader


def ask_to_end(processes: Iterable[Any], leader: int | None) -> bool:
    """Of psutil's processes. False if there is no way to ask, and so no reason to wait."""
    import psutil

    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.terminate()
    return True


def failure_of(code: int) -> str:
    return f"exit code {code}" if code > 0 else f"killed by signal {-code}"


def next_line(process: Any) -> bytes:
    """Of what a `Popen` prints, one line at a time; empty once it has ended."""
    line: bytes = process.stdout.readline()
    return line


def watch_parent(pid: int) -> Callable[[], bool]:
    """A function that tells whether the process that started this one is still there."""
    return lambda: os.getppid() == pid


def run_unattended() -> None:
    """Keeps a crash of this process's children from waiting for a person."""


def allow_open_files(count: int) -> None:
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))


def cap_memory(size: int) -> None:
    """Of this process, where the system can."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (size, size))
