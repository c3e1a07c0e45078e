"""Windows' rules, as far as any system can test them. scripts/check-windows-python does the rest."""

import ast
import errno
import os
import sys
from pathlib import Path

import pytest

from helpers import ROOT
from simkrig._optimize.early_stop import Watch, says_nothing_of_its_point
from simkrig._support.system import system, windows_text
from solvers import runs_table


def test_both_systems_offer_the_same_names():
    def names(module):
        path = ROOT / "python" / "simkrig" / "_support" / "system" / f"{module}.py"
        found = set()
        for node in ast.parse(path.read_bytes()).body:
            targets = [getattr(node, "target", node), *getattr(node, "targets", [])]
            found |= {getattr(own, "id", getattr(own, "name", "_")) for own in targets}
        return {name for name in found if not name.startswith("_")}

    assert {"invocation", "DETACHED", "KILLINGS"} < names("posix") == names("windows")


@pytest.mark.parametrize(
    ("path", "fault"),
    [
        (r"C:\runs\..\a b.csv", None),
        (r"\\host\share\console.csv", None),
        (r"\\?\C:\com10.csv", None),
        ("./auxiliary/.hidden", None),
        ("out/aux.csv", "'aux' for a device"),
        (r"NUL\a.csv", "'NUL' for a device"),
        ("runs 12:30.csv", "no ':'"),
        ("what?.csv", "no '?'"),
        ("runs.", "a space or a dot"),
    ],
)
def test_names_of_files(path, fault):
    found = windows_text.name_fault(path)
    assert found is None if fault is None else fault in found


def test_devices():
    paths = ["NUL", "con:", r"\\.\pipe\results", "nul.csv", r"\\.\C:\runs.csv", "null"]
    assert list(map(windows_text.is_device, paths)) == [True] * 3 + [False] * 3


def test_a_command_keeps_its_backslashes():
    words = windows_text.split_command(r'"C:\Program Files\a.exe" -i in\case#1 --name="a b" ""')
    assert words == [r"C:\Program Files\a.exe", "-i", r"in\case#1", "--name=a b", ""]


def test_a_batch_file_gets_words_as_text():
    line, variables = windows_text.batch_line([r"C:\5%\a.bat", "-0.5", "R&D", "a,b", ""])
    assert line.endswith('/v:off /s /c ""%SIMKRIG_BATCH_FILE%" -0.5 "R&D" "a,b" """')
    assert variables == {"SIMKRIG_BATCH_FILE": r"C:\5%\a.bat"}
    for word in ('2" pipe', "a\nb", "5% Cr"):
        with pytest.raises(ValueError, match="put the value in a template"):
            windows_text.batch_line(["a.bat", word])


@pytest.mark.parametrize(
    ("code", "shown", "patience", "is_made_again"),
    [
        (3, "3", 8, False),
        (2**32 - 1, "-1", 8, False),
        (9009, "9009", 3, False),
        (0xC0000135, "0xc0000135", 3, False),
        (0xC0000005, "0xc0000005", 20, False),
        (0xC000013A, "0xc000013a", 20, True),
    ],
)
def test_exit_codes(code, shown, patience, is_made_again):
    failure = windows_text.failure_of(code)
    assert failure == f"exit code {shown}"
    assert Watch(False, False, False)._patience(failure) == patience
    assert says_nothing_of_its_point(failure) == is_made_again


def test_a_study_goes_on_while_its_table_cannot_be_replaced(cli, monkeypatch):
    def replace(draft, target, replace=os.replace):
        if Path(target).name == "runs.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(draft, target)

    words = ["run", "--bounds", "a=0:1", "-n", 2, "--", sys.executable, "-Sc", "print({a})"]
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace)
        patch.setattr(system, "patiently", lambda action: action())
        assert "Access is denied" in cli(*words, code=1).err
        patch.setattr(system, "is_in_use", lambda _: True)
        done = cli(*words)
    assert "another program has it open; no run is lost" in done.err
    assert done.out.count(",ok,") == 2
    cli(*words)
    assert runs_table().text("status") == ["ok", "ok"]
