"""Runs one simulator program, and writes how it ended. A script that needs only the standard library.

It outlives `simkrig optimize`, so a run that is under way when that is killed is still recorded.
Arguments: the run's path without a suffix, the time limit in seconds or 0, then the command.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time


def _run(stem: str, limit: float, command: list[str]) -> dict[str, object]:
    with open(f"{stem}.out", "wb") as out, open(f"{stem}.err", "wb") as err:
        try:
            program = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
            )
        except OSError as error:
            return {"failure": f"cannot start {command[0]!r}: {error.strerror}"}
        try:
            code = program.wait(limit or None)
        except subprocess.TimeoutExpired:
            return {"failure": f"no result within {limit:g} s"}
        finally:
            if program.returncode is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(program.pid, signal.SIGKILL)
        os.fsync(out.fileno())
    return {
        "failure": f"exit code {code}"
        if code > 0
        else f"killed by signal {-code}"
        if code
        else None
    }


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    stem, limit, *command = sys.argv[1:]
    start = time.monotonic()
    ending = _run(stem, float(limit), command)
    with open(f"{stem}.tmp", "w", encoding="utf-8") as stream:
        json.dump({"command": command, **ending, "seconds": time.monotonic() - start}, stream)
        stream.flush()
        os.fsync(stream.fileno())
    os.replace(f"{stem}.tmp", f"{stem}.json")


if __name__ == "__main__":
    main()
