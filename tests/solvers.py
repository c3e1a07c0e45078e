"""Small solvers, and ways to drive and disturb the commands that run them."""

import subprocess
import sys
import time
from pathlib import Path

import psutil

import simkrig as sk

# Reads case.in and writes case.out, slowly enough that runs in one folder would collide. It logs
# each start and each end beside itself, so that a repeated run shows.
FILE_SOLVER = """#!/bin/sh
here=$(dirname "$0")
echo "$1" >> "$here/starts"
read a b < case.in
sleep "${PAUSE:-0}"
awk "BEGIN { printf \\"COST = %.17g\\nMASS = %.17g\\n\\", ($a - 0.3)^2 + ($b - 0.7)^2, $a + $b }" > case.out
echo "$1" >> "$here/ends"
"""
STUDY = """budget = 6
[inputs]
a = [0, 1]
b = [0, 1]
[solver]
command = ["./solver", "{run}"]
templates = ["case.in"]
[outputs]
cost = { file = "case.out", pattern = "COST" }
"""
MASS = 'mass = { file = "case.out", pattern = "MASS" }\n'


def script(name, text):
    Path(name).write_text(text if text.startswith("#!") else f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)
    return f"./{name}"


def file_study(more=""):
    script("solver", FILE_SOLVER)
    Path("case.in").write_text("{a} {b}\n")
    Path("study.toml").write_text(STUDY + more)
    return "study.toml"


def logged(name="starts"):
    return sorted(map(int, Path(name).read_text().split())) if Path(name).exists() else []


def runs_table(folder="simkrig-study"):
    return sk.read_table(f"{folder}/runs.csv")


def holds_its_own_results(table):
    cost = (table["a"] - 0.3) ** 2 + (table["b"] - 0.7) ** 2
    return set(table.text("status")) == {"ok"} and abs(table["cost"] - cost).max() < 1e-14


def started(*words):
    # A shell makes its background jobs, which these tests may be, ignore Ctrl-C.
    code = "import signal, sys; from simkrig._cli import main; "
    code += "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
    command = [sys.executable, "-c", code, *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def kill_at_random(words, rng, runs_between):
    """Kills the command again and again until it has finished, and gives the number of kills."""
    for kills in range(100):
        enough = len(logged()) + rng.integers(1, runs_between)
        with started(*words) as process:
            wait_until(lambda: len(logged()) >= enough or process.poll() is not None)  # noqa: B023
            time.sleep(rng.uniform(0, 0.05))
            process.kill()
        if process.returncode >= 0:
            assert process.returncode == 0
            return kills
    raise AssertionError("it never finished")
