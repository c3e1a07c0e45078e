"""Where `save` writes, and what it keeps of the file that was there."""

import errno
import os
import shutil
import subprocess
import sys

import pytest

import simkrig as sk
from helpers import ROOT, run_python

SAMPLE = ROOT / "tests/saved/3/kriging.json"
NOBODY = 65534
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.fixture(scope="module")
def model():
    return sk.load(SAMPLE)


@pytest.fixture
def text(model):
    return model._core.to_json()


@pytest.mark.parametrize("folder", ["/dev/fd", pytest.param("/proc/self/fd", marks=linux)])
@pytest.mark.parametrize("is_linked", [False, True])
def test_a_descriptor_is_written_where_it_stands(model, text, tmp_path, folder, is_linked):
    with open(tmp_path / "log", "wb", buffering=0) as log:
        path = f"{folder}/{log.fileno()}"
        if is_linked:
            (tmp_path / "link").symlink_to(path)
            path = tmp_path / "link"
        log.write(b"before\n")
        model.save(path)
        model.save(path)
        log.write(b"after\n")
    assert (tmp_path / "log").read_text() == f"before\n{text}{text}after\n"
    assert set(os.listdir(tmp_path)) <= {"log", "link"}


def test_standard_output_is_written_where_it_stands(model, text, capfd):
    os.write(1, b"before\n")
    model.save("/dev/stdout")
    assert capfd.readouterr().out == f"before\n{text}"


def test_a_descriptor_that_is_being_read_is_not_written(model, tmp_path):
    (tmp_path / "runs").write_text("runs")
    with open(tmp_path / "runs") as runs, pytest.raises(OSError, match="cannot write"):
        model.save(f"/dev/fd/{runs.fileno()}")
    assert (tmp_path / "runs").read_text() == "runs"


def test_links_to_a_file_that_does_not_exist_yet_are_followed(model, text, tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "latest").symlink_to("models/next")
    (tmp_path / "models/next").symlink_to("7")
    model.save(tmp_path / "latest")
    assert (tmp_path / "latest").is_symlink()
    assert (tmp_path / "models/7").read_text() == text


def test_a_loop_of_links_is_refused(model, tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(OSError, match="cannot write") as caught:
        model.save(tmp_path / "loop")
    assert caught.value.errno == errno.ELOOP


def test_a_read_only_file_is_refused():
    output = run_python(f"""
import os, pathlib, tempfile, simkrig as sk
model = sk.load({str(SAMPLE)!r})
if os.geteuid() == 0:
    os.seteuid({NOBODY})
with tempfile.TemporaryDirectory() as folder:
    path = pathlib.Path(folder, "kept")
    path.write_text("old")
    path.chmod(0o444)
    try:
        model.save(path)
    except PermissionError:
        print(path.read_text())""")
    assert output.strip() == "old"


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_the_owner_is_kept(model, tmp_path):
    path = tmp_path / "theirs"
    path.touch(0o640)
    os.chown(path, NOBODY, NOBODY)
    model.save(path)
    found = path.stat()
    assert (found.st_uid, found.st_gid, found.st_mode & 0o777) == (NOBODY, NOBODY, 0o640)


@linux
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_file_and_then_its_folder_are_synced(tmp_path):
    source = """
#include <stdio.h>
#include <sys/stat.h>
int fsync(int descriptor) {
  struct stat found;
  fstat(descriptor, &found);
  return puts(S_ISDIR(found.st_mode) ? "folder" : "file") < 0;
}"""
    spy = str(tmp_path / "spy.so")
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-xc", "-", "-o", spy], input=source, text=True, check=True
    )
    code = f"import simkrig as sk; sk.load({str(SAMPLE)!r}).save({str(tmp_path / 'model')!r})"
    assert run_python(code, LD_PRELOAD=spy).split() == ["file", "folder"]
