"""ShapeKriging."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

import simkrig as sk
from helpers import close, design, write_csv

GRID = np.linspace(0.1, 0.9, 200)


def queue_like(replications=5):
    x = np.repeat(np.linspace(0.1, 0.9, 6), replications)
    return x, x / (1 - x) * (1 + 0.25 * np.random.default_rng(0).normal(size=len(x)))


@pytest.mark.parametrize(("shape", "sign"), [("increasing", 1), ("decreasing", -1), ([-1], -1)])
def test_every_accepted_model_and_the_median_are_monotone(shape, sign):
    x, y = queue_like()
    model = sk.ShapeKriging(shape=shape).fit(x, sign * y)
    members = model.members(GRID)
    assert np.diff(sign * members, axis=0).min() > -1e-4
    assert np.all(np.diff(sign * model.predict(GRID)) > 0)
    assert (
        100
        <= model.n_accepted_
        == members.shape[1]
        == round(model.acceptance_rate_ * model.n_samples_)
    )
    ranked, count = np.sort(members, axis=1), members.shape[1]
    close(model.predict(GRID), ranked[:, (count - 1) // 2])
    tail = -(-count // 20)
    close(np.array(model.predict_interval(GRID)), ranked[:, [tail - 1, -tail]].T)


def test_the_samples_are_resampled_means_and_only_the_monotone_ones_remain():
    pairs = np.array([[0.0, 2.0], [1.2, 3.4], [5.0, 6.0]])
    linear = sk.Kriging(kernel="exponential", theta=1e-4)  # so the shape is that of the three means
    model = sk.ShapeKriging(model=linear, smooth=False, n_accepted=4000, max_samples=9000).fit(
        np.repeat([0, 1, 2], 2), pairs.ravel()
    )
    means = np.array(list(itertools.product(*([a, (a + b) / 2, (a + b) / 2, b] for a, b in pairs))))
    rising = means[np.all(np.diff(means) > 0, axis=1)]
    assert model.acceptance_rate_ == pytest.approx(len(rising) / len(means), abs=0.02)
    assert set(map(tuple, model.members([0, 1, 2]).T.round(6))) == set(map(tuple, rising.round(6)))


def test_a_sign_for_each_input():
    X = np.repeat(design(20, 3), 4, axis=0)
    y = (
        X[:, 0]
        - 2 * X[:, 2]
        + np.sin(5 * X[:, 1])
        + 0.02 * np.random.default_rng(0).normal(size=80)
    )
    slopes = sk.ShapeKriging(shape=[1, 0, -1]).fit(X, y).gradient(0.1 + 0.8 * design(50, 3))
    assert slopes[:, 0].min() > 0 > slopes[:, 2].max()
    assert slopes[:, 1].min() < 0 < slopes[:, 1].max()


@pytest.mark.parametrize(("shape", "sign"), [("convex", 1), ("concave", -1)])
def test_a_convex_model_and_its_optimum(shape, sign):
    X = np.repeat(design(25, 2) * [50, 2], 8, axis=0)
    y = ((X / [50, 2] - [0.4, 0.6]) ** 2).sum(axis=1) + 0.02 * np.random.default_rng(0).normal(
        size=200
    )
    model = sk.ShapeKriging(shape=shape).fit(X, sign * y)
    assert np.linalg.eigvalsh(sign * model.hessian(model.X_)).min() > -1e-9
    best = model.optimum(0.99)
    assert np.all((best.x_interval[0] < best.x) & (best.x < best.x_interval[1]))
    assert np.all(np.diff(best.x_interval, axis=0) < [8, 0.3])
    assert best.fun_interval[0] < best.fun < best.fun_interval[1]
    assert abs(best.fun) < 0.01


@pytest.mark.slow
def test_the_intervals_for_the_optimum_cover_it():
    X, covered = np.repeat(design(25, 2), 8, axis=0), []
    for seed in range(20):
        y = ((X - [0.4, 0.6]) ** 2).sum(axis=1) + np.random.default_rng(seed).normal(0, 0.02, 200)
        low, high = sk.ShapeKriging(shape="convex").fit(X, y).optimum(0.9).x_interval
        covered += list((low < [0.4, 0.6]) & (high > [0.4, 0.6]))
    assert np.mean(covered) > 0.9 - 3 * np.sqrt(0.9 * 0.1 / len(covered))


def test_the_count_rule_accepts_what_the_strict_rule_cannot():
    x = np.repeat(np.linspace(0, 1, 9), 6)
    y = np.sin(7 * x) + 0.1 * np.random.default_rng(0).normal(size=54)
    with pytest.raises(
        ValueError,
        match=r"none of the 300 .* against the shape at \d+ of the 109 points checked, such as \(",
    ):
        sk.ShapeKriging(shape="convex", max_samples=300).fit(x, y)
    rejecting = sk.ShapeKriging(shape="convex", rule="count", smooth=False).fit(x, y)
    assert 0.2 < rejecting.acceptance_rate_ < 0.95
    projecting = sk.ShapeKriging(shape="convex", rule="count").fit(x, y)
    assert np.abs(projecting.predict(x) - np.sin(7 * x)).max() < 0.15


def test_without_replications_it_still_interpolates():
    x = np.linspace(0.1, 0.9, 6)
    assert sk.ShapeKriging(smooth=False).fit(x, np.sqrt(x)).method_ == "parametric"
    model = sk.ShapeKriging().fit(x, x / (1 - x))
    assert model.method_ == "parametric and projected"
    close(model.members(x), np.tile((x / (1 - x))[:, None], model.n_accepted_), 1e-5)
    assert np.diff(model.members(GRID), axis=0).min() > -1e-4
    assert np.diff(model.predict_interval([0.82]), axis=0) > 0


def test_draws_are_projected_in_the_metric_of_the_process():
    # Between two exact runs this is a Brownian bridge of unit rate, whose metric is the plain one
    # on its slopes. The nearest rising path lowers them all alike, and stops them at zero.
    bridge = sk.Kriging(kernel="exponential", theta=1e-14, variance=0.5e7, trend=0.0)
    model = sk.ShapeKriging(model=bridge, n_accepted=1000).fit([0, 1], [-1, 1])
    knots = np.r_[0, (np.arange(14) + 0.5) / 14, 1]
    widths, rng, expected = np.diff(knots), np.random.default_rng(0), []
    for slopes in rng.normal(size=(1000, 15)) / np.sqrt(widths):
        shift = optimize.brentq(lambda c, s=slopes: np.maximum(s - c, 0) @ widths - 2, -99, 99)
        expected.append(np.maximum(slopes - shift, 0)[:5] @ widths[:5] - 1)
    assert stats.ks_2samp(model.members(knots[5:6])[0], expected).pvalue > 0.001


RESPONSES = {
    "queue": ("increasing", lambda X: 1 / (1.2 - X[:, 0]), 5, 1),
    "bowl": ("convex", lambda X: np.exp(2 * X[:, 0]) - 3 * X[:, 0], 8, 1),
    "two inputs": ("increasing", lambda X: np.log(0.3 + X[:, 0] + X[:, 1] ** 2), 15, 2),
    "three inputs": ("concave", lambda X: np.sqrt(0.3 + X).prod(axis=1) ** (2 / 3), 24, 3),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
@pytest.mark.parametrize("replications", [1, 3, 30])
def test_the_intervals_cover_the_response(replications):
    rng, covered = np.random.default_rng(0), []
    for shape, response, n, d in 10 * list(RESPONSES.values()):
        x = sk.design.latin_hypercube(n, [(0, 1)] * d, rng)
        X, points = np.repeat(x, replications, axis=0), rng.uniform(x.min(0), x.max(0), (100, d))
        y = response(X) + (replications > 1) * rng.normal(0, 0.1, len(X))
        model = sk.ShapeKriging(shape=shape, random_state=rng).fit(X, y)
        lower, upper = model.predict_interval(points)
        covered.append(np.mean((lower <= response(points)) & (response(points) <= upper)))
    assert 0.85 < np.mean(covered) < 0.96


@pytest.mark.slow
def test_a_steep_and_noisy_end_is_not_smoothed_away():
    rng, x = np.random.default_rng(0), np.repeat(np.linspace(0.1, 0.9, 9), 5)
    wait = x / (1 - x)
    ends = [
        sk.ShapeKriging().fit(x, rng.normal(wait, 0.04 * wait * (1 + wait))).predict([0.9])
        for _ in range(10)
    ]
    assert np.mean(ends) == pytest.approx(9, abs=1.5)


def test_deviations_samples_and_intervals_agree():
    model = sk.ShapeKriging(n_accepted=500).fit(*queue_like())
    lower, upper = model.predict_interval(GRID)
    std, draws = model.predict(GRID, return_std=True)[1], model.sample(GRID, 2000, random_state=0)
    np.testing.assert_allclose(upper - lower, 2 * 1.645 * std, rtol=0.1)
    np.testing.assert_allclose(draws.std(axis=1), std, rtol=0.1)
    assert np.mean((lower <= draws.T) & (upper >= draws.T)) == pytest.approx(0.9, abs=0.02)


@pytest.mark.filterwarnings("ignore:no smooth curve")
@pytest.mark.parametrize("curve", [lambda x: np.tanh(2 * x), lambda x: np.maximum(x - 5, 0)])
def test_a_curve_that_is_level_in_part(curve, tmp_path):
    x, grid = np.linspace(0, 10, 12), np.linspace(0, 10, 300)
    model = sk.ShapeKriging(random_state=0).fit(x, curve(x))
    assert np.diff(model.members(grid), axis=0).min() > -1e-6
    close(model.predict(x), curve(x), 1e-5)
    model.save(tmp_path / "m.json")
    close(sk.load(tmp_path / "m.json").members(grid), model.members(grid))


def test_noisy_runs_that_deny_the_shape_are_a_warning():
    x = np.repeat(np.linspace(0, 1, 10), 10)
    noise = np.random.default_rng(0).normal(0, 0.3, 100)
    assert not sk.ShapeKriging().fit(x, noise).report_.warnings
    with pytest.warns(sk.FitWarning, match="the runs go against the shape"):
        sk.ShapeKriging().fit(x, noise - 0.6 * x)
    with pytest.raises(ValueError, match="none of the 300"):
        sk.ShapeKriging().fit(x, noise - 3 * x)


def test_too_few_accepted_is_a_warning():
    with pytest.warns(sk.FitWarning, match="only .* of 30 bootstrap models"):
        sk.ShapeKriging(max_samples=30).fit(*queue_like())


def test_the_command_line(cli, tmp_path):
    x, y = queue_like()
    shown = cli(
        "fit", write_csv(tmp_path / "runs.csv", x=x, y=y), "--shape", "increasing", "-o", "m.json"
    ).out
    assert "models accepted" in shown
    close(sk.load("m.json").predict(GRID), sk.ShapeKriging().fit(x, y).predict(GRID))
