"""Limits under a memory cap, and fuzzing. SIMKRIG_FUZZ multiplies the number of cases."""

import contextlib
import copy
import io
import json
import os
import random
import sys
import zipfile

import numpy as np
import pytest

import simkrig as sk
from helpers import ROOT, run_python
from simkrig._cli import main
from simkrig._optimize import state_file
from test_model_file import checksum
from test_tables import FORMS

pytestmark = pytest.mark.slow

EFFORT = int(os.environ.get("SIMKRIG_FUZZ", "1"))
ODD = json.loads(
    '[null, true, -1, 0, 1, 2, 0.5, 1e300, -1e300, 1e-320, 9007199254740992, "", "custom", "auto",'
    " [], [[]], [1], [[1, 2]], {}]"
)


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")
def test_input_past_a_limit_is_refused_within_two_gigabytes(tmp_path):
    (tmp_path / "deep.json").write_text("[" * 10**6)
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(2**33)
    code = f"""
import io, os, resource, numpy as np, simkrig as sk
os.chdir({str(tmp_path)!r})
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
r = np.random.default_rng(0).random
X, y = r((200_000, 2)), r(200_000)
small = sk.Kriging(n_threads=1).fit(X[:9], X[:9, 0])
for call in [
    lambda: sk.Kriging(approximation="exact").fit(X, y),
    lambda: sk.IntrinsicKriging().fit(X, y),
    lambda: sk.VariogramKriging().fit(X, y),
    lambda: sk.RobustKriging().fit(X, y),
    lambda: sk.ShapeKriging().fit(X, y),
    lambda: sk.MultiKriging().fit(X, X),
    lambda: sk.Kriging().fit(r((3, 1001)), y[:3]),
    lambda: sk.MultiKriging().fit(X[:3], r((3, 1001))),
    lambda: small.predict(X, return_cov=True),
    lambda: small.sample(X[:100], 10**8),
    lambda: sk.load("deep.json"),
    lambda: sk.load("huge"),
    lambda: sk.Optimizer.load("huge"),
    lambda: sk.read_table("huge"),
    lambda: sk.read_table(io.StringIO("1," * 20_000)),
]:
    try:
        call()
    except ValueError as error:
        print(error)
"""
    messages = run_python(code, OPENBLAS_NUM_THREADS="1").splitlines()
    assert len(messages) == 15
    assert all(words in messages[0] for words in ("200000", "GB", "vecchia"))
    assert all(
        any(
            word in message
            for word in ("limit", "most", "over", "more than", "nests", "larger than")
        )
        for message in messages
    ), messages


