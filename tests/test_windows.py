"""Solvers and files on Windows. scripts/check-windows-python runs these under Wine."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import simkrig as sk
from helpers import runs
from simkrig._support.files import replace_file
from solvers import is_alive, runs_table, started, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
IS_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")
PYTHON = [sys.executable, "solver.py"]
# Leaves a file named after its process, since appending is not atomic on Windows.
HEAD = """import os, signal, subprocess, sys, time
def mark(kind): open(f"{kind}-{os.getpid()}", "w").close()
"""
WAITS = """mark("started"); last = time.time() + 90
while not os.path.exists("go") and time.time() < last: time.sleep(0.02)
mark("ended"); print(sys.argv[1])"""
TWO_RUNS = ["optimize", "--bounds", "a=0:1", "--budget", 2, "--initial", 2, "--workers", 2, "--"]
ONE_RUN = ["run", "--bounds", "a=0:1", "-n", 1]


def solver(code):
    Path("solver.py").write_text(HEAD + code, encoding="utf-8")
    return PYTHON


def marked(kind):
    return {int(path.name.partition("-")[2]) for path in Path().glob(f"{kind}-*")}


def test_a_study_with_folders_runs_searches_and_resumes(cli):
    Path("case/mesh").mkdir(parents=True)
    for name in ("case/mesh/nodes", "large.dat"):
        Path(name).write_text("1")
    Path("case/mesh/nodes").chmod(0o444)
    Path("case/mesh/Δ.in").write_bytes(b"{a}\r\n")
    shutil.copytree("case", "shared")
    solver("""a = float(open("case/mesh/Δ.in").read())
one = float(open("large.dat").read()) * float(open("shared/mesh/nodes").read())
print("COST =", one * (a - 0.3) ** 2, file=open("case.out", "w"))""")
    Path("study.toml").write_text(
        rf"""[inputs]
a = [0, 1]
[solver]
command = '"{sys.executable}" .\solver.py'
copy = ["case"]
link = ["large.dat", "shared"]
templates = ['case\mesh\Δ.in']
workers = 2
[outputs]
cost = {{ file = "*.out", pattern = "COST" }}
""",
        encoding="utf-8",
    )
    cli("run", "study.toml", "-n", 4)
    assert "resuming" in cli("optimize", "study.toml", "--budget", 2).err
    table = runs_table()
    assert table.text("status") == ["ok"] * 6
    np.testing.assert_array_equal(table["cost"], (table["a"] - 0.3) ** 2)
    assert "case/mesh/nodes" in Path("simkrig-study/study.jsonl").read_text(encoding="utf-8")
    assert not list(Path("simkrig-study/runs").glob("*.lock"))


def test_a_retry_clears_read_only_files(cli):
    words = solver("""assert not os.listdir()
open("kept", "w").close(); os.chmod("kept", 0o444)
assert os.path.exists("../../../go"); print(1)""")
    cli(*ONE_RUN, "--folders", "--", *words, code=1)
    Path("go").touch()
    cli(*ONE_RUN, "--folders", "--retry-failed", "--", *words)
    assert runs_table().text("status") == ["ok"]


@pytest.mark.parametrize("program", ["solve", r".\solve.bat", "./solve"])
def test_a_batch_file_gets_text_as_text(cli, monkeypatch, program):
    Path("R&D 100%").mkdir()
    monkeypatch.chdir("R&D 100%")
    levels = ["a&echo>hit", "a b", "a,b=c", "a!OS! ^(x|y)"]
    solver(f"print({levels}.index(sys.argv[1]))")
    Path("solve.bat").write_text(f'@"{sys.executable}" ..\\..\\..\\solver.py %1\n')
    Path("points.csv").write_text("alloy\n" + "".join(f'"{own}"\n' for own in levels))
    cli("run", "points.csv", "--inputs", "alloy", "--folders", "--", program, "{alloy}")
    assert runs_table()["objective"].tolist() == [0, 1, 2, 3]
    assert not list(Path().rglob("hit"))


def test_a_program_that_was_copied_is_found_in_the_runs_folder(cli):
    Path("solve.tpl").write_text("@echo {a}\n")
    cli(*ONE_RUN, "--template", "solve.tpl=solve.cmd", "--", "./solve.cmd")
    assert runs_table()["objective"].tolist() == runs_table()["a"].tolist()


def test_what_cannot_be_started_is_named(cli):
    solver("")
    assert "it is not executable" in cli(*ONE_RUN, "--", "./solver.py", code=1).err
    assert "no such program" in cli(*ONE_RUN, "--", "absent", code=1).err
    Path("solve.bat").write_text("@echo 1\n")
    assert "a double quote" in cli(*ONE_RUN, "--", "solve", '"&echo>hit', code=1).err
    crash = solver("os._exit(0xC0000005 - 2**32)")
    assert "exit code 0xc0000005" in cli(*ONE_RUN, "--", *crash, code=1).err


def test_a_time_limit_ends_every_descendant(cli):
    """One has left the tree, one has lost its environment, and the batch file has more to run."""
    solver("""signal.signal(signal.SIGBREAK, signal.SIG_IGN)
def start(role, **how): return subprocess.Popen([sys.executable, "solver.py", role], **how)
if sys.argv[1] == "top":
    start("bare", env={"SYSTEMROOT": os.environ["SYSTEMROOT"]}); start("middle")
