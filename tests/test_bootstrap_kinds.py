"""The bootstrap of quantile, robust and multi-output models."""

import numpy as np
import pytest

import simkrig as sk
from helpers import close, design, read_csv, wave

X, P = design(16, 2), design(5, 2, seed=3)
Y = np.column_stack([wave(X), 5 * wave(X) + 4 * np.abs(X[:, 1] - 0.5) + 20])
FIXED = {"kernel": "matern32", "theta": 3.0}


@pytest.mark.parametrize(
    "how",
    [{"rho": 0.3}, {"max_rc": 0.5}, {"rho": 0.01, "errors": "multiplicative"}, {"max_mse": 0.5}],
)
def test_with_nothing_to_estimate_a_robust_model_gets_its_own_error(how):
    inner = sk.Kriging(**FIXED, variance=1.0)
    model = sk.RobustKriging(model=inner, **how).fit(X, Y[:, 0] + 5)
    found = sk.bootstrap(model, P, 2000, "kriging", random_state=0)
    mean, std = model.predict(P, return_std=True)
    close(found.prediction, mean, 1e-10)
    np.testing.assert_allclose(found.std, std, rtol=0.06)
    assert (std / inner.fit(X, Y[:, 0]).predict(P, True)[1]).max() > 1.3


@pytest.mark.parametrize("structure", ["independent", "separable", "lmc"])
def test_with_nothing_to_estimate_the_outputs_keep_their_joint_law(structure):
    model = sk.MultiKriging(structure=structure, mixing=[[1, 0.2], [4, 2]], **FIXED).fit(X, Y)
    found = sk.bootstrap(model, P, 4000, random_state=0)
    assert found.samples.shape == (5, 2, 4000)
    mean, covariance = model.predict(P, return_cov=True)
    close(found.prediction, mean, 1e-10)
    close(np.cov(found.samples.reshape(10, -1)), covariance.reshape(10, 10), 0.07)


def brute_force_error(template, table, draw_table, count):
    """The root mean square error of whole fits to draws from the fitted process."""
    errors = []
    for seed in range(count):
        runs, truth = draw_table(np.random.default_rng(seed))
        errors.append(template.clone().fit(table, runs).predict(P) - truth)
    return np.sqrt(np.mean(np.square(errors), axis=0))


@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
@pytest.mark.parametrize("structure", ["independent", "separable", "lmc"])
def test_estimated_outputs_get_the_error_of_fresh_fits(structure):
    template = sk.MultiKriging(structure=structure, kernel="matern32")
    model = template.clone().fit(X, Y)
    both = np.vstack([X, P])
    r = [np.sqrt(3 * ((both[:, None] - both) ** 2 * theta).sum(-1)) for theta in model.theta_]
    roots = [np.linalg.cholesky((1 + s) * np.exp(-s) + 1e-12 * np.eye(21)) for s in r]

    def draw_table(rng):
        drawn = np.column_stack([root @ rng.normal(size=21) for root in roots]) @ model.mixing_.T
        return drawn[:16], drawn[16:]

    found = sk.bootstrap(model, P, 400, "kriging", random_state=0)
    ratios = found.std / brute_force_error(
        template, X, draw_table, 150 if structure == "lmc" else 600
    )
    assert found.n_failed == 0
    assert np.exp(np.log(ratios).mean()) == pytest.approx(1, abs=0.1)
    assert 0.7 < ratios.min() < ratios.max() < 1.3


@pytest.mark.parametrize("kind", ["studentised", "percentile", "normal", "student"])
def test_each_output_keeps_its_own_transform(kind):
    how = {"structure": "autoregressive", "kernel": "matern52"}
    model = sk.MultiKriging(transform=[None, "log"], **how).fit(X, Y)
    found = sk.bootstrap(model, P, 60, random_state=0)
    lower, upper = found.interval(kind=kind)
    close(found.prediction, model.predict(P), 1e-10)
    assert ((lower < found.prediction) & (found.prediction < upper)).all()
    widths = (upper - lower) / np.diff(model.predict_interval(P), axis=0)[0]
    assert 0.4 < widths.min() < widths.max() < 2.5
    assert np.shape(found.variance_interval()) == (2, 5, 2)


@pytest.mark.parametrize(
    "settings",
    [{}, {"joint": False}, {"mixing_bounds": (0, 2)}, {"quantile": [0.5, 0.9], "measure": "cvar"}],
)
def test_a_quantiles_error_is_a_little_over_the_textbook_one(settings):
    runs = np.repeat(X, 50, axis=0)
    y = np.random.default_rng(0).normal(wave(runs), 0.5)
    model = sk.QuantileKriging(kernel="matern52", **settings).fit(runs, y)
    found = sk.bootstrap(model, P, 300, "kriging", random_state=0)
    mean, std = model.predict(P, return_std=True)
    close(found.prediction, mean, 1e-10)
    assert found.n_failed == 0
    assert 1 < np.mean(found.std / std) < 1.4


def test_the_command_bootstraps_every_output(cli, tmp_path):
    model = sk.MultiKriging(kernel="matern52").fit(X, Y)
    model.save("m.json")
    flags = ["--interval", "bootstrap", "--samples", 40]
    shown = read_csv(cli("predict", "m.json", "x1=0.3", "x2=0.6", *flags).out)
    lower, _ = sk.bootstrap(model, [[0.3, 0.6]], 40, random_state=0).interval()
    close(np.r_[shown["y1_lower"], shown["y2_lower"]], lower[0], 1e-6)