def places(value):
    """Each container and key in a JSON value; of a list, the first two items."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(min(len(value), 2)):
            yield value, key
            yield from places(value[key])


def alter(value, rng):
    """Removes one part, or replaces it with something odd or with another part."""
    found = list(places(value))
    (holder, key), (donor, other) = rng.choices(found, k=2)
    if (dice := rng.random()) < 0.2:
        del holder[key]
    else:
        holder[key] = copy.deepcopy(rng.choice(ODD) if dice < 0.8 else donor[other])
    return key


def mangled(content, rng):
    data = bytearray(content if isinstance(content, bytes) else content.encode())
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(len(data) + 1)
        noise = rng.choices(b'\n\r,;\t "#.-+eD019\x00\xff%=', k=rng.randint(0, 3))
        data[at : at + rng.choice([0, 1, 1, 9, 40])] = noise
    return bytes(data)


@pytest.mark.parametrize(
    "path",
    [*sorted((ROOT / "tests/saved").glob("[13]/*.json")), *ROOT.glob("tests/saved/4/slopes.json")],
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
def test_an_altered_model_with_a_valid_checksum_is_refused_or_finite(path, tmp_path):
    rng = random.Random(path.stem)
    original = json.loads(path.read_text())
    refused = 0
    for _ in range(40 * EFFORT):
        file = copy.deepcopy(original)
        key = alter(file["model"], rng)
        file["checksum"] = checksum(file["model"])
        (tmp_path / "model.json").write_text(json.dumps(file))
        try:
            model = sk.load(tmp_path / "model.json")
        except sk.FormatError:
            refused += 1
            continue
        points = np.full((2, model.n_features_in_), 0.4)
        for query in (
            model.predict,
            model.predict_interval,
            model.predict_noise,
            model.gradient,
            model.sample,
            lambda _: len(model.summary()),  # noqa: B023
        ):
            with contextlib.suppress(ValueError):
                assert np.isfinite(query(points)).all(), key
    assert 0 < refused < 40 * EFFORT


@pytest.mark.parametrize("name", ["curves", "field"])
@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
def test_altered_curves_with_a_valid_checksum_are_refused_or_finite(name, tmp_path):
    rng, refused = random.Random(name), 0
    for _ in range(150 * EFFORT):
        file = json.loads((ROOT / f"tests/saved/4/{name}.json").read_text())
        key = alter(file["model"], rng)
        file["checksum"] = checksum(file["model"])
        (tmp_path / "model.json").write_text(json.dumps(file))
        try:
            model = sk.load(tmp_path / "model.json")
        except sk.FormatError:
            refused += 1
            continue
        with contextlib.suppress(ValueError):
            assert np.isfinite(model.predict_interval([[0.4] * 3])).all(), key
            assert model.summary()
            assert model.export(tmp_path / "model.c", std=True)
    assert 0 < refused < 150 * EFFORT


def test_a_mangled_model_file_is_refused_or_unchanged(tmp_path):
    rng = random.Random(0)
    path = ROOT / "tests/saved/1/stochastic.json"
    expected = sk.load(path).predict([[0.3, 0.6]])
    for _ in range(200 * EFFORT):
        (tmp_path / "model.json").write_bytes(mangled(path.read_bytes(), rng))
        with contextlib.suppress(sk.FormatError):
            assert sk.load(tmp_path / "model.json").predict([[0.3, 0.6]]) == expected


def test_an_altered_optimiser_with_a_valid_checksum_is_refused_or_goes_on(tmp_path):
    rng, refused = random.Random(0), 0
    for _ in range(60 * EFFORT):
        version = rng.choice([1, 3, 4])
        state = json.loads((ROOT / f"tests/saved/optimizer/{version}.json").read_text())["state"]
        key = alter(state, rng)
        state_file.write(tmp_path / "state.json", state)
        try:
            optimizer = sk.Optimizer.load(
                tmp_path / "state.json", allowed=[lambda x: True][: version == 3]
            )
        except sk.FormatError:
            refused += 1
            continue
        with contextlib.suppress(ValueError):
            assert np.isfinite(optimizer.ask()[:, :2].astype(float)).all(), key
    assert 0 < refused < 60 * EFFORT


@pytest.mark.parametrize("form", FORMS)
def test_a_mangled_table_is_read_or_refused(form):
    rng = random.Random(form)
    for _ in range(60 * EFFORT):
        with contextlib.suppress(sk.TableError):
            table = sk.read_table(io.BytesIO(mangled(FORMS[form], rng)))
            for name in table.names:
                assert len(table[name]) == len(table)
                assert not np.isinf(table[name]).any()


@pytest.mark.parametrize("form", FORMS)
def test_fitting_a_mangled_table_ends_in_a_result_or_one_line(form, tmp_path, capsys):
    rng = random.Random(form)
    for _ in range(3 * EFFORT):
        (tmp_path / "runs").write_bytes(mangled(FORMS[form], rng))
        code = main(["fit", str(tmp_path / "runs")])
        out, err = capsys.readouterr()
        assert (code, err.count("simkrig: error:"), bool(out)) in ((0, 0, True), (1, 1, False))
        assert "RuntimeWarning" not in err and "encountered in" not in err


def test_a_workbook_with_mangled_parts_is_read_or_refused():
    import openpyxl

    rng = random.Random(0)
    book = openpyxl.Workbook()
    saved = io.BytesIO()
    refused = 0
    for row in [["a", "y"], [1, 2.5], [2, "#N/A"], [3, 4.5]]:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(40 * EFFORT):
        stream, victim = io.BytesIO(), rng.choice(list(parts))
        with zipfile.ZipFile(stream, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, mangled(content, rng) if name == victim else content)
        try:
            assert len(sk.read_table(io.BytesIO(stream.getvalue()))) <= 4
        except sk.TableError:
            refused += 1
    assert 0 < refused < 40 * EFFORT


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")
def test_damaged_layouts_end_in_a_table_or_a_clear_error_within_caps():
    code = f"""
import runpy, sys
sys.path.append({str(ROOT / "tests")!r})
sys.argv[1:] = ["0", "{600 * EFFORT}"]
runpy.run_module("fuzz_tables", run_name="__main__")
"""
    assert run_python(code, timeout=300 * EFFORT, OPENBLAS_NUM_THREADS="1") == ""
