"""Sectioning and QuantileKriging."""

import numpy as np
import pytest
from scipy import stats

import oracle
import simkrig as sk
from designs import hypercube
from helpers import close, coverage, write_csv


def normal_runs(count=200):
    x = np.repeat(np.linspace(0, 1, 12), count)
    return x, np.sin(6 * x) + (1 + x) * np.random.default_rng(0).normal(size=len(x))


def test_sectioning_is_equations_4_and_7():
    runs = np.random.default_rng(0).exponential(size=500)
    quantile, sections = np.sort(runs)[449], runs.reshape(10, 50)
    a = np.sort(sections)[:, 44] - quantile
    b = sections.mean(axis=1) - runs.mean()
    expected = (
        quantile,
        a @ a / 90,
        runs.mean(),
        runs.var(ddof=1) / 500,
        a @ b / np.sqrt((a @ a) * (b @ b)),
        10,
    )
    assert sk.sectioning(runs, 0.9) == pytest.approx(expected)


def test_the_variance_is_right_when_the_count_does_not_divide():
    runs = np.random.default_rng(1).normal(size=(400, 1237))
    estimate = np.mean([sk.sectioning(row, 0.9).quantile_variance for row in runs])
    assert estimate == pytest.approx(
        0.09 / 1237 / stats.norm.pdf(stats.norm.ppf(0.9)) ** 2, rel=0.1
    )
    assert sk.sectioning(runs[0, :35], 0.9).sections == 3


def test_too_few_runs_says_how_many_and_where():
    with pytest.raises(
        ValueError, match=r"0.99 quantile needs at least 200 runs at a point, not 50 as at \(0\)"
    ):
        sk.QuantileKriging(quantile=0.99).fit(*normal_runs(50))


def test_sample_noise_keeps_the_papers_estimate():
    x, y = normal_runs()
    model = sk.QuantileKriging(joint=False, noise="sample").fit(x, y)
    close(model.y_, np.sort(y.reshape(12, -1))[:, 179])


LAWS = {"normal": stats.norm(), "exponential": stats.expon(), "lognormal": stats.lognorm(0.8)}


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("level", "count"), [(0.1, 20), (0.5, 20), (0.9, 20), (0.95, 50)])
def test_the_estimates_have_no_bias_and_the_stated_noise(law, level, count):
    rng, errors, noise = np.random.default_rng(0), [], []
    x = np.repeat(np.linspace(0, 1, 50), count)
    for _ in range(30):
        y = 3 * x + (1 + x) * LAWS[law].rvs(len(x), random_state=rng)
        model = sk.QuantileKriging(quantile=level, joint=False).fit(x, y)
        at = model.X_[:, 0]
        errors += list((model.y_ - 3 * at) / (1 + at) - LAWS[law].ppf(level))
        noise += list(model.noise_variance_ / (1 + at) ** 2)
    # The plain sample quantile's bias is up to 0.4 deviations here.
    assert abs(np.mean(errors)) < 0.12 * np.std(errors)
    assert np.sqrt(np.mean(noise)) == pytest.approx(np.std(errors), rel=0.2)


def slope_and_wave(X):
    return 5 * X[:, 0] + np.sin(4 * X[:, -1])


def test_few_runs_at_many_points_cover_the_quantile():
    x = hypercube(60, 2)
    points, covered = np.random.default_rng(0).random((500, 2)), []
    for count in 20, 40:
        for seed in range(3):
            X = np.repeat(x, count, axis=0)
            y = np.random.default_rng(seed).normal(slope_and_wave(X), 2)
            truth = slope_and_wave(points) + 2 * stats.norm.ppf(0.9)
            covered.append(coverage(sk.QuantileKriging().fit(X, y), points, truth))
    assert np.mean(covered) >= 0.8


@pytest.mark.slow
@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize(("n", "d"), [(10, 1), (40, 2)])
def test_the_intervals_cover_over_laws_and_levels(joint, n, d):
    rng, covered = np.random.default_rng(0), []
    for law in 6 * list(LAWS.values()):
        for level, count in (0.1, 30), (0.5, 20), (0.9, 20), (0.95, 200):
            X, points = np.repeat(hypercube(n, d, rng), count, axis=0), rng.random((100, d))
            y = slope_and_wave(X) + (0.5 + X[:, 0]) * law.rvs(len(X), random_state=rng)
            truth = slope_and_wave(points) + (0.5 + points[:, 0]) * law.ppf(level)
            model = sk.QuantileKriging(quantile=level, joint=joint).fit(X, y)
            covered.append(coverage(model, points, truth))
    assert 0.85 < np.mean(covered) < 0.96


def test_tied_runs():
    x = np.repeat(np.linspace(0, 1, 10), 60)
    counts = np.random.default_rng(0).poisson(2 + 10 * x)
    model = sk.QuantileKriging().fit(x, counts)
    assert model.predict([0.5])[0] == pytest.approx(stats.poisson(7).ppf(0.9), abs=1)
    close(sk.QuantileKriging().fit(x, np.sin(x)).y_, np.sin(x[::60]), 1e-14)


def test_the_single_model_matches_the_oracle():
    x, y = normal_runs()
    model = sk.QuantileKriging(joint=False, kernel="gaussian").fit(x, y)
    dense = oracle.Oracle(
        model.X_, model.y_, "gaussian", model.theta_, model.variance_, noise=model.noise_variance_
    )
    close(model.predict(model.X_ / 2), dense.predict(model.X_ / 2)[0])
    with pytest.raises(ValueError, match="only the joint model"):
        model.predict_mean([0.5])


@pytest.mark.parametrize("bounds", [None, (0, 1)])
def test_the_joint_model_matches_the_oracle(bounds):
    x, y = normal_runs()
    model = sk.QuantileKriging(kernel="gaussian", noise="sample", mixing_bounds=bounds).fit(x, y)
    X = model.X_
    P = np.array([[0.13], [0.6]])
    runs = y.reshape(12, -1)

    def covariance(A, B):
        parts = zip(model.theta_, model.mixing_.T, strict=True)
        return sum(
            np.kron(np.outer(a, a), oracle.correlation("gaussian", A, B, t)) for t, a in parts
        )

    first = model.noise_variance_
    second = runs.var(axis=1, ddof=1) / 200
    both = np.diag(model.noise_correlation_ * np.sqrt(first * second))
    K = covariance(X, X) + np.block([[np.diag(first), both], [both, np.diag(second)]])
    F = np.kron(np.eye(2), np.ones((12, 1)))
    f = np.kron(np.eye(2), np.ones((2, 1)))
    weights, errors = oracle.solve(K, F, covariance(P, X), f, covariance(P, P))
    found = np.hstack([model.predict(P, return_std=True), model.predict_mean(P)])
    close(found, np.array([weights @ np.r_[model.y_, runs.mean(axis=1)], np.sqrt(np.diag(errors))]))
    assert bounds is None or (model.mixing_.min() >= 0 and model.mixing_.max() <= 1 + 1e-12)


def test_the_command_line_fits_a_quantile(cli, tmp_path):
    x, y = normal_runs(40)
    shown = cli(
        "fit", write_csv(tmp_path / "runs.csv", x=x, loss=y), "--quantile", 0.8, "-o", "m.json"
    ).out
    assert "0.8, modelled with the mean" in shown
    close(
        sk.load("m.json").predict([0.3]), sk.QuantileKriging(quantile=0.8).fit(x, y).predict([0.3])
    )