if sys.argv[1] == "middle":
    start("orphan", creationflags=subprocess.DETACHED_PROCESS); sys.exit()
mark("started"); time.sleep(60)""")
    Path("solve.bat").write_text(f'@"{sys.executable}" solver.py top\n' * 2)
    assert "no result within 5 s" in cli(*ONE_RUN, "--timeout", 5, "--", "solve", code=1).err
    assert len(marked("started")) >= 3
    assert not any(map(is_alive, marked("started")))


@pytest.mark.skipif(IS_WINE, reason="Wine refuses to send Ctrl-Break")
def test_a_time_limit_lets_a_solver_clean_up(cli):
    words = solver("""signal.signal(signal.SIGBREAK, lambda *_: sys.exit(mark("cleaned")))
while True: time.sleep(0.02)""")
    assert "no result within 3 s" in cli(*ONE_RUN, "--timeout", 3, "--", *words, code=1).err
    assert len(marked("cleaned")) == 1


def test_the_runs_of_a_killed_command_are_adopted(cli):
    words = [*TWO_RUNS, *solver(WAITS)]
    with started(*words) as first:
        wait_until(lambda: len(marked("started")) == 2)
        assert "another simkrig is working" in cli(*words, code=1).err
        first.kill()
    with started(*words) as second:
        wait_until(lambda: len(psutil.Process(second.pid).children()) >= 2)
        Path("go").touch()
    assert (second.returncode, runs_table().text("status")) == (0, ["ok", "ok"])
    assert len(marked("started")) == 2


def interrupting(condition):
    def interrupt():
        wait_until(condition)
        signal.raise_signal(signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()


def test_ctrl_c_stops_the_runs_and_the_next_command_makes_them(cli):
    words = [*TWO_RUNS, *solver(WAITS)]
    interrupting(lambda: len(marked("started")) == 2)
    cli(*words, code=130)
    assert list(map(is_alive, marked("started"))) == [False, False]
    Path("go").touch()
    cli(*words)
    assert runs_table().text("status") == ["ok", "ok"]


def test_ctrl_c_does_not_wait_for_a_functions_time_limit():
    called, start = threading.Event(), time.monotonic()
    interrupting(called.is_set)
    with pytest.raises(KeyboardInterrupt):
        sk.minimize(lambda x: called.set() or time.sleep(60), [(0, 1)], 3, timeout=50)
    assert time.monotonic() - start < 40


def test_a_solver_that_outlived_its_supervisor_is_ended(cli):
    with started(*TWO_RUNS, *solver(WAITS)) as job:
        wait_until(lambda: len(marked("started")) == 2)
        orphans = [psutil.Process(pid) for pid in marked("started")]
        for supervisor in [own.parent() for own in orphans]:
            supervisor.kill()
        wait_until(lambda: not any(own.is_running() for own in orphans))
        Path("go").touch()
    assert (job.returncode, len(marked("ended"))) == (0, 2)


def test_an_open_table_does_not_end_a_study(cli):
    words = ["--bounds", "a=0:1", "--", *solver("print(1)")]
    cli("run", "-n", 1, *words)
    with open("simkrig-study/runs.csv"):
        assert "another program has it open" in cli("run", "-n", 2, *words).err
    cli("run", "-n", 2, *words)
    assert runs_table().text("status") == ["ok", "ok"]


def test_replacing_waits_for_a_short_look_and_names_a_long_one(tmp_path):
    replace_file(path := tmp_path / "Δp.csv", "old\n")
    with path.open() as stream:
        with pytest.raises(OSError, match="another program has it open"):
            replace_file(path, "new\n")
        assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old\n")
        threading.Timer(0.3, stream.close).start()
        replace_file(path, "new\n")
    assert path.read_bytes() == b"new\n"


def test_names_that_windows_keeps(cli):
    words = ["design", "-n", 2, "--bounds", "a=0:1", "-o"]
    cli(*words, "NUL")
    assert "for a device" in cli(*words, "nul.csv", code=1).err
    assert "no ':'" in cli(*words, "ab:c.csv", code=1).err
    assert os.listdir() == []
    for flags, cause in (
        (["--template", f"{__file__}=aux.in"], "for a device"),
        (["--template", f"{__file__}=\\case.in"], "inside the run's folder"),
        (["--pattern", "y@con=COST"], "for a device"),
        (["--pattern", "y@C:case.out=COST"], "inside the run's folder"),
    ):
        assert cause in cli(*ONE_RUN, *flags, "--", *PYTHON, code=1).err


def test_predictions_reach_a_pipe_as_utf_8_until_it_closes(cli):
    X, y = runs()
    Path("runs.csv").write_text(
        "Δp,b,y\n" + "".join(f"{a},{b},{c}\n" for a, b, c in np.c_[X, y]), encoding="utf-8"
    )
    cli("fit", "runs.csv", "-o", "Δ.json")
    Path("many.csv").write_text("Δp,b\n" + "0.5,0.5\n" * 20_000, encoding="utf-8")
    command = [sys.executable, "-m", "simkrig", "predict", "Δ.json", "many.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == "Δp,b,y,y_std,y_lower,y_upper,extrapolation\n".encode()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_binary_table_is_read_in_a_process_of_its_own():
    assert len(sk.read_table(Path(__file__).with_name("tables") / "runs.mat")) > 0
