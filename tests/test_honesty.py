"""Intervals and stated errors against the truth, on the designs that people bring."""

import itertools

import numpy as np
import pytest
from scipy import stats

import simkrig as sk
from designs import clusters, grid, hypercube, one_at_a_time, ragged_sweeps, sweeps, uniform
from helpers import ROOT, close, coverage, design, rmse, runs, wave
from simkrig import _core

pytestmark = pytest.mark.filterwarnings("ignore::simkrig.FitWarning")


def branin(X):
    a, b = 15 * X[:, 0] - 5, 15 * X[:, 1]
    bowl = (b - 5.1 / 4 / np.pi**2 * a**2 + 5 / np.pi * a - 6) ** 2
    return bowl + 10 * (1 - 1 / 8 / np.pi) * np.cos(a) + 10


def creased(X):
    return X[:, 0] * (1 + abs(X[:, 1] - 0.4)) * np.exp(-2 * X[:, 2])


def flattery(model, points, truth):
    """The true error over the stated one."""
    return rmse(model.predict(points), truth) / sk.validate(model).rmse


@pytest.mark.parametrize("levels", [5, 6, 8])
def test_a_factorial_grid(levels):
    X, points = grid(levels, levels), uniform(2000, 2)
    model = sk.Kriging().fit(X, branin(X))
    assert coverage(model, points, branin(points)) >= 0.75
    assert 1 / 5 < flattery(model, points, branin(points)) <= 3


def test_whole_sweeps():
    rng = np.random.default_rng(0)
    X, points = (ragged_sweeps(n, np.linspace(0.1, 1, 6), rng) for n in (12, 200))
    model = sk.Kriging().fit(X, creased(X))
    assert 1 / 3 < flattery(model, points, creased(points)) <= 3
    assert coverage(model, points, creased(points)) >= 0.75


def spectra():
    rng = np.random.default_rng(3)

    def noisy(X):
        peak = abs(np.log(X[:, 0]) - 3 * X[:, 1]) ** 1.5
        return peak * (1 + X[:, 2]) + 0.03 * rng.normal(size=len(X))

    X = ragged_sweeps(12, np.geomspace(1, 100, 21), rng)
    y = noisy(X)
    points = ragged_sweeps(200, np.geomspace(1, 100, 21), rng)
    return X, y, points, noisy(points)


def test_a_runaway_variance_loses_to_a_rougher_kernel():
    X, y, points, truth = spectra()
    model = sk.Kriging().fit(X, y)
    assert rmse(model.predict(points), truth) < 0.6 * truth.std()
    assert rmse(model.predict(X), y) < 2e-3 * y.std()


def test_a_named_kernel_that_runs_away_is_reported():
    X, y, _, _ = spectra()
    model = sk.Kriging(kernel="gaussian", theta_bounds=(1e-6, [1e-3, 1, 1])).fit(X, y)
    assert rmse(model.predict(X), y) > 2e-3 * y.std()
    assert "misses its own runs" in " ".join(model.report_.warnings)


def test_the_search_reaches_the_rough_kernels():
    x = np.sort(np.random.default_rng(0).random(200))
    walk = np.cumsum(np.random.default_rng(1).normal(0, np.sqrt(np.diff(x, prepend=0))))
    assert sk.Kriging().fit(x, walk).kernel_.startswith("exponential")


@pytest.mark.slow
@pytest.mark.parametrize(("n", "d"), [(30, 40), (60, 20), (20, 10)])
def test_pure_noise_is_not_predicted(n, d):
    covered = []
    for seed in range(5):
        noise = np.random.default_rng(seed + 50).normal(size=n + 500)
        model = sk.Kriging().fit(uniform(n, d, seed), noise[:n])
        checked = sk.validate(model)
        assert (checked.q2 < 0.25, checked.grade) == (True, "poorly")
        covered.append(coverage(model, uniform(500, d, 9), noise[n:]))
    assert np.mean(covered) > 0.85


@pytest.mark.slow
def test_many_outputs_of_pure_noise_are_not_predicted():
    model = sk.MultiKriging().fit(uniform(20, 10), np.random.default_rng(0).normal(size=(20, 15)))
    assert max(sk.validate(model, output=g).q2 for g in range(15)) < 0.25


