"""Gradient-enhanced Kriging."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle
import simkrig as sk
from helpers import close, coverage, design, rmse, wave, write_csv

SMOOTH = [name for name in oracle.KERNELS if "exponential" not in name]
POINTS = design(400, 2, seed=5)


def slopes(f, X, step=1e-6):
    return np.column_stack([(f(X + h) - f(X - h)) / (2 * step) for h in step * np.eye(X.shape[1])])


def sloped(n=8, d=2, seed=0, f=wave):
    X = design(n, d, seed)
    return X, f(X), slopes(f, X)


def differences(X, step):
    """Points, and the matrix that takes values there to values and slopes at X."""
    n, d = X.shape
    points = np.vstack([X, *(X + sign * h for h in step * np.eye(d) for sign in (1, -1))])
    stencil = np.zeros((1 + d, 1 + 2 * d))
    stencil[0, 0], stencil[1:, 1:] = 1, np.kron(np.eye(d), [0.5 / step, -0.5 / step])
    return points, np.kron(stencil, np.eye(n))


@pytest.mark.parametrize("kernel", SMOOTH)
@pytest.mark.parametrize("trend", ["constant", "linear"])
def test_it_is_kriging_of_values_and_differences(kernel, trend):
    (X, y, G), theta, P = sloped(6), np.array([9.0, 4.0]), POINTS[:5]
    G[1, 0] = G[4] = np.nan
    shape = 0.6 if "anova" in kernel else None
    model = sk.Kriging(kernel=kernel, trend=trend, theta=theta, interaction=shape, variance=2.0)
    model.fit(X, y, noise_variance=0.01, gradients=G, gradient_variance=[0.02, 0.3])

    data = np.r_[y, G.T.ravel()]
    points, A = differences(X, 1e-4)
    A, noise = A[~np.isnan(data)], np.repeat([0.01, 0.02, 0.3], len(X))[~np.isnan(data)]
    data = data[~np.isnan(data)]

    def covariance(a, b):
        return 2 * oracle.correlation(kernel, a, b, theta, shape)

    K, F = A @ covariance(points, points) @ A.T + np.diag(noise), A @ oracle.basis(trend, points)
    weights, errors = oracle.solve(
        K, F, covariance(P, points) @ A.T, oracle.basis(trend, P), covariance(P, P)
    )
    tolerance = 2e-3 if "32" in kernel else 2e-5  # that of the differences
    mean, joint = model.predict(P, return_cov=True)
    close(mean, weights @ data, tolerance)
    close(joint, errors, tolerance)
    close(model.predict(P, return_std=True)[1], np.sqrt(np.diag(errors)), tolerance)
    whole = sk.Kriging(**model.get_params() | {"objective": "ml"})
    whole.fit(X, y, 0.01, gradients=G, gradient_variance=[0.02, 0.3])
    close(whole.log_likelihood_, oracle.log_likelihood(K, F, data, False), tolerance)


@pytest.mark.parametrize("kernel", SMOOTH)
def test_slopes_are_reproduced_and_derivatives_match_differences(kernel):
    X, y, G = sloped()
    model, P = sk.Kriging(kernel=kernel, theta=[6, 3]).fit(X, y, gradients=G), POINTS[:6]
    close(model.predict(X), y)
    close(model.gradient(X), G)
    close(model.gradient(P), slopes(model.predict, P), 1e-6)
    close(model.hessian(P)[:, 0], slopes(lambda x: model.gradient(x)[:, 0], P), 1e-5)
    close(model.variance_gradient(P), slopes(lambda x: model.predict(x, True)[1] ** 2, P), 1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_gradients_cut_the_error_even_with_half_missing(seed):
    X, y, G = sloped(10, seed=seed)
    plain = rmse(sk.Kriging().fit(X, y).predict(POINTS), wave(POINTS))
    model = sk.fit(X, y, gradients=G)
    assert rmse(model.predict(POINTS), wave(POINTS)) < 0.2 * plain
    assert coverage(model, POINTS, wave(POINTS)) > 0.75
    close(model.gradient(X), G, 1e-4)
    assert not model.gradient_noise_.any()
    G[::2] = np.nan
    assert rmse(sk.Kriging().fit(X, y, gradients=G).predict(POINTS), wave(POINTS)) < 0.7 * plain


@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-10, 0])
@pytest.mark.parametrize("kernel", ["auto", "gaussian", "matern52"])
def test_close_points_do_no_harm(gap, kernel):
    X, y, G = sloped(12)
    both = np.vstack([X, X + gap])
    alone = rmse(sk.Kriging(kernel=kernel).fit(X, y, gradients=G).predict(POINTS), wave(POINTS))
    model = sk.Kriging(kernel=kernel).fit(both, wave(both), gradients=slopes(wave, both))
    assert rmse(model.predict(POINTS), wave(POINTS)) < 3 * alone
    close(model.gradient(X), G, 1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_detail_that_the_runs_cannot_resolve_is_not_taken_for_noise(seed):
    def ishigami(X):
        a, b, c = np.pi * (2 * X.T - 1)
        return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2

    X, y, G = sloped(12, 3, seed, ishigami)
    close(sk.Kriging().fit(X, y, gradients=G).gradient(X), G, 1e-3)


def test_noise_in_the_slopes_is_found_input_by_input():
    X, y, G = sloped(30)
    noisy = G + np.random.default_rng(0).normal(size=G.shape) * [0.5, 0.05]
    model = sk.Kriging().fit(X, y, gradients=noisy)
    np.testing.assert_allclose(model.gradient_noise_, [0.5, 0.05], rtol=0.4)
    assert "gradients look noisy" in model.reason_
    forced = sk.Kriging(kernel="matern52").fit(X, y, gradients=noisy)
    close(forced.gradient(X), noisy, 1e-6)
    assert rmse(model.predict(POINTS), wave(POINTS)) < 0.1 * rmse(
        forced.predict(POINTS), wave(POINTS)
    )


@pytest.mark.parametrize("factor", [-1, 1000])
def test_a_column_with_the_wrong_sign_or_unit_is_named(factor):
    X, y, G = sloped(25)
    with pytest.warns(sk.FitWarning, match="the slopes in x2 disagree with the values"):
        model = sk.Kriging().fit(X, y, gradients=G * [1, factor])
    assert rmse(model.predict(POINTS), wave(POINTS)) < 0.02


def test_scales_are_learnt_with_the_slopes():
    def f(X):
        return np.log(X[:, 0] + 0.01) * (1 + X[:, 1])

    X, y, G = sloped(14, f=f)
    bent, plain = (sk.Kriging(warp=warp).fit(X, y, gradients=G) for warp in ("auto", None))
    P = POINTS[POINTS[:, 0] > X[:, 0].min()]
    assert "x1" in bent.reason_
    assert rmse(bent.predict(P), f(P)) < 0.2 * rmse(plain.predict(P), f(P))
    close(bent.gradient(X), G, 1e-4)


def test_a_known_noise_in_the_slopes_leaves_the_output_free_to_bend():
    def f(X):
        return np.exp(4 * X[:, 0] - 3 * X[:, 1] ** 2)

    X, y, G = sloped(16, f=f)
    noisy = G + np.random.default_rng(0).normal(0, 0.01, G.shape)
    model = sk.Kriging().fit(X, y, gradients=noisy, gradient_variance=1e-4)
    assert "the output is modelled on" in model.reason_
    assert rmse(model.predict(POINTS), f(POINTS)) < 1e-3 * y.std()


def test_levels_logarithms_and_names_go_with_slopes(tmp_path):
    X = pd.DataFrame({"alloy": ["tin", "zinc", "lead"] * 5, "rate": np.geomspace(1e-3, 1, 15)})
    size = X["alloy"].map({"tin": 1, "zinc": 2, "lead": 2.5})
    y = size * np.sqrt(X["rate"])
    G = pd.DataFrame({"rate": y / X["rate"] / 2})
    model = sk.Kriging(transform="log", log_inputs=["rate"]).fit(X, y, gradients=G)
    close(model.gradient(X)[:, 1] / G["rate"].to_numpy(), np.ones(15), 1e-4)
    close(model.predict([["zinc", 0.25]]), np.array([1.0]), 1e-3)
    assert "15 slopes" in model.summary()
    model.save(tmp_path / "model.json")
    for other in (sk.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        close(np.array(other.predict(X, True)), np.array(model.predict(X, True)))


@given(st.floats(-6, 6), st.floats(-6, 6), st.integers(0, 99))
def test_units_and_the_order_of_the_rows_do_not_matter(x_power, y_power, seed):
    X, y, G = sloped()
    a, b, rows = np.array([10**x_power, 1]), 10**y_power, np.random.default_rng(seed).permutation(8)
    model = sk.Kriging(kernel="matern52").fit(X, y, gradients=G)
    other = model.clone().fit(X[rows] * a, b * y[rows], gradients=b * G[rows] / a)
    close(other.predict(POINTS[:9] * a) / b, model.predict(POINTS[:9]), 1e-5)


def test_a_run_is_left_out_with_its_slopes_and_can_be_added_with_them():
    X, y, G = sloped()
    fixed = sk.Kriging(kernel="matern52", theta=[3, 2], variance=1)
    model, rest = fixed.clone().fit(X, y, gradients=G), fixed.fit(X[1:], y[1:], gradients=G[1:])
    close(np.array(model.leave_one_out())[:, :1], np.array(rest.predict(X[:1], True)))
    rest.update(X[:1], y[:1]).update(X[:1], y[:1], gradients=G[:1])
    close(np.array(rest.predict(POINTS, True)), np.array(model.predict(POINTS, True)), 1e-7)
    assert np.isfinite(sk.bootstrap(model, POINTS[:3], 20, random_state=0).std).all()


def test_failed_and_wild_runs_take_their_slopes_with_them():
    X, y, G = sloped(30)
    y[3], y[7] = np.nan, 50
    with pytest.warns(sk.FitWarning):
        model = sk.fit(X, y, gradients=G)
    assert model.outliers_.tolist() == [7]
    assert rmse(model.predict(POINTS), wave(POINTS)) < 1e-3


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({}, {"gradients": np.ones((8, 3))}, "gradients is 8 by 3, but X is 8 by 2"),
        ({}, {"gradients": np.full((8, 2), np.inf)}, "gradients holds"),
        ({}, {"gradients": None, "gradient_variance": 1}, "no effect without gradients"),
        ({}, {"gradient_variance": -1}, "gradient_variance"),
        ({}, {"gradient_variance": [1, 2, 3]}, "gradient_variance is 1 by 3"),
        ({}, {"gradient_variance": "auto"}, 'variances or "fit"'),
        ({"kernel": "exponential"}, {}, "no derivative at a run"),
        ({"approximation": "vecchia"}, {}, "takes no gradients"),
    ],
)
def test_bad_gradients_are_refused(settings, arguments, message):
    X, y, G = sloped()
    with pytest.raises(ValueError, match=message):
        sk.Kriging(**settings).fit(X, y, **{"gradients": G} | arguments)


def test_what_cannot_use_slopes_says_so():
    X, y, G = sloped()
    with pytest.raises(ValueError, match="predicts from gradients too"):
        sk.Kriging().fit(X, y, gradients=G).weights(X)
    with pytest.raises(ValueError, match="add the first gradients"):
        sk.Kriging().fit(X, y).update([[0.5, 0.5]], [1], gradients=[[1, 1]])
    with pytest.raises(ValueError, match="gradients are for one output"):
        sk.fit(X, X, gradients=G)
    with pytest.raises(
        ValueError, match="rows 0 and 8 have the same inputs but different gradients"
    ):
        sk.Kriging(kernel="gaussian").fit(
            X[[*range(8), 0]], y[[*range(8), 0]], gradients=np.vstack([G, G[1]])
        )


def rosenbrock(x):
    from scipy.optimize import rosen, rosen_der

    return rosen(x), rosen_der(x)


@pytest.mark.slow
def test_minimize_does_better_with_gradients():
    def best(fun):
        return np.median(
            [sk.minimize(fun, [(-2, 2)] * 4, 30, random_state=s).fun for s in range(3)]
        )

    assert best(rosenbrock) < 0.3 * best(lambda x: rosenbrock(x)[0])


def test_a_search_keeps_its_gradients_and_resumes(tmp_path):
    def search(budget, **more):
        return sk.minimize(rosenbrock, [(-2, 2), sk.Log(0.1, 3)], budget, 4, 0, **more)

    search(4, checkpoint=tmp_path / "state.json")
    whole = search(9)
    close(search(9, checkpoint=tmp_path / "state.json").X, whole.X)
    close(whole.model.gradient(whole.X), np.array([rosenbrock(x)[1] for x in whole.X]), 0.02)


def test_the_forms_in_which_a_function_gives_gradients():
    def search(fun, **more):
        return sk.minimize(fun, [(0, 1)], 5, 3, 0, **more).X

    def parts(x):
        return np.sin(5 * x[0]), 5 * np.cos(5 * x)

    with_slopes = search(parts)
    assert not np.allclose(with_slopes, search(lambda x: parts(x)[0]))
    close(search(lambda x: (parts(x)[0], parts(x)[1][0]), jac=True), with_slopes)
    close(search(lambda x: (parts(x)[0], [np.nan])), search(lambda x: parts(x)[0]))
    limited = search(lambda x: ([parts(x)[0], x[0]], [parts(x)[1], [1]]), constraints=[(None, 0.8)])
    assert len(limited) == 5
    with pytest.raises(ValueError, match="gradient has 2 values, but must have 1"):
        search(lambda x: (1.0, [1, 2]))


def test_the_commands_take_gradients(cli, tmp_path):
    X, y, G = sloped()
    G[2, 0] = np.nan
    write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], y=y, dy_db=G[:, 1], dy_da=G[:, 0])
    for words in (["dy_*"], ["a=dy_da", "b=dy_db"]):
        assert (
            "15 slopes"
            in cli("fit", "runs.csv", "--output", "y", "--gradients", *words, "-o", "m.json").out
        )
        close(sk.load("m.json").gradient(X[3:]), G[3:], 1e-5)
    assert (
        "takes no gradients"
        in cli(
            "fit",
            "runs.csv",
            "--output",
            "y",
            "--gradients",
            "dy_*",
            "--model",
            "intrinsic",
            code=1,
        ).err
    )
    program = "import sys; a = float(sys.argv[1]); print((a - 0.3) ** 2, 2 * (a - 0.3))"
    cli(
        "optimize",
        "--bounds",
        "a=0:1",
        "--budget",
        5,
        "--gradients",
        "slope",
        "--",
        sys.executable,
        "-c",
        program,
    )
    assert len(sk.Optimizer.load("simkrig-study/optimizer.json")._ledger.gradients) == 5
