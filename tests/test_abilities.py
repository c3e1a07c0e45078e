"""Every cell of the table in docs/abilities.md: a "yes" gives the right answer, and a "no" is refused."""

import ctypes
import functools
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simkrig as sk
from helpers import ROOT, close, design

pytestmark = pytest.mark.filterwarnings("ignore::simkrig.FitWarning")

POINTS, P = design(14, 2), 0.2 + 0.6 * design(5, 2, seed=1)
INDEX = np.array([0.0, 0.5, 1.0])
# The kinds that need replications, and those whose results have a second axis.
RANDOM, WIDE = ("Stochastic", "Quantile"), ("Multi", "Curve")


def truth(X):
    return 3 + 2 * X[:, 0] + X[:, 1] ** 2


def make(kind, **settings):
    if kind in ("Robust", "Shape") and settings:
        settings = {"model": sk.Kriging(**settings)}
    own = {
        "Quantile": {"quantile": 0.5},
        "Shape": {"shape": "increasing", "n_accepted": 12, "max_samples": 12, "random_state": 0},
        "Variogram": {"variogram": "gaussian"},
    }
    return getattr(sk, f"{kind.removesuffix('Kriging')}Kriging")(**own.get(kind, {}) | settings)


def outputs(kind, y):
    return y[:, None] + INDEX * y[:, None] ** 2 if kind in WIDE else y


def table(kind, count=None, noise=0.03, points=POINTS):
    count = count or (12 if kind in RANDOM else 1)
    X = np.repeat(points, count, axis=0)
    y = outputs(kind, truth(X))
    deviation = noise * (count > 1 or noise != 0.03)
    return X, y + (deviation * np.random.default_rng(0).normal(size=y.shape).T).T


def first(values):
    """Of the first output."""
    return np.reshape(values, (len(values), -1))[:, 0]


def is_right(model, points=P):
    close(first(model.predict(points)), truth(P), 0.02)


@functools.cache
def fitted(kind):
    return make(kind).fit(*table(kind))


def several_outputs(kind):
    X, y = table(kind)
    if kind == "Quantile":
        found = make(kind, quantile=[0.25, 0.75]).fit(X, y).predict(P)
        close(found, truth(P)[:, None] + [-0.02, 0.02], 0.01)
        return
    found = make(kind).fit(X, np.column_stack([first(y), 2 * first(y)])).predict(P)
    close(found, truth(P)[:, None] * [1, 2], 0.02)


def noise_from_replications(kind):
    X = np.repeat(POINTS, 40, axis=0)
    y = truth(X) + (0.01 + 0.2 * X[:, 0]) * np.random.default_rng(0).normal(size=len(X))
    model = make(kind).fit(X, outputs(kind, y))
    if len(model.X_) > len(POINTS):
        raise ValueError("the runs were not grouped")
    is_right(model)
    lower, upper = (first(end) for end in model.predict_interval([[0.1, 0.5], [0.95, 0.5]]))
    assert (upper - lower)[1] > 1.2 * (upper - lower)[0]


def constant_noise(kind):
    X, y = table(kind, 1, 0.1, design(60, 2))
    model = make(kind, **{} if kind in ("Robust", "Variogram") else {"nugget": "fit"}).fit(X, y)
    assert np.std(first(model.predict(X)) - truth(X)) < 0.06


def common_random_numbers(kind):
    X, streams = np.repeat(POINTS, 12, axis=0), np.tile(np.arange(12), 14)
    rng = np.random.default_rng(0)
    y = outputs(kind, truth(X) + rng.normal(0, 0.1, 12)[streams] + rng.normal(0, 0.01, len(X)))
    told, untold = make(kind).fit(X, y, replication=streams), make(kind).fit(X, y)
    assert told.predict(P, True)[1].mean() > 1.2 * untold.predict(P, True)[1].mean()


def categorical_inputs(kind):
    X, y = table(kind)
    frame = pd.DataFrame(np.tile(X, (2, 1)), columns=["a", "b"])
    model = make(kind).fit(frame.assign(alloy=np.repeat(["tin", "lead"], len(X))), np.r_[y, y + 1])
    is_right(model, pd.DataFrame(P, columns=["a", "b"]).assign(alloy="tin"))


def log_transform(kind):
    X, y = table(kind)
    model = make(kind, transform="log").fit(X, np.exp(y if kind not in WIDE else np.sqrt(y)))
    close(np.log(first(model.predict(P))), truth(P) ** (0.5 if kind in WIDE else 1), 0.02)


def gradients_as_data(kind):
    X, y = table(kind, points=POINTS[:5])
    is_right(make(kind).fit(X, y, gradients=np.column_stack([np.full(len(X), 2), 2 * X[:, 1]])))


