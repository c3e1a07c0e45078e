"""Windows. `posix` says what each name is for."""

import contextlib
import errno
import os
import shutil
import signal
import stat
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from simkrig._support.system import windows_text

assert sys.platform == "win32"

import _winapi  # noqa: E402

Result = TypeVar("Result")

# A console of its own, which is not shown, and which its solvers share.
DETACHED: dict[str, Any] = {"creationflags": _winapi.CREATE_NO_WINDOW}
STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)
# A batch file starts its next line when the program before it is killed.
KILLINGS = 3
SCRIPT_ENDINGS = (".bat", ".cmd", ".ps1", ".vbs")
LIBRARY_FLAGS = ()

_PROGRAM_ENDINGS = (".com", ".exe", ".bat", ".cmd")
_PATIENCE_SECONDS = 2.0
_DELETE, _SHARE_ALL, _SHARING_VIOLATION = 0x10000, 7, 32
_NO_ERROR_DIALOGS = 0x8003
_EXTENDED_LIMITS, _LIMIT_PROCESS_MEMORY = 9, 0x100

failure_of = windows_text.failure_of
is_device = windows_text.is_device
is_path = windows_text.is_path
name_fault = windows_text.name_fault
split_command = windows_text.split_command


def is_in_use(path: str | Path) -> bool:
    import ctypes

    access = _winapi.GENERIC_WRITE | _DELETE
    # Older Pythons' `_winapi.CreateFile` takes only names of the ANSI code page.
    kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    kernel.CreateFileW.restype = ctypes.c_ssize_t
    handle = kernel.CreateFileW(str(path), access, _SHARE_ALL, None, _winapi.OPEN_EXISTING, 0, None)
    if handle == -1:
        return ctypes.get_last_error() == _SHARING_VIOLATION
    _winapi.CloseHandle(handle)
    return False


def is_broken_pipe(error: BaseException) -> bool:
    """The C library reports a write to a closed pipe as an invalid argument."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return is_invalid or isinstance(error, BrokenPipeError)


def is_read_only(descriptor: int) -> bool:
    return False  # no path names a descriptor here


def patiently(action: Callable[[], Result]) -> Result:
    """A virus scanner opens each new file, and an open file cannot be replaced or removed."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(0.02)
    return action()


def inherit(descriptor: int, old: os.stat_result) -> None:
    """A new file takes its permissions from its folder."""


def sync(path: str | Path) -> None:
    """Only a file that is open for writing can be flushed, and no folder."""
    with contextlib.suppress(OSError), open(path, "r+b") as stream:
        os.fsync(stream.fileno())


def link(source: str, place: Path) -> None:
    """Few users may make symbolic links. The other sorts need one disk, and a copy is the last way."""
    is_folder = os.path.isdir(source)
    ways: list[Callable[[str, str], object]] = [lambda old, new: os.symlink(old, new, is_folder)]
    if is_folder:
        ways.append(_winapi.CreateJunction)
    elif os.access(source, os.W_OK):  # removing a hard link would make the original writable
        ways.append(os.link)
    for way in ways:
        with contextlib.suppress(OSError):
            way(source, str(place))
            if os.path.samefile(source, place):
                return
        with contextlib.suppress(OSError):  # what a failed junction leaves
            place.rmdir()
    (shutil.copytree if is_folder else shutil.copy2)(source, place)


def remove_tree(folder: Path) -> None:
    def force(remove: Callable[[str], object], path: str, _: object) -> None:
        os.chmod(path, stat.S_IWRITE)
        patiently(lambda: remove(path))

    if sys.version_info >= (3, 12):
        shutil.rmtree(folder, onexc=force)
    else:
        shutil.rmtree(folder, onerror=force)


def remove_held_lock(path: Path) -> None:
    """That cannot be done, and filelock removes the file when it lets go."""


def join_command(words: Iterable[str]) -> str:
    import subprocess

    return subprocess.list2cmdline(words)


