"""A process that makes runs, one at a time, and writes how each ended.

It reads an order a line, and answers each with a line. It outlives the command that started it, so
a run that is under way when that is killed is still recorded. A run's lock is held for as long as
the run lasts. So any number of supervisors may get the same order: one makes the run, and the others
wait for it. Of simkrig it imports only `system`.
"""

import contextlib
import json
import os
import shutil
import signal
import stat
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

if __name__ == "__main__":  # an empty package in place of the real one, which loads the core
    sys.modules["simkrig"] = ModuleType("simkrig")
    sys.modules["simkrig"].__path__ = [str(Path(__file__).parents[1])]

from simkrig._support.system import system

STOP_FILE = "stop"
GRACE_SECONDS = 5.0
_MARK = "SIMKRIG_RUN"
_POLL_SECONDS = 0.2
# A batch system signals a job's processes one after another, and the solver may come first.
_SIGNAL_DELAY = 0.1
_signals: list[int] = []


def ending_of(stem: Path, identity: Any = None) -> dict[str, Any] | None:
    """None if the run has not ended, or if the record is damaged or of another run."""
    try:
        ending = json.loads(system.patiently(stem.with_suffix(".json").read_bytes))
    except (FileNotFoundError, ValueError):
        return None
    if not isinstance(ending, dict) or not isinstance(ending.get("failure", 0), str | None):
        return None
    return ending if identity is None or ending.get("identity", identity) == identity else None


def _must_stop(stem: Path) -> bool:
    return bool(_signals) or (stem.parent / STOP_FILE).exists()


def _processes_of(stem: Path, pid: int | None) -> set[Any]:
    """The solver's descendants: by their environment too, since some detach themselves."""
    import psutil

    found, mark = set(), os.path.normcase(stem)
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            is_led = pid is not None and system.is_led_by(process.pid, pid)
            if is_led or os.path.normcase(process.environ().get(_MARK, "")) == mark:
                found |= {process, *process.children(recursive=True)}
    return found


def _end_processes(stem: Path, pid: int | None = None) -> None:
    """Asks first, so that a script can clean up and hand back its licence."""
    import psutil

    def is_alive(process: Any) -> bool:
        with contextlib.suppress(psutil.Error):
            return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
        return False

    def wait_for(processes: set[Any]) -> None:
        deadline = time.monotonic() + GRACE_SECONDS
        while any(map(is_alive, processes)) and time.monotonic() < deadline:
            time.sleep(0.02)

    processes = set(filter(is_alive, _processes_of(stem, pid)))
    if system.ask_to_end(processes, pid):
        wait_for(processes)
    for _ in range(system.KILLINGS):
        processes = set(filter(is_alive, processes | _processes_of(stem, pid)))
        for process in processes:
            with contextlib.suppress(psutil.Error):
                process.kill()
        wait_for(processes)


def _fill_folder(folder: Path, order: dict[str, Any]) -> None:
    folder.mkdir()
    for name, source in order["copies"].items():
        (shutil.copytree if os.path.isdir(source) else shutil.copy2)(source, folder / name)
    for path in folder.rglob("*"):  # the originals may be read-only
        path.chmod(path.stat().st_mode | stat.S_IWUSR)
    # An old result among the copies must not pass for this run's.
    for pattern in order["results"]:
        for stale in {folder / pattern, *folder.glob(pattern)}:
            if stale.is_file():
                stale.unlink()
    for name, source in order["links"].items():
        system.link(source, folder / name)
    for name, (text, encoding, mode) in order["texts"].items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode(encoding, "surrogateescape"))
        (folder / name).chmod(mode | stat.S_IWUSR)


def _clear(stem: Path) -> None:
    """Of an earlier try. Its solver lives on if its supervisor was killed."""
    if stem.with_suffix(".out").exists():
        _end_processes(stem)
    for suffix in (".json", ".out", ".err"):
        system.patiently(partial(stem.with_suffix(suffix).unlink, missing_ok=True))
    if stem.exists():
        system.remove_tree(stem)


def _wait(solver: "subprocess.Popen[bytes]", stem: Path, limit: float | None) -> str | None:
    """The failure, if any."""
    deadline = time.monotonic() + (limit or float("inf"))
    while (left := deadline - time.monotonic()) > 0 and not _must_stop(stem):
        with contextlib.suppress(subprocess.TimeoutExpired):
            code = solver.wait(min(left, _POLL_SECONDS))
            if code == 0:
                return None
            time.sleep(_SIGNAL_DELAY)
            return system.failure_of(code)
    _end_processes(stem, solver.pid)
    solver.wait()
    return f"no result within {limit:g} s" if left <= 0 else "stopped"


def _solve(stem: Path, order: dict[str, Any]) -> str | None:
    command, folder = order["command"], order["shared_folder"] or str(stem)
    if not order["shared_folder"]:
        _fill_folder(stem, order)
    with open(f"{stem}.out", "wb") as out, open(f"{stem}.err", "wb") as err:
        try:
            how = system.invocation(command, folder, os.environ | {_MARK: str(stem), "PWD": folder})
            solver = subprocess.Popen(**how, stdin=subprocess.DEVNULL, stdout=out, stderr=err)
        except (OSError, ValueError) as error:
            return f"cannot start {command[0]!r}: {getattr(error, 'strerror', error)}"
        return _wait(solver, stem, order["limit"])


def _make(stem: Path, order: dict[str, Any]) -> None:
    _clear(stem)
    start = time.monotonic()
    failure = _solve(stem, order)
    if _signals or failure == "stopped":  # even a clean exit may then leave half a result
        return
    results = [path for pattern in order["results"] for path in stem.glob(pattern)]
    ending = {name: order[name] for name in ("command", "identity")}
    ending |= {"failure": failure, "seconds": time.monotonic() - start}
    draft = stem.with_suffix(".tmp")
    draft.write_text(json.dumps(ending), encoding="utf-8")
    for path in (stem.with_suffix(".out"), *results, draft):
        system.sync(path)
    system.patiently(lambda: draft.replace(stem.with_suffix(".json")))


def _ensure(order: dict[str, Any], is_wanted: Callable[[], bool]) -> None:
    """Afterwards the run has an ending, unless it was stopped."""
    import filelock

    stem = Path(order["stem"])
    lock = filelock.FileLock(stem.with_suffix(".lock"))
    while not _must_stop(stem) and is_wanted():
        with contextlib.suppress(filelock.Timeout), lock.acquire(_POLL_SECONDS):
            # The lock may have come free because its holder was told to stop.
            if not ending_of(stem, order["identity"]) and not _must_stop(stem):
                _make(stem, order)
            if ending_of(stem):
                system.remove_held_lock(stem.with_suffix(".lock"))
            return


def main() -> None:
    parent, sys.path[:] = json.loads(sys.stdin.readline())
    is_wanted = system.watch_parent(parent)
    system.run_unattended()
    for number in system.STOP_SIGNALS:
        signal.signal(number, lambda own, _: _signals.append(own))
    while not _signals and (line := sys.stdin.readline()):
        try:
            _ensure(json.loads(line), is_wanted)
            trouble = None
        except Exception as error:
            trouble = str(error)
        print(json.dumps(trouble), flush=True)


if __name__ == "__main__":
    main()
