"""Where the commands write: files, links, descriptors and standard output."""

import contextlib
import io
import json
import os
import signal
import stat
import sys
from pathlib import Path

import pytest

import simkrig as sk
from helpers import read_csv, runs, write_csv
from simkrig._cli.output import write_text
from simkrig._support.files import replace_file

DESIGN = ["design", "-n", 2, "--bounds", "a=0:1", "--seed", 1]
NOBODY = 65534
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


@pytest.fixture
def table(tmp_path):
    X, y = runs(12)
    return write_csv(tmp_path / "runs.csv", Δp=X[:, 0], b=X[:, 1], y=y)


@contextlib.contextmanager
def without_privileges():
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


@contextlib.contextmanager
def appending_standard_output(path):
    saved = os.dup(1)
    try:
        with open(path, "ab") as log:
            os.dup2(log.fileno(), 1)
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


@pytest.mark.parametrize("target", ["/dev/stdout", "/dev/fd/1", "link"])
def test_a_descriptor_is_written_to_and_its_file_keeps_its_lines(cli, target):
    Path("log").write_text("earlier\n")
    Path("link").symlink_to("/dev/stdout")
    with appending_standard_output("log"):
        cli(*DESIGN, "-o", target)
        cli(*DESIGN, "-o", target)
    assert Path("log").read_text() == "earlier\n" + 2 * cli(*DESIGN).out
    assert sorted(os.listdir()) == ["link", "log"]


def test_a_model_goes_to_a_descriptor_without_its_summary(cli, table):
    Path("log").write_text("earlier\n")
    with appending_standard_output("log"):
        done = cli("fit", table, "-o", "/dev/stdout")
    cli("fit", table, "-o", "m.json")
    assert Path("log").read_text() == "earlier\n" + Path("m.json").read_text()
    assert (done.out, "Model: kriging" in done.err) == ("", True)


def test_a_descriptor_that_cannot_be_written_is_refused(cli, table):
    with table.open() as stream:
        name = f"/dev/fd/{stream.fileno()}"
        assert "only for reading" in cli(*DESIGN, "-o", name, code=1).err
    assert "Bad file descriptor" in cli(*DESIGN, "-o", "/dev/fd/987", code=1).err


def test_links_are_followed_but_not_in_a_circle(cli):
    Path("link").symlink_to("new.csv")
    cli(*DESIGN, "-o", "link")
    assert (Path("link").is_symlink(), Path("new.csv").read_text()) == (True, cli(*DESIGN).out)
    Path("loop").symlink_to("loop")
    assert cli(*DESIGN, "-o", "loop", code=1).err == (
        "simkrig: error: cannot write 'loop': Too many levels of symbolic links\n"
    )


def test_a_read_only_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tmp_path.chmod(0o777)
    Path("kept").write_text("precious")
    Path("kept").chmod(0o444)
    with without_privileges():
        replace_file("other", "fine")
        with pytest.raises(OSError, match="'kept': Permission denied"):
            replace_file("kept", "new")
    assert Path("kept").read_text() == "precious"


@as_root
def test_the_owner_is_kept(tmp_path):
    (path := tmp_path / "theirs").touch()
    os.chown(path, NOBODY, NOBODY - 1)
    replace_file(path, "new")
    assert (path.stat().st_uid, path.stat().st_gid) == (NOBODY, NOBODY - 1)


def test_the_mode_is_set_before_the_text_is_written_and_the_folder_synced(tmp_path, monkeypatch):
    (path := tmp_path / "private").touch()
    path.chmod(0o640)
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor)))
    replace_file(path, "secret")
    assert stat.S_IMODE(synced[0].st_mode) == stat.S_IMODE(path.stat().st_mode) == 0o640
    assert os.path.samestat(synced[1], tmp_path.stat())


def test_the_file_on_standard_input_is_not_overwritten(cli, table):
    before, saved = table.read_text(), os.dup(0)
    try:
        with table.open() as stream:
            os.dup2(stream.fileno(), 0)
            assert "would be overwritten" in cli("fit", "-", "-o", table, code=1).err
    finally:
        os.dup2(saved, 0)
        os.close(saved)
    assert table.read_text() == before


def test_a_dash_is_standard_output(cli, table):
    assert cli(*DESIGN, "-o", "-").out == cli(*DESIGN).out
    fitted = cli("fit", table, "-o", "-")
    assert "Model: kriging" in fitted.err
    Path("m.json").write_text(fitted.out)
    assert len(sk.load("m.json").X_) == 12
    assert len(read_csv(cli("predict", "m.json", table, "-o", "-").out)["y"]) == 12
    assert cli("fit", table, "--report", "-").out.rstrip().endswith("</html>")
    for flags in (["--report", "-"], ["--json"]):
        assert "standard output" in cli("fit", table, "-o", "-", *flags, code=1).err
    assert not Path("-").exists()


def test_experiments_reach_standard_output_as_one_table(cli, monkeypatch):
    class Result:
        rows = (("rmse", 1.0, 2.0, 0.5),)

    monkeypatch.setattr("simkrig._cli.reproduce.reproduce", lambda *_, **__: Result())
    names = list(sk.experiments())[:2]
    lines = cli("reproduce", *names, "--csv", "-").out.splitlines()
    assert lines[1:] == [f"{name},rmse,1,2,0.5" for name in names]


@pytest.mark.parametrize("encoding", ["latin-1", "ascii"])
def test_standard_output_is_utf_8_in_any_locale(cli, table, monkeypatch, encoding):
    def printed(*words):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
            cli(*words)
        return stream.buffer.getvalue().decode()

    assert printed("design", "--bounds", "Δp=0:1", "é=0:1").startswith("Δp,é\n")
    undecoded = "Δp".encode().decode("ascii", "surrogateescape")
    assert printed("design", "--bounds", f"{undecoded}=0:1").startswith("Δp\n")
    result = printed("fit", table, "--json")
    assert (json.loads(result)["inputs"], '"Δp"' in result) == (["Δp", "b"], True)


def test_a_command_that_is_ended_while_it_writes_leaves_no_draft(tmp_path):
    def pieces():
        yield "a\n"
        signal.raise_signal(signal.SIGTERM)
        yield "1\n"

    with pytest.raises(SystemExit, match="143"):
        write_text(str(tmp_path / "out.csv"), pieces())
    assert not list(tmp_path.iterdir())
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
