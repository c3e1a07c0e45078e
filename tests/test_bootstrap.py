"""The parametric bootstrap."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import simkrig as sk
from helpers import close, design, read_csv, runs, write_csv
from oracle import Oracle
from zoo import CASES

X, Y = runs(12)
P = design(5, 2, seed=2)


@pytest.mark.parametrize("method", ["conditional", "kriging"])
def test_with_known_parameters_the_variance_is_the_kriging_variance(method):
    model = sk.Kriging(kernel="matern52", theta=6.0, variance=2.0).fit(X, Y)
    result = sk.bootstrap(model, P, 20_000, method, 0)
    exact = np.diag(Oracle.like(model, X, Y).predict(P)[1])
    np.testing.assert_allclose(result.variance, exact, rtol=4 * np.sqrt(2 / 20_000))
    lower, upper = result.variance_interval(0.9999)
    assert np.all((lower < exact) & (exact < upper) & (upper < 1.1 * exact))
    for kind in ("studentised", "percentile", "normal"):
        close(
            np.array(result.interval(0.9, kind)) - model.predict(P),
            np.array(model.predict_interval(P)) - model.predict(P),
            0.04,
        )


def test_it_agrees_with_the_thesis_steps_done_one_by_one():
    x = np.linspace(0, 1, 7)[:, None]
    point = np.array([[0.08], [0.6]])
    model = sk.Kriging(kernel="gaussian", objective="ml", theta_bounds=(3, 60)).fit(
        x, np.sin(8 * x)
    )
    both = np.vstack([x, point])
    draws = np.random.default_rng(0).multivariate_normal(
        np.zeros(9), Oracle.like(model, x, x).covariance(both, both), 3000
    )
    with sk._support.errors.quietly():
        errors = np.array(
            [draw[7:] - model.clone().fit(x, draw[:7]).predict(point) for draw in draws]
        )
    result = sk.bootstrap(model, point, 3000, random_state=0)
    for ours, theirs in zip(result.samples - result.prediction[:, None], errors.T, strict=True):
        assert stats.ks_2samp(ours, theirs).pvalue > 1e-3
    assert np.all(result.std > 1.15 * model.predict(point, return_std=True)[1])


def test_with_only_the_variance_estimated_the_studentised_interval_is_students():
    model = sk.Kriging(kernel="matern52", theta=6.0).fit(X[:5], Y[:5])
    mean, std = model.predict(P, return_std=True)
    upper = sk.bootstrap(model, P, 20_000, random_state=0).interval(0.9)[1]
    np.testing.assert_allclose((upper - mean) / std, stats.t.ppf(0.95, 4), rtol=0.05)


@pytest.mark.parametrize(
    "model",
    [
        sk.Kriging(),
        sk.Kriging(transform="log"),
        sk.IntrinsicKriging(covariance="polynomial", order=1),
    ],
)
def test_conditional_simulation_reproduces_the_data(model):
    result = sk.bootstrap(model.fit(X, Y + 3), X, 50, random_state=0)
    close(result.samples, np.tile(Y[:, None] + 3, 50), 1e-4)
    close(np.array([result.median, *result.interval()]), np.tile(Y + 3, (3, 1)), 1e-4)


@pytest.mark.parametrize("name", ["kriging", "stochastic", "intrinsic", "intrinsic-random"])
def test_the_seed_alone_decides_and_the_variance_is_near_the_plug_in_one(name):
    model = CASES[name].fitted()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(7) as seven:
        first, second = (
            sk.bootstrap(model, P, 300, random_state=4, executor=pool) for pool in (one, seven)
        )
    assert np.array_equal(first.samples, second.samples)
    ratio = first.std / model.predict(P, return_std=True)[1]
    assert np.all((ratio > 0.85) & (ratio < 2))
    assert np.all(
        first.variance <= sk.bootstrap(model, P, 300, "kriging", 4).variance * 300 / 299
    )  # (3.15)


def test_failed_refits_are_counted_and_reported():
    calls = []

    def fragile(points):
        calls.append(1)
        return np.full(len(points), np.nan if len(calls) in broken else 1.0)

    broken = ()
    model = sk.Kriging(trend=fragile, n_threads=1).fit(X, Y)
    broken = (len(calls) + 6, len(calls) + 12)
    with pytest.warns(sk.FitWarning, match="2 of 20 refits failed: the trend's basis holds NaN"):
        result = sk.bootstrap(model, P, 20, random_state=0)
    assert (result.n_failed, result.samples.shape, sum(result.failures.values())) == (2, (5, 18), 2)


def test_other_models_and_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="not a variogram model"):
        sk.bootstrap(CASES["variogram"].fitted(), P)
    with pytest.raises(ValueError, match="n_samples must be"):
        sk.bootstrap(CASES["kriging"].fitted(), P, 1)
    with pytest.raises(sk.NotFittedError):
        sk.bootstrap(sk.Kriging(), P)


def test_the_command_line_gives_the_same_interval(cli, tmp_path):
    cli("fit", write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], y=Y), "-o", "m.json")
    points = write_csv(tmp_path / "points.csv", a=P[:, 0], b=P[:, 1])
    result = read_csv(
        cli(
            "predict", "m.json", points, "--interval", "bootstrap", "--samples", 60, "--seed", 3
        ).out
    )
    close(
        np.array([result["y_lower"], result["y_upper"]]),
        np.array(sk.bootstrap(sk.load("m.json"), P, 60, random_state=3).interval()),
    )
