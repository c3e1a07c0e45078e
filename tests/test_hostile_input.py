"""Limits under a memory cap, and fuzzing. SIMKRIG_FUZZ multiplies the number of cases."""

import contextlib
import copy
import io
import json
import os
import random
import sys

import numpy as np
import pytest

import simkrig as sk
from helpers import ROOT, run_python
from test_model_file import checksum
from test_tables import FORMS

EFFORT = int(os.environ.get("SIMKRIG_FUZZ", "1"))
ODD = [
    None,
    True,
    -1,
    0,
    1,
    2,
    0.5,
    1e300,
    -1e300,
    1e-320,
    2**53,
    "",
    "custom",
    "auto",
    [],
    [[]],
    [1],
    [[1, 2]],
    {},
]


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
    keys = (
        list(value)
        if isinstance(value, dict)
        else range(min(len(value), 2))
        if isinstance(value, list)
        else []
    )
    for key in keys:
        yield value, key
        yield from places(value[key])


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/saved/1").glob("*.json")), ids=lambda path: path.stem
)
@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
def test_an_altered_model_with_a_valid_checksum_is_refused_or_finite(path, tmp_path):
    rng = random.Random(path.stem)
    original = json.loads(path.read_text())
    refused = 0
    for _ in range(40 * EFFORT):
        file = copy.deepcopy(original)
        holder, key = rng.choice(list(places(file["model"])))
        if rng.random() < 0.25:
            del holder[key]
        else:
            holder[key] = rng.choice(ODD)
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
        ):
            with contextlib.suppress(ValueError):
                assert np.isfinite(query(points)).all(), key
    assert 0 < refused < 40 * EFFORT


@pytest.mark.parametrize("form", FORMS)
def test_a_mangled_table_is_read_or_refused(form):
    rng, content = random.Random(form), FORMS[form]
    for _ in range(60 * EFFORT):
        data = bytearray(content if isinstance(content, bytes) else content.encode())
        for _ in range(rng.randint(1, 6)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 1, 9, 40])] = rng.choices(
                b'\n\r,;\t "#.-+eD019\x00\xff%=', k=rng.randint(0, 3)
            )
        with contextlib.suppress(sk.TableError):
            table = sk.read_table(io.BytesIO(data))
            assert all(
                len(table[name]) == len(table) and not np.isinf(table[name]).any()
                for name in table.names
            )