def large_data(kind):
    model = make(kind, approximation="vecchia").fit(*table(kind, points=design(50, 2)))
    assert model.report_.solver == "vecchia"
    is_right(model)


def interval_for_a_new_run(kind):
    X, y = table(kind, 12 if kind in RANDOM else 1, 0.1, design(60, 2))
    estimates = kind in (*RANDOM, "Robust", "Variogram")
    model = make(kind, **{} if estimates else {"nugget": "fit"}).fit(X, y)
    lower, upper = map(first, model.predict_interval(P, new_run=True))
    close(upper - lower, np.full(len(P), 0.33), 0.4)


def validate(kind):
    found = sk.validate(fitted(kind), **{"output": 0} if kind == "Multi" else {})
    assert 0.95 < found.q2 <= 1


def sobol_indices(kind):
    model = fitted(kind)
    found = sk.sobol_indices(model, **{"output": 0} if kind == "Multi" else {}, random_state=0)
    assert np.ravel(found.total)[0] == pytest.approx(0.79, abs=0.06)  # (1/3) / (1/3 + 4/45)


def bootstrap(kind):
    found = sk.bootstrap(fitted(kind), P, 20, random_state=0)
    close(first(found.median), truth(P), 0.02)
    assert (found.std > 0).all()


def allocate(kind):
    X = np.repeat(POINTS, 12, axis=0)
    y = truth(X) + (0.01 + X[:, 0] ** 3) * np.random.default_rng(0).normal(size=len(X))
    model = make(kind).fit(X, outputs(kind, y))
    extra = model.allocate(5000)
    assert extra.sum() == 5000
    assert extra[model.X_[:, 0] > 0.5].sum() > 3500


def minimize(kind):
    runs = 8 if kind in RANDOM else 1

    def bowl(x, seed):
        return np.random.default_rng(seed).normal((x[0] - 0.3) ** 2, 1e-3 * (runs > 1))

    found = sk.minimize(
        bowl, [(0, 1)], 9 * runs, model=make(kind), replications=runs, random_state=0
    )
    assert found.x[0] == pytest.approx(0.3, abs=0.05)


def propagate(kind):
    laws = [stats.uniform(0.2, 0.6)] * 2
    found = sk.propagate(fitted(kind), laws, n_samples=1024, random_state=0)
    assert np.ravel(found.mean)[0] == pytest.approx(4.28, abs=0.03)


def calibrate(kind):
    observed = np.ravel(outputs(kind, np.array([4.25])))
    settings = {"known": {"x2": 0.5}, "n_samples": 200, "random_state": 0}
    found = sk.calibrate(fitted(kind), observed, 0.03, {"x1": (0, 1)}, **settings)
    assert np.median(found.samples) == pytest.approx(0.5, abs=0.025)


def export(kind):
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    fitted(kind).export("f.c")
    subprocess.run(["cc", "-shared", "-fPIC", "f.c", "-o", f"{kind}.so", "-lm"], check=True)
    function, y = ctypes.CDLL(f"./{kind}.so").f, np.zeros(3)
    function.restype = ctypes.c_double
    value = function(P[0].ctypes, y.ctypes)
    assert (y[0] if kind in WIDE else value) == pytest.approx(truth(P)[0], rel=0.02)


def report(kind):
    fitted(kind).report("report.html")
    with open("report.html", encoding="utf-8") as page:
        assert f"{type(fitted(kind)).__name__} of " in page.read()


TRIALS = {
    "Several outputs": several_outputs,
    "Noise from replications": noise_from_replications,
    "A constant noise, estimated": constant_noise,
    "Common random numbers": common_random_numbers,
    "Categorical inputs": categorical_inputs,
    "A log transform": log_transform,
    "Gradients as data": gradients_as_data,
    "The approximation for large data": large_data,
    "An interval for a new run": interval_for_a_new_run,
} | {
    f"`{trial.__name__}`": trial
    for trial in (
        validate,
        sobol_indices,
        bootstrap,
        allocate,
        minimize,
        propagate,
        calibrate,
        export,
        report,
    )
}


def cells():
    lines = (ROOT / "docs" / "abilities.md").read_text(encoding="utf-8").splitlines()
    header, _, *rows = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line[:1] == "|"
    )
    assert [row[0] for row in rows] == list(TRIALS)
    return [(row[0], *cell) for row in rows for cell in zip(header[1:], row[1:], strict=True)]


@pytest.mark.parametrize(("ability", "kind", "answer"), cells())
def test_the_cell_is_true(ability, kind, answer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if answer != "no":
        TRIALS[ability](kind)
        return
    with pytest.raises((ValueError, TypeError, AttributeError)):
        TRIALS[ability](kind)