DESIGNS = {
    "scattered": design(25, 3),
    "grid": grid(4, 5, 3),
    "sweeps": sweeps(9, 6),
    "one at a time": one_at_a_time(3),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_every_answer_of_the_default_agrees_with_its_intervals(name):
    X, points = DESIGNS[name], uniform(6, 3)
    model = sk.Kriging(warp=None).fit(X, creased(X))
    mean, std = model.predict(points, return_std=True)
    close(
        np.array(model.predict_interval(points)), mean + np.outer(stats.norm.ppf([0.05, 0.95]), std)
    )
    close(np.diag(model.predict(points, return_cov=True)[1]), std**2, 1e-5)
    close(np.array([model.predict([p], return_std=True)[1][0] for p in points]), std, 1e-5)
    close(model.sample(points, 20_000, random_state=0).std(axis=1), std, 0.03)
    z = (mean.mean() - mean) / std
    gain = std * (z * stats.norm.cdf(z) + stats.norm.pdf(z))
    criterion = _core.Acquisition(model._core, "expected", False, mean.mean(), 0, 0.5, X[:0], [])
    close(np.exp(criterion.value(points, 1)), gain, 1e-5)
    step = 1e-4 * np.eye(3)[1]
    up, down = (model.predict(points + s, return_std=True)[1] ** 2 for s in (step, -step))
    close(model.variance_gradient(points)[:, 1], (up - down) / 2e-4, 1e-2)
    assert model.predict(X, return_std=True)[1].max() < 0.02 * std.max()


def test_the_deviation_matches_the_interval_with_few_runs():
    points = uniform(2000, 2)
    for seed in range(10):
        X = hypercube(20, 2, seed)
        model = sk.Kriging().fit(X, branin(X))
        lower, upper = model.predict_interval(points)
        close((upper - lower) / 2, 1.645 * model.predict(points, return_std=True)[1], 1e-3)


@pytest.mark.parametrize("name", DESIGNS)
def test_the_widening_survives_files_updates_units_and_row_order(name, tmp_path):
    X, points = DESIGNS[name], uniform(6, 3)
    y = creased(X)
    model = sk.Kriging().fit(X, y)
    std = model.predict(points, return_std=True)[1]
    model.save(tmp_path / "model.json")
    close(sk.load(tmp_path / "model.json").predict(points, return_std=True)[1], std, 1e-12)
    scale = np.array([1e3, 1, 1e-4])
    moved = sk.Kriging().fit((X * scale + 5)[::-1], 7 - 100 * y[::-1])
    close(moved.predict(points * scale + 5, return_std=True)[1] / 100, std, 0.02)
    after = model.update(points[:1], creased(points[:1])).predict(points, return_std=True)[1]
    assert after[0] < 0.02 * std[0]
    assert 0.3 < np.mean(after[1:] / std[1:]) <= 1 + 1e-6


def test_a_named_kernel_keeps_the_textbook_deviation_on_a_grid():
    X, points = grid(5, 5), uniform(6, 2)
    model = sk.Kriging(kernel="matern32").fit(X, branin(X))
    given = sk.Kriging(kernel="matern32", theta=model.theta_, variance=model.variance_)
    close(model.predict(points, True)[1], given.fit(X, branin(X)).predict(points, True)[1], 1e-6)
    assert "textbook intervals" in " ".join(sk.validate(model).advice)


def rippled(X):
    return (
        np.sin(4 * X[:, 0]) * (1 + X[:, 1]) + np.abs(X[:, 1] - 0.37) + 0.2 * np.cos(11 * X[:, -1])
    )


KINDS = {
    "default": sk.Kriging(),
    "vecchia": sk.Kriging(approximation="vecchia"),
    "stochastic": sk.StochasticKriging(),
    "multi": sk.MultiKriging(),
    "intrinsic": sk.IntrinsicKriging(),
    "variogram": sk.VariogramKriging(variogram="gaussian"),
    "robust": sk.RobustKriging(),
    "bounded": sk.RobustKriging(max_rc=3.0),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_covers_between_levels_and_sweeps(kind):
    rng, covered, ratios = np.random.default_rng(0), [], []
    designs = grid(5, 6), grid(9, 4), sweeps(8, 10), sweeps(12, 6, seed=1), clusters(14, 4)
    for X, response in itertools.product(designs, (rippled, wave, branin)):
        points = uniform(300, X.shape[1])
        truth, is_random = response(points), kind == "stochastic"
        made = np.repeat(X, 4 if is_random else 1, axis=0)
        y = response(made) + is_random * rng.normal(0, 0.02 * truth.std(), len(made))
        model = KINDS[kind].clone().fit(made, np.c_[y, y**2] if kind == "multi" else y)
        mean, lower, upper = (
            np.reshape(answer, (300, -1))[:, 0]
            for answer in (model.predict(points), *model.predict_interval(points))
        )
        covered.append(np.mean((lower <= truth) & (truth <= upper)))
        ratios.append(rmse(mean, truth) / sk.validate(model).rmse)
    assert np.mean(covered) > 0.8
    assert np.median(ratios) < 1.3
    # A Vecchia fold also loses a quarter of its exact layer, which overstates so few runs' error.
    assert kind == "vecchia" or np.median(ratios) > 0.2


def test_a_variogram_that_finds_no_structure_does_not_call_it_all_noise():
    X, points = grid(8, 8), uniform(500, 2)
    model = sk.VariogramKriging().fit(X, np.abs(X - [0.42, 0.61]).max(axis=1))
    assert coverage(model, points, np.abs(points - [0.42, 0.61]).max(axis=1)) > 0.8


def test_two_costly_runs():
    def costly(x):
        return (6 * x - 2) ** 2 * np.sin(12 * x - 4)

    x, points = np.linspace(0, 1, 21), np.linspace(0.01, 0.99, 200)
    dear = np.where(np.isin(np.arange(21), (4, 16)), costly(x), np.nan)
    model = sk.MultiKriging().fit(x, np.c_[0.5 * costly(x) + 10 * (x - 0.5) - 5, dear])
    lower, upper = (end[:, 1] for end in model.predict_interval(points))
    assert np.mean((lower <= costly(points)) & (costly(points) <= upper)) >= 0.7


def test_an_update_keeps_the_noise():
    x = np.linspace(0, 1, 20)
    y = np.sin(5 * x) + np.random.default_rng(0).normal(0, 0.2, 20)
    silent, told = (sk.Kriging().fit(x, y, noise_variance=0.04) for _ in range(2))
    std = silent.update([0.51], [1.0]).predict([0.51], return_std=True)[1]
    assert std > 0.02
    close(std, told.update([0.51], [1.0], 0.04).predict([0.51], return_std=True)[1])
    assert told.update([0.3], [1.0], 0).predict([0.3]) == pytest.approx(1)
    with pytest.warns(sk.FitWarning, match="old runs' mean noise_variance"):
        assert told.update([0.7], [0.0]).predict([0.7], return_std=True)[1] > 0.02


def test_an_update_drops_the_warnings_that_no_longer_hold():
    X, y = runs(30, 4)
    model = sk.Kriging(kernel="matern52", theta=1).fit(X[:3], y[:3])
    assert "only 3 points" in model.report_.warnings[0]
    assert model.update(X[3:], y[3:]).report_.warnings == ()


def test_noise_does_not_earn_a_grade():
    X = design(200, 2)
    y = wave(X) + np.random.default_rng(0).normal(0, 1.6 * wave(X).std(), 200)
    checked = sk.validate(sk.Kriging(nugget="fit").fit(X, y))
    assert 0.15 < checked.q2 < 0.4
    assert checked.grade in ("only roughly", "poorly")


@pytest.mark.parametrize("name", ["grid", "sweeps", "one at a time"])
def test_saved_gaps_give_the_same_answers(name):
    stem = ROOT / "tests" / "saved" / "2" / name.replace(" ", "-")
    model, points = sk.load(stem.with_suffix(".json")), uniform(6, 3)
    found = [*model.predict(points, return_std=True), *model.predict_interval(points)]
    close(np.array(found), np.loadtxt(stem.with_suffix(".txt")), 1e-7)
