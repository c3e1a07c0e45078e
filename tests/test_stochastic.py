"""StochasticKriging, allocation and the two-stage procedure."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simkrig as sk
from helpers import close, design, outside_data, read_csv, rmse, wave, write_csv
from oracle import Oracle

P = design(9, 2, seed=4)


def deviation(X):
    return 0.05 + 0.5 * X[:, 0] ** 2


def replicated(counts, seed=0):
    points = design(len(counts), 2, seed)
    X = np.repeat(points, counts, axis=0)
    y = wave(X) + deviation(X) * np.random.default_rng(seed).normal(size=len(X))
    return points, X, y, np.split(y, np.cumsum(counts)[:-1])


@pytest.fixture(scope="module")
def model():
    _, X, y, _ = replicated([3, 40, 5, 9, 2, 7, 12, 4])
    return sk.StochasticKriging(kernel="matern52", noise="sample").fit(X, y)


def test_sample_noise_is_the_papers_formula_and_a_summary_gives_the_same():
    counts = np.arange(2, 17)
    points, X, y, groups = replicated(counts)
    means, variances = (
        np.array(v) for v in zip(*((g.mean(), g.var(ddof=1)) for g in groups), strict=True)
    )
    fitted = sk.StochasticKriging(kernel="gaussian", noise="sample").fit(X, y)
    mean, covariance, _ = Oracle.like(fitted, points, means, variances / counts).predict(P)
    close(fitted.predict(P), mean)
    close(fitted.predict(P, return_cov=True)[1], covariance)
    assert np.array_equal(fitted.X_, points)
    assert fitted.count_.tolist() == counts.tolist()
    close(fitted.clone().fit_summary(points, means, variances, counts).predict(P), mean)


@pytest.mark.parametrize(
    "counts", [[6] * 60, [1, 1, 1, 4] * 40, [1] * 250], ids=["even", "few", "none"]
)
def test_the_noise_is_learnt_and_new_runs_are_covered(counts, recwarn):
    _, X, y, _ = replicated(counts)
    fitted = sk.StochasticKriging().fit(X, y)
    assert len(recwarn) == (max(counts) == 1)
    points = design(4000, 2, seed=1)
    assert np.median(np.abs(np.log(fitted.predict_noise(points) ** 0.5 / deviation(points)))) < 0.25
    new = wave(points) + deviation(points) * np.random.default_rng(5).normal(size=4000)
    lower, upper = fitted.predict_interval(points, new_run=True)
    assert 0.85 < np.mean((lower < new) & (new < upper)) < 0.95


def test_smoothing_beats_sample_variances_when_replications_are_few():
    points, errors = design(300, 2, seed=99), []
    for seed in range(10):
        _, X, y, _ = replicated([2] * 50, seed)
        fits = [sk.StochasticKriging(noise=noise).fit(X, y) for noise in ("smoothed", "sample")]
        errors.append([rmse(fit.predict(points), wave(points)) for fit in fits])
    smoothed, sample = np.mean(errors, axis=0)
    assert smoothed < 0.9 * sample


@pytest.mark.parametrize("noise", ["smoothed", "sample"])
def test_points_with_zero_variance_or_one_run(noise):
    points, X, y, _ = replicated([1, 5, 5] * 8)
    quiet = X[:, 0] < 0.3
    y[quiet] = wave(X)[quiet]
    fitted = sk.StochasticKriging(noise=noise).fit(X, y)
    assert rmse(fitted.predict(points), wave(points)) < 0.2
    assert fitted.predict_noise([[0.1, 0.5]]) < 0.1 * fitted.predict_noise([[0.9, 0.5]])
    exact = sk.StochasticKriging(noise=noise).fit(X, wave(X))
    close(exact.predict(P), sk.Kriging().fit(points, wave(points)).predict(P))
    assert not exact.predict_noise(P).any()


def test_common_random_numbers_use_the_sample_covariance_of_the_means():
    rng, points = np.random.default_rng(0), design(8, 2)
    Y = wave(points)[:, None] + 0.5 * rng.normal(size=30) + 0.1 * rng.normal(size=(8, 30))
    X = np.repeat(points, 30, axis=0)
    seeds = np.tile(2**62 + np.arange(30), 8)
    fitted = sk.StochasticKriging(kernel="gaussian", noise="sample").fit(X, Y.ravel(), seeds)
    mean, covariance, _ = Oracle(
        points, Y.mean(axis=1), "gaussian", fitted.theta_, fitted.variance_, noise=np.cov(Y) / 30
    ).predict(P)
    close(fitted.predict(P), mean)
    close(fitted.predict(P, return_cov=True)[1], covariance)
    with pytest.raises(ValueError, match="same replication of the same point"):
        fitted.fit(X, Y.ravel(), np.zeros(240))


def test_common_random_numbers_sharpen_differences_even_with_few_runs():
    points, errors = design(30, 2), []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        Y = wave(points)[:, None] + 2 * rng.normal(size=5) + 0.05 * rng.normal(size=(30, 5))
        X = np.repeat(points, 5, axis=0)
        labels = np.tile(list("abcde"), 30)
        errors.append(
            [
                np.std(sk.StochasticKriging().fit(X, Y.ravel(), r).predict(P) - wave(P))
                for r in (labels, None)
            ]
        )
    named, ignored = np.mean(errors, axis=0)
    assert named < 0.5 * ignored


@pytest.mark.parametrize(
    ("variance", "count", "message"),
    [
        ([1, -1, 1], 3, "variance holds -1 in row 1"),
        (1, [2, 2, 0], "count holds 0 in row 2"),
        (1, 2.5, "whole number"),
        ([1, 1], 3, "needs 3"),
    ],
)
def test_a_bad_summary_is_named(variance, count, message):
    with pytest.raises(ValueError, match=message):
        sk.StochasticKriging().fit_summary([0, 1, 2], [1, 2, 4], variance, count)


def test_the_limits_shares_follow_equation_5_22(model):
    proposed = np.array([[0.5, 0.5], [0.9, 0.2]])
    points = np.vstack([model.X_, proposed])
    low, high = points.min(axis=0), points.max(axis=0)
    grid = low + (high - low) * (np.indices((45, 45)).reshape(2, -1).T + 0.5) / 45
    weights = Oracle(points, np.zeros(10), "matern52", model.theta_, model.variance_).predict(grid)[
        2
    ]
    share = np.sqrt(
        np.r_[model.noise_variance_, model.predict_noise(proposed)] * (weights**2).mean(axis=0)
    )
    totals = model.allocate(10**6, proposed, rule="imspe-limit") + np.r_[model.count_, 0, 0]
    np.testing.assert_allclose(totals / totals.sum(), share / share.sum(), rtol=0.04)


@pytest.mark.parametrize("maximize", [False, True])
def test_ocba_shares_follow_the_corrected_formula(model, maximize):
    best = np.argmax(model.y_) if maximize else np.argmin(model.y_)
    others = np.arange(8) != best
    share = np.zeros(8)
    share[others] = model.noise_variance_[others] / (model.y_[others] - model.y_[best]) ** 2
    share[best] = np.sqrt(model.noise_variance_[best] * np.sum(share**2 / model.noise_variance_))
    totals = model.allocate(10**9, rule="ocba", maximize=maximize) + model.count_
    close(totals / totals.sum(), share / share.sum(), 1e-6)


@given(budget=st.integers(4, 500), rule=st.sampled_from(["imspe", "imspe-limit", "ocba"]))
def test_allocations_sum_to_the_budget_and_respect_runs_made(model, budget, rule):
    extra = model.allocate(budget, P[:2], rule=rule)
    assert extra.sum() == budget
    assert extra.min() >= 0
    assert extra[-2:].min() >= 2
    if rule == "imspe":
        return  # its shares depend on the budget; test_allocation.py checks them
    share = model.allocate(10**9, P[:2], rule=rule) + 1.0
    made = np.r_[model.count_, 2, 2]
    assert not extra[:8][(made > share / share.sum() * (budget + made.sum()))[:8]].any()


def test_an_impossible_allocation_is_named(model):
    assert not model.allocate(0).any()
    with pytest.raises(ValueError, match="cannot give 2 runs"):
        model.allocate(3, P[:2])
    with pytest.raises(ValueError, match="proposed point 1 is already"):
        model.allocate(30, [P[0], model.X_[2]])


def test_two_stages_spend_the_budget_where_the_noise_is():
    seeds = []

    def simulate(x, seed):
        seeds.append(seed)
        return np.sin(3 * x[0]) + np.exp(4 * x[0] - 4) * np.random.default_rng(seed).normal()

    fitted = sk.two_stage(
        simulate, [0, 0.5, 1], [0.25, 0.75], budget=300, pilot_runs=10, random_state=0
    )
    assert fitted.count_.sum() == len(set(seeds)) == 300
    assert fitted.count_[fitted.X_[:, 0] > 0.6].sum() > 200


def test_the_command_line_notices_replications_and_allocates(cli, tmp_path):
    _, X, y, _ = replicated([4] * 10)
    table = write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], seed=range(40), wait=y)
    assert "Model: stochastic (40 runs at 10 points" in cli("fit", table, "-o", "model.json").out
    assert re.search(
        r"lines \d+ and \d+ .*--nugget fit", cli("fit", table, "--model", "kriging", code=1).err
    )
    assert (
        "--structure does not apply"
        in cli("fit", table, "--model", "stochastic", "--structure", "lmc", code=1).err
    )
    points = write_csv(tmp_path / "more.csv", b=[0.2], a=[0.7])
    expected = sk.StochasticKriging().fit(X, y).allocate(50, [[0.7, 0.2]])
    for source in (table, "model.json"):
        result = read_csv(cli("allocate", source, "--budget", 50, "--points", points).out)
        assert result["runs_to_add"].tolist() == expected.tolist()


def test_the_assemble_to_order_simulation():
    train, everything = (
        sk.read_table(outside_data(name)) for name in ("ato_train_unequal.csv", "ato.csv")
    )
    inputs = [f"b{j}" for j in range(1, 9)]
    test = everything["train"] == 0
    fitted = sk.StochasticKriging().fit(train[inputs], train["y"])
    points = everything[inputs].values[test]
    runs = everything[[f"y{j}" for j in range(1, 11)]].values[test]
    mean, std = fitted.predict(points, return_std=True)
    variance = std**2 + fitted.predict_noise(points)
    assert rmse(mean, runs.mean(axis=1)) <= 4.0
    assert np.mean(np.log(2 * np.pi * variance) + (runs.T - mean) ** 2 / variance) / 2 <= 2.85
