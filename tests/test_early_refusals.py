"""What is too large is refused before the work: here, in far less memory than that would take."""

import json
import sys

import numpy as np
import pytest

import simkrig as sk
from helpers import ROOT, design, run_python

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")

CAPPED = """
import json, resource, numpy as np, simkrig as sk
X = np.random.default_rng(0).random((21_000, 2))
y = np.sin(5 * X).sum(axis=1)
Y = np.sin(X[:, :1] * np.arange(1, 42))
three = sk.MultiKriging(structure="independent", kernel="matern32", theta=1).fit(X[:20], Y[:20, :3])
wide = Y[:4000].repeat(2, axis=0), y[:8000]
many = np.broadcast_to(X[0], (400_000_000, 2))
with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + 100 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
said = {}
for call in CALLS:
    try:
        said[call] = repr(eval(call))
    except (ValueError, MemoryError) as error:
        said[call] = f"{type(error).__name__}: {error}"
print(json.dumps(said))
"""
PAST_A_LIMIT = {
    "sk.RobustKriging(max_rc=1).fit(X[:4001], y[:4001])": "4000 points, not 4001",
    "sk.RobustKriging(max_mse=1).fit(X[:4001], y[:4001])": "4000 points, not 4001",
    "sk.MultiKriging(structure='lmc').fit(X[:11_000], Y[:11_000, :2])": "22000 observations",
    "sk.MultiKriging(structure='autoregressive').fit(X[:5000], Y[:5000])": "41 outputs",
    "sk.MultiKriging(structure='separable', nugget=0.1).fit(X[:5000], Y[:5000])": "41 outputs",
    "sk.MultiKriging().fit(X, np.c_[np.where(X[:, 0] < 0.5, y, np.nan), y])": "21000 observations",
    "sk.QuantileKriging(quantile=0.5).fit(X[:10_001].repeat(21, 0), np.resize(y, 210_021))": "20002",
    "sk.StochasticKriging(trend='cubic').fit(*wide)": "more than 2000 terms",
    "sk.IntrinsicKriging(trend='cubic').fit(*wide)": "more than 2000 terms",
    "sk.ShapeKriging(model=sk.Kriging(trend='cubic')).fit(*wide)": "more than 2000 terms",
    "sk.design.maximin_latin_hypercube(50_000_000, [(0, 1)] * 2)": "limit of 5000",
    "sk.design.maximin(50_000_000, [(0, 1)] * 2)": "limit of 5000",
    "sk.design.latin_hypercube(50_000_000, [(0, 1)] * 2, allowed=any)": "at most 5,000",
    "three.sample(X[:3000], 200_000)": "9000 by 200000 values",
    "sk.laboratory.GaussianProcess(theta=[1, 1]).sample(X[:9000], 200_000)": "9000 by 200000 values",
    "three.weights(many[:6_000_000])": "6000000 by 180 values",
    "three.hessian(many[:100_000_000])": "100000000 by 12 values",
    "three.gradient(many[:200_000_000])": "200000000 by 6 values",
    "three.variance_gradient(many[:200_000_000])": "200000000 by 6 values",
    "three.predict(many)": "400000000 by 3 values",
    "three.predict_output_covariance(many[:200_000_000])": "200000000 by 9 values",
}


def capped(calls):
    """What each call gives or raises, with 100 MiB to spare."""
    return json.loads(run_python(f"CALLS = {list(calls)!r}{CAPPED}", OMP_NUM_THREADS="1"))


@pytest.fixture(scope="module")
def refusals():
    return capped(PAST_A_LIMIT)


@pytest.mark.parametrize("call", PAST_A_LIMIT)
def test_a_limit_is_checked_first(refusals, call):
    assert PAST_A_LIMIT[call] in refusals[call]


@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
def test_repeats_and_constant_outputs_do_not_count_towards_a_limit():
    X = design(6, 1).repeat(1700, axis=0)
    plain = {"kernel": "matern32", "theta": 1}
    bounded = sk.RobustKriging(model=sk.Kriging(**plain), max_rc=2).fit(X[::2], np.sin(X[::2]))
    assert bounded.predict(X[:1]) == pytest.approx(np.sin(X[0]))
    Y = np.c_[np.sin(3 * X), np.cos(3 * X), np.ones((len(X), 39))]
    assert sk.MultiKriging(structure="lmc", **plain).fit(X, Y).structure_ == "lmc"


def test_a_huge_file_that_is_no_model_is_refused(tmp_path):
    zeros = "0," * 5_000_000 + "0"
    start = '{"format":"simkrig-model","version":3,"checksum":"0","model":'
    sample = (ROOT / "tests/saved/3/kriging.json").read_text()
    files = {
        "list": (f"[{zeros}]", "not a simkrig model file"),
        "object": (f'{{"data":[{zeros}]}}', "not a simkrig model file"),
        "no-object": (f"{start}[{zeros}]}}", "'kind' is missing"),
        "few-fields": (f'{start}{{"kind":"kriging","state":[{zeros}]}}}}', "'settings' is missing"),
        "cut": (f'{start}{{"state":[{zeros}', "cut short"),
        # Only its values tell this one from a model.
        "stuffed": (sample.replace('"inputs":[', f'"more":[{zeros}],"inputs":[', 1), "MemoryError"),
        "past-memory": ("[0,", "not a simkrig model file"),
    }
    for name, (text, _) in files.items():
        (tmp_path / name).write_text(text)
    with open(tmp_path / "past-memory", "a") as file:
        file.truncate(400 * 2**20)
    said = capped(f"sk.load({str(tmp_path / name)!r})" for name in files)
    for (_, expected), found in zip(files.values(), said.values(), strict=True):
        assert expected in found