def _program_at(path: str) -> str | None:
    endings = [""] if path.lower().endswith(_PROGRAM_ENDINGS) else _PROGRAM_ENDINGS
    return next((path + own for own in endings if os.path.isfile(path + own)), None)


def spelled_out(program: str, folder: Path) -> str:
    path = os.path.join(folder, program)
    if not (found := _program_at(path)):
        return program
    return ("" if is_path(program) else ".\\") + program + found.removeprefix(path)


def find_program(program: str) -> str | None:
    folders = [""] if is_path(program) else [own.strip('"') for own in os.get_exec_path() if own]
    return next(filter(None, (_program_at(os.path.join(own, program)) for own in folders)), None)


def invocation(command: Sequence[str], folder: str, environment: dict[str, str]) -> dict[str, Any]:
    # Windows would look beside this process, and for no ending but .exe.
    program = _program_at(os.path.join(folder, command[0])) or find_program(command[0])
    if program is None:
        raise FileNotFoundError(errno.ENOENT, "there is no such .exe, .com, .bat or .cmd file")
    words = [os.path.abspath(program), *command[1:]]
    options = {"cwd": folder, "creationflags": _winapi.CREATE_NEW_PROCESS_GROUP}
    if not program.lower().endswith((".bat", ".cmd")):
        return options | {"args": words, "env": environment}
    if folder.startswith("\\\\"):  # cmd.exe would go to the Windows folder instead
        raise ValueError("a batch file cannot start in a network folder without a drive letter")
    shell = os.path.join(os.environ.get("SYSTEMROOT", "C:\\Windows"), "System32", "cmd.exe")
    line, variables = windows_text.batch_line(words)
    return options | {"args": f'"{shell}" {line}', "env": environment | variables}


def is_led_by(pid: int, leader: int) -> bool:
    return pid == leader


def ask_to_end(processes: Iterable[Any], leader: int | None) -> bool:
    """Ctrl-Break reaches a group on this process's console, so not an earlier supervisor's."""
    import ctypes

    if leader is None:
        return False
    signal.signal(signal.SIGBREAK, signal.SIG_IGN)  # if the group has just ended, all may get it
    return bool(ctypes.windll.kernel32.GenerateConsoleCtrlEvent(signal.CTRL_BREAK_EVENT, leader))


def next_line(process: Any) -> bytes:
    """Its console's host may keep the pipe open after it has ended."""
    import msvcrt

    pipe = msvcrt.get_osfhandle(process.stdout.fileno())
    with contextlib.suppress(BrokenPipeError):
        while process.poll() is None:
            if _winapi.PeekNamedPipe(pipe)[0]:
                return bytes(process.stdout.readline())
            time.sleep(0.01)
    return b""


def watch_parent(pid: int) -> Callable[[], bool]:
    """A parent's number stays after its end; in a virtual environment it is a launcher's."""
    try:
        handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, pid)
    except OSError:
        return lambda: False
    return lambda: _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_TIMEOUT


def run_unattended() -> None:
    import ctypes

    ctypes.windll.kernel32.SetErrorMode(_NO_ERROR_DIALOGS)


def allow_open_files(count: int) -> None:
    """The C library allows 8,192, which is enough."""


def cap_memory(size: int) -> None:
    import ctypes
    import struct

    # JOBOBJECT_EXTENDED_LIMIT_INFORMATION: the basic limits, six counters, and four sizes.
    basic = struct.pack("qqINNINII", 0, 0, _LIMIT_PROCESS_MEMORY, 0, 0, 0, 0, 0, 0)
    limits = basic.ljust(-(-len(basic) // 8) * 8, b"\0") + struct.pack("48x4N", size, 0, 0, 0)
    kernel = ctypes.WinDLL("kernel32")
    kernel.CreateJobObjectW.restype = ctypes.c_void_p
    job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
    if kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, len(limits)):
        kernel.AssignProcessToJobObject(job, ctypes.c_void_p(_winapi.GetCurrentProcess()))
