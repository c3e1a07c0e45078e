"""VariogramKriging, against formulas and other programs' published answers."""

import numpy as np
import pytest
from scipy import optimize
from scipy.spatial.distance import cdist, pdist

import oracle
import simkrig as sk
from designs import grid
from helpers import close, design, outside_data, rmse, runs

SHAPES = {
    "linear": lambda r: r,
    "exponential": lambda r: 1 - np.exp(-r),
    "spherical": lambda r: np.where(r < 1, 1.5 * r - 0.5 * r**3, 1),
    "gaussian": lambda r: 1 - np.exp(-(r**2)),
}
X, Y = runs(20, 3)
P = design(6, 3, seed=2)


def given_model(variogram, **more):
    parameters = (
        {"slope": 2 / 0.7} if variogram == "linear" else {"partial_sill": 2.0, "range": 0.7}
    )
    return sk.VariogramKriging(variogram=variogram, nugget=0.1, **parameters, **more)


def bumps(points):
    return np.sin(4 * points[:, :2])


@pytest.mark.parametrize("detrend", [None, 2, bumps])
@pytest.mark.parametrize("variogram", SHAPES)
def test_the_predictor_and_its_variance_match_the_formulas(variogram, detrend):
    def covariance(A, B):
        return -2 * SHAPES[variogram](cdist(A, B) / 0.7)

    def columns(points):
        return (
            np.c_[np.ones(len(points)), bumps(points)]
            if callable(detrend)
            else oracle.polynomial(points, detrend or 0)
        )

    K = covariance(X, X) + 0.1 * np.eye(20)
    k = covariance(P, X)
    ordinary, _ = oracle.solve(K, np.ones((20, 1)), k, np.ones((6, 1)), 0)
    c = ordinary + (columns(P) - ordinary @ columns(X)) @ np.linalg.pinv(columns(X))
    model = given_model(variogram, detrend=detrend).fit(X, Y)
    close(model.weights(P), c)
    close(model.predict(P), c @ Y)
    errors = covariance(P, P) - c @ k.T - k @ c.T + c @ K @ c.T
    close(model.predict(P, return_cov=True)[1], errors)
    close(model.predict(P, return_std=True)[1] ** 2, np.diag(errors))
    close(model.gradient(P), oracle.central_differences(model.predict, P, 1e-5), 1e-6)
    close(model.hessian(P), oracle.central_differences(model.gradient, P, 1e-5), 1e-5)
    kept = np.arange(20) != 7
    refit = given_model(variogram, detrend=detrend).fit(X[kept], Y[kept])
    close(np.array(model.leave_one_out())[:, 7], np.ravel(refit.predict(X[[7]], return_std=True)))


def test_matherons_estimator_with_exact_lags_and_with_bins():
    z = np.random.default_rng(0).normal(size=21)
    lag, semivariance, pairs = sk.empirical_variogram(np.linspace(0, 1, 21), z)
    close(lag, np.arange(1, 21) / 20)
    assert pairs.tolist() == list(range(20, 0, -1))
    close(semivariance, np.array([np.mean((z[h:] - z[:-h]) ** 2) / 2 for h in range(1, 21)]))
    which = np.ceil(pdist(X) / 0.25)
    squares = pdist(Y[:, None]) ** 2
    close(
        sk.empirical_variogram(X, Y, 4, 1.0).semivariance,
        np.array([squares[which == b].mean() / 2 for b in (1, 2, 3, 4)]),
    )


@pytest.mark.filterwarnings("ignore:the variogram is flat")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("variogram", SHAPES)
def test_the_curve_is_the_best_with_no_negative_parameter(variogram, seed):
    s = np.linspace(0, 10, 25)
    z = np.sin(s) + seed * 0.5 * np.random.default_rng(seed).normal(size=25)
    model = sk.VariogramKriging(variogram=variogram).fit(s, z)
    lag, values, _ = model.empirical_
    ranges = [1] if variogram == "linear" else np.geomspace(lag[0] / 2, 100, 300)
    best = min(
        optimize.nnls(np.c_[np.ones(24), SHAPES[variogram](lag / a)], values)[1] for a in ranges
    )
    slope, intercept = np.polyfit(lag, values, 1)
    if variogram == "linear" and slope < 0:
        assert (model.nugget_, model.slope_) == pytest.approx((intercept, 0))
        return
    assert np.linalg.norm(model.semivariance(lag) - values) <= best * (1 + 1e-6)
    assert min(model.nugget_, model.slope_ or model.partial_sill_ or 0) >= 0


def test_the_nugget_variogram_is_least_squares_regression():
    model = sk.VariogramKriging(variogram="nugget", detrend=2).fit(X, Y)
    F = oracle.polynomial(X, 2)
    coefficients, (squares,), *_ = np.linalg.lstsq(F, Y, rcond=None)
    f = oracle.polynomial(P, 2)
    close(model.trend_coef_, coefficients)
    close(
        np.array(model.predict(P, return_std=True)),
        np.array(
            [f @ coefficients, np.sqrt(squares / 10 * np.diag(f @ np.linalg.solve(F.T @ F, f.T)))]
        ),
    )


