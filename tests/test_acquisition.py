"""The criteria, against quadrature and finite differences."""

import numpy as np
import pytest
from scipy import integrate, stats

import simkrig as sk
from helpers import close, design, runs
from simkrig import _core
from zoo import CASES

NONE = np.empty((0, 2))


@pytest.mark.parametrize("z", [6, 1, 0, -2, -4.99, -5.01, -12, -40, -1e4])
def test_log_expected_improvement_matches_quadrature(z):
    # EI = φ(z) ∫ t exp(zt − t²/2) dt over t > 0
    reach = 40 / max(-z, 1)
    integral = integrate.quad(lambda t: t * np.exp(z * t - t * t / 2), 0, reach, epsabs=0)[0]
    expected = np.log(3) + stats.norm.logpdf(z) + np.log(integral)
    assert _core.log_expected_improvement(3.0 * z, 3.0) == pytest.approx(expected, rel=1e-10)


def test_zero_deviation_is_the_limit():
    assert _core.log_expected_improvement([2.0, 0.0, -1.0], 0.0).tolist() == [
        np.log(2),
        -np.inf,
        -np.inf,
    ]


def improvement(gap, std):
    return gap * stats.norm.cdf(gap / std) + std * stats.norm.pdf(gap / std)


@pytest.fixture(scope="module")
def model():
    return sk.Kriging(kernel="matern52", theta=6, variance=1.5, nugget=0.04).fit(*runs(12))


@pytest.mark.parametrize("gain", ["expected", "augmented", "quantile", "modified"])
@pytest.mark.parametrize("sign", [1, -1])
def test_values_and_gradients(model, gain, sign):
    X, noise = design(9, 2, 5), 0.04
    acquisition = _core.Acquisition(
        model._core, gain, sign < 0, 0.3, noise, 0.8, NONE, [(model._core, -0.4, 0.9)]
    )
    mean, std = model.predict(X, return_std=True)
    gap, total = sign * (0.3 - mean), np.sqrt(std**2 + noise)
    exact = sk.Kriging(kernel="matern52", theta=6, variance=1.5).fit(model.X_, model.y_)
    expected = {
        "expected": improvement(gap, std),
        "augmented": improvement(gap, std) * (1 - np.sqrt(noise) / total),
        "quantile": improvement(
            gap - stats.norm.ppf(0.8) * np.sqrt(noise) * std / total, std**2 / total
        ),
        "modified": improvement(gap, exact.predict(X, return_std=True)[1]),
    }[gain] * (stats.norm.cdf(0.9, mean, std) - stats.norm.cdf(-0.4, mean, std))
    close(acquisition.value(X, 1), np.log(expected), 1e-7)
    steps = [
        (acquisition.value(X + h, 1) - acquisition.value(X - h, 1)) / 2e-6 for h in 1e-6 * np.eye(2)
    ]
    close(acquisition.gradient(X), np.transpose(steps), 1e-5)


@pytest.mark.parametrize("name", CASES)
def test_every_kind_with_one_output_has_an_expected_improvement(name):
    fitted, X = CASES[name].fitted(), 0.1 + 0.8 * design(9, 2, 5)
    if CASES[name].outputs > 1:
        with pytest.raises(ValueError, match="a model of one output, not 2"):
            _core.Acquisition(fitted._core, "expected", False, 0.3, 0, 0.5, NONE, [])
        return
    acquisition = _core.Acquisition(fitted._core, "expected", False, 0.3, 0, 0.5, NONE, [])
    mean, std = fitted.predict(X, return_std=True)
    close(np.exp(acquisition.value(X, 1)), improvement(0.3 - mean, std), 1e-9)


def test_pending_points_need_a_process():
    fitted = CASES["variogram"].fitted()
    with pytest.raises(ValueError, match=r"a pending point .* not a variogram model"):
        _core.Acquisition(fitted._core, "expected", False, 0.3, 0, 0.5, design(1, 2), [])


@pytest.mark.parametrize("name", ["quantile", "tails", "separable", "lmc", "multi-random"])
def test_a_pending_point_takes_its_share_of_one_outputs_variance(name):
    model, pending, X = CASES[name].fitted(), design(1, 2, 3), design(6, 2, 4)
    g = CASES[name].outputs - 1
    plain = model._as_fitted(kernel="matern32").fit(*CASES[name].data())
    mean, _ = plain._posterior(g).mean_and_std(X)
    C = plain._posterior(g).covariance(np.vstack([pending, X]))
    std, target = np.sqrt(C.diagonal()[1:] - C[0, 1:] ** 2 / C[0, 0]), np.median(mean)
    z = (target - mean) / std
    found = _core.Acquisition(plain._core.output(g), "expected", False, target, 0, 0.5, pending, [])
    close(np.exp(found.value(X, 1)), std * (z * stats.norm.cdf(z) + stats.norm.pdf(z)), 1e-5)


def test_a_hopeless_candidate_still_has_a_gradient(model):
    x = np.array([[0.3, 0.6]])
    mean, std = model.predict(x, return_std=True)
    acquisition = _core.Acquisition(
        model._core, "expected", False, (mean - 40 * std)[0], 0, 0.5, NONE, []
    )
    steps = [
        (acquisition.value(x + h, 1) - acquisition.value(x - h, 1)) / 2e-6 for h in 1e-6 * np.eye(2)
    ]
    assert -815 < acquisition.value(x, 1)[0] < -800
    close(acquisition.gradient(x), np.transpose(steps), 1e-5)


def test_climbing_reaches_the_best_of_a_fine_grid(model):
    acquisition = _core.Acquisition(
        model._core, "expected", False, model.y_.min(), 0, 0.5, NONE, []
    )
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 201)] * 2), -1).reshape(-1, 2)
    peaks = acquisition.climb(design(10, 2), [0, 0], [1, 1])
    assert acquisition.value(peaks, 1).max() > acquisition.value(grid, 1).max() - 5e-3


@pytest.mark.parametrize("seed", range(4))
def test_the_climb_reaches_the_peak_between_sharp_constraints(seed):
    """The peak lies beside the true optimum, a few deviations inside the constraints."""
    from scipy.optimize import minimize

    def outputs(x):
        ball = 0.7 - ((x - 0.8) ** 2).sum()
        return np.array(
            [x @ [1, 2, 1.5, 1] + x[0] ** 2, x[0] - x[2] / 2 - 0.3, ball, x[1] - x[3] + 0.1]
        )

    X = design(40, 4, seed)
    Y = np.array([outputs(x) for x in X])
    cost, *limited = (sk.Kriging().fit(X, y) for y in Y.T)
    chances = [(own._core, 0, np.inf) for own in limited]
    acquisition = _core.Acquisition(cost._core, "expected", False, 2.9, 0, 0.5, X[:0], chances)
    peaks = acquisition.climb(X, [0] * 4, [1] * 4)
    margins = [5 * own.predict(peaks[:1], return_std=True)[1][0] for own in limited]
    theirs = minimize(
        lambda x: outputs(x)[0],
        X[0],
        bounds=[(0, 1)] * 4,
        constraints={"type": "ineq", "fun": lambda x: outputs(x)[1:] - margins},
    )
    reached = acquisition.value(theirs.x[None], 1)[0]
    assert reached == pytest.approx(np.log(2.9 - theirs.fun), abs=0.02)
    assert acquisition.value(peaks, 1).min() > reached - 0.01
