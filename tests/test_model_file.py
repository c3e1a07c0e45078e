"""What can go wrong with a model file."""

import json
import os
import pickle
import re
import struct

import numpy as np
import pytest

import simkrig as sk
from helpers import design, run_python, runs


def checksum(value):
    """As docs/model-file.md defines it."""

    def walk(item):
        if item is None or isinstance(item, bool):
            return (b"z" if item is None else b"b") + struct.pack("<Q", bool(item))
        if isinstance(item, int | float):
            return b"n" + struct.pack("<d", item + 0.0)
        if isinstance(item, str):
            return b"s" + struct.pack("<Q", len(item.encode())) + item.encode()
        if isinstance(item, list):
            return b"a" + struct.pack("<Q", len(item)) + b"".join(map(walk, item))
        fields = b"".join(walk(key) + walk(item[key]) for key in sorted(item))
        return b"o" + struct.pack("<Q", len(item)) + fields

    state = 0xCBF29CE484222325
    for byte in walk(value):
        state = (state ^ byte) * 0x100000001B3 % 2**64
    return f"{state:x}"


@pytest.fixture
def saved(tmp_path):
    sk.Kriging().fit(*runs(12)).save(tmp_path / "model.json")
    return tmp_path / "model.json"


def test_the_checksum_is_as_documented_and_survives_reformatting(saved):
    file = json.loads(saved.read_text())
    before = sk.load(saved).predict(design(3, 2))
    assert file["checksum"] == checksum(file["model"])
    saved.write_bytes(b"\xef\xbb\xbf" + json.dumps(file, indent=2).replace("\n", "\r\n").encode())
    assert np.array_equal(sk.load(saved).predict(design(3, 2)), before)


def test_every_truncation_is_refused(saved):
    text = saved.read_bytes().rstrip()
    for size in range(0, len(text), 7):
        saved.write_bytes(text[:size])
        with pytest.raises(sk.FormatError, match=r"cut short|is empty"):
            sk.load(saved)


def test_an_edited_file_is_refused(saved):
    file = json.loads(saved.read_text())
    file["model"]["parameters"]["variance"] *= 1 + 1e-15
    saved.write_text(json.dumps(file))
    with pytest.raises(sk.FormatError, match="edited or damaged"):
        sk.load(saved)


def test_a_newer_file_asks_for_an_upgrade(saved):
    saved.write_text(json.dumps(json.loads(saved.read_text()) | {"version": 7}))
    with pytest.raises(sk.FormatError, match=r"format version 7.*upgrade"):
        sk.load(saved)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"x,y\n1,2\n", "not valid JSON"),
        (b'{"a": 1}', "not a simkrig model file"),
        (pickle.dumps({"a": 1}), "not valid JSON"),
        (b"[" * 100_000, "nests deeper than 32"),
        (b'{"a": 1e999}', "too large"),
    ],
    ids=range(5),
)
def test_other_files_are_refused(saved, content, message):
    saved.write_bytes(content)
    with pytest.raises(sk.FormatError, match=message):
        sk.load(saved)


def test_missing_files_and_folders_are_os_errors(saved):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        sk.load(saved.with_name("nowhere.json"))
    with pytest.raises(FileNotFoundError, match="cannot write"):
        sk.load(saved).save(saved.parent / "nowhere" / "model.json")
    with pytest.raises(IsADirectoryError):
        sk.load(saved.parent)


def test_a_write_that_fails_midway_leaves_the_old_file_whole(saved):
    before = saved.read_bytes()
    output = run_python(f"""
import resource, simkrig as sk
model = sk.Kriging(theta=1.0).fit(range(300), [i % 7 for i in range(300)])
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
try:
    model.save({str(saved)!r})
except OSError as error:
    print(error)""")
    assert "too large" in output
    assert saved.read_bytes() == before
    assert os.listdir(saved.parent) == [saved.name]


def test_saving_follows_a_link_and_keeps_permissions(saved):
    link = saved.with_name("lätest.json")
    link.symlink_to(saved)
    saved.chmod(0o600)
    sk.Kriging().fit(*runs(9)).save(link)
    assert link.is_symlink()
    assert len(sk.load(saved).X_) == 9
    assert saved.stat().st_mode & 0o777 == 0o600


def test_a_custom_trend_must_be_given_again_and_is_checked(saved):
    def trend(X):
        return np.column_stack([np.ones(len(X)), X[:, 0] ** 2])

    model = sk.Kriging(trend=trend).fit(*runs())
    model.save(saved)
    with pytest.raises(sk.FormatError, match="give that function to load"):
        sk.load(saved)
    with pytest.raises(sk.FormatError, match="not the one"):
        sk.load(saved, trend=lambda X: 2 * trend(X))
    loaded = sk.load(saved, trend=trend)
    assert loaded.trend is trend
    assert np.array_equal(loaded.predict(design(4, 2)), model.predict(design(4, 2)))


def test_an_updated_model_loads_bit_for_bit(saved):
    X, y = runs(130)
    model = sk.Kriging(kernel="matern32").fit(X[:101], y[:101]).update(X[101:], y[101:])
    model.save(saved)
    P = design(20, 2, seed=1)
    assert np.array_equal(
        sk.load(saved).predict(P, return_std=True), model.predict(P, return_std=True)
    )


def test_a_long_file_may_be_reordered_and_respelled(saved):
    file = json.loads(saved.read_text()) | {"notes": [{"format": 1}] * 10_000}
    before = sk.load(saved).predict(design(3, 2))
    text = json.dumps(dict(reversed(file.items())), indent=1)
    saved.write_text(re.sub(r"(?<= )-?\d+\.\d+(?=,)", lambda n: f"{float(n[0]):.20E}", text))
    assert np.array_equal(sk.load(saved).predict(design(3, 2)), before)


def test_a_file_with_a_bad_count_of_threads_in_its_inner_model_opens(saved):
    model = sk.RobustKriging(model=sk.Kriging(), rho=0.1).fit(*runs(12))
    model.save(saved)
    file = json.loads(saved.read_text())
    file["model"]["settings"]["model"]["n_threads"] = -5
    saved.write_text(json.dumps(file | {"checksum": checksum(file["model"])}))
    copy = pickle.loads(pickle.dumps(sk.load(saved)))
    assert np.array_equal(copy.predict(design(3, 2)), model.predict(design(3, 2)))