def test_cross_validation_refits_the_trend_and_the_variogram():
    model = sk.VariogramKriging(detrend=1).fit(X, Y)
    errors = np.array(
        [
            model.clone().fit(np.delete(X, i, 0), np.delete(Y, i)).predict(X[[i]])[0] - Y[i]
            for i in (2, 9)
        ]
    )
    result = model.cross_validate([2, 9])
    close(result.errors, errors)
    assert result[1:] == pytest.approx(
        (np.abs(errors).sum(), np.hypot(*errors), np.abs(errors).max())
    )


def test_repeats_with_different_outputs_are_noise():
    x = np.repeat(np.linspace(0, 1, 10), 4)
    z = 30 * x**2 + 0.3 * np.random.default_rng(0).normal(size=40)
    assert sk.VariogramKriging().fit(x, z).nugget_ == pytest.approx(0.09, rel=0.5)


def test_a_custom_basis_survives_the_file(tmp_path):
    model = sk.VariogramKriging(detrend=bumps).fit(X, Y)
    model.save(tmp_path / "m.json")
    assert np.array_equal(sk.load(tmp_path / "m.json", trend=bumps).predict(P), model.predict(P))


def test_kitanidis_example_3_2():
    with pytest.warns(sk.FitWarning, match="only 2 points"):
        model = sk.VariogramKriging(nugget=0.1, slope=0.006).fit(
            [[9.7, 47.6], [43.8, 24.6]], [1.22, 2.822]
        )
    mean, std = model.predict([[18.8, 67.9]], return_std=True)
    assert (mean[0], std[0] ** 2 + model.nugget_) == pytest.approx((1.6364, 0.4201), abs=1e-4)


def kt3d(name):
    return (
        sk.read_table(outside_data(f"reference/kt3d_{name}_{part}.csv"))
        for part in ("data", "answers")
    )


@pytest.mark.parametrize(("trend", "column"), [("constant", "ok"), ("linear", "uk_linear")])
def test_kt3d_in_two_inputs(trend, column):
    data, answers = kt3d("2d")
    model = sk.VariogramKriging(
        variogram="exponential", nugget=0, partial_sill=500, range=1000, trend=trend
    )
    close(
        model.fit(data[["x", "y"]], data["z"]).predict(answers[["x", "y"]]), answers[column], 5e-8
    )


def test_kt3d_in_three_inputs():
    data, answers = kt3d("3d")
    model = sk.VariogramKriging(nugget=0.1, slope=1).fit(data[["x", "y", "z"]], data["value"])
    mean, std = model.predict(answers[["x", "y", "z"]], return_std=True)
    np.testing.assert_allclose(
        [mean, std**2 + 0.1], [answers["mean"], answers["variance"]], atol=6e-4, rtol=0
    )


def test_gstats_variogram_of_the_meuse():
    meuse = sk.read_table(outside_data("meuse.csv"))
    published = sk.read_table(outside_data("reference/gstat_meuse_logzinc_variogram.csv"))
    found = sk.empirical_variogram(meuse[["x", "y"]], np.log(meuse["zinc"]))
    np.testing.assert_allclose(np.transpose(found), published[["dist", "gamma", "np"]], rtol=1e-6)


def test_the_report_says_how_the_curve_was_found():
    s = np.linspace(0, 10, 25)

    def report(y, **settings):
        return sk.VariogramKriging(**settings).fit(s, y).report_

    given = report(np.sin(s), slope=1.0, nugget=0.0)
    assert (given.stop_reason, given.evaluations) == ("fixed parameters", 0)
    drifting = report(s, variogram="exponential")  # it never levels off
    assert drifting.stop_reason == "converged"
    assert drifting.active_bounds == ("nugget at its lower bound", "range at its upper bound")
    with pytest.warns(sk.FitWarning, match="flat"):
        assert (
            "slope at its lower bound"
            in report((-1.0) ** np.arange(25) * (s > 4) * (s < 6)).active_bounds
        )
    with pytest.warns(sk.FitWarning, match="one distinct point"):
        assert sk.VariogramKriging().fit([1], [2]).report_.stop_reason == "nothing to estimate"


@pytest.mark.parametrize("levels", [(20, 20), (120,)])
def test_on_a_fine_grid_the_curve_follows_the_short_lags(levels):
    def ripples(X):
        return np.sin(7 * X[:, 0]) * np.cos(6 * X[:, -1])

    test = np.random.default_rng(0).random((1000, len(levels)))
    model = sk.VariogramKriging().fit(grid(*levels), ripples(grid(*levels)))
    assert rmse(model.predict(test), ripples(test)) < 0.05 * ripples(test).std()


def test_map_coordinates_keep_their_own_distance():
    sites = np.random.default_rng(0).random((700, 2)) * [20_000, 1_000]
    covariance = np.exp(-np.linalg.norm(sites[:, None] - sites, axis=-1) / 800)
    z = np.linalg.cholesky(covariance) @ np.random.default_rng(1).normal(size=700)
    default, plain = (
        sk.VariogramKriging(variogram="exponential", distance=distance).fit(sites[:200], z[:200])
        for distance in ("auto", "euclidean")
    )
    assert default.score(sites[200:], z[200:]) > plain.score(sites[200:], z[200:]) - 0.03
    assert default.reason_ == "distances are in the inputs' own units"
