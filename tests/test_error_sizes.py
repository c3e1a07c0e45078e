"""RobustKriging with an error size for each run."""

import numpy as np
import pytest
from scipy import optimize

import simkrig as sk
from helpers import close, design, rmse, runs, wave, write_csv
from oracle import Oracle

X, Y = runs(14)
P = design(5, 2, seed=3)
SIZE = np.r_[0, np.random.default_rng(0).uniform(0.05, 0.6, 13)]
BASE = sk.Kriging(kernel="gaussian", theta=[4.0, 2.5], variance=2.0)
FORMS = [{"rho": 0.7}, {"max_rc": 0.12}, {"max_mse": 0.4}, {}]


def dense_weights(mu, sizes, points):
    return Oracle(X, Y, "gaussian", np.array([4.0, 2.5]), 2.0, noise=mu * sizes**2).predict(points)[
        2
    ]


def true_mse(point, c):
    dense = Oracle(X, Y, "gaussian", np.array([4.0, 2.5]), 2.0)
    return 2.0 - 2 * c @ dense.covariance(point[None], X)[0] + c @ dense.K @ c


@pytest.mark.parametrize("errors", ["additive", "multiplicative"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_has_the_dense_weights_and_their_measures(form, errors):
    model = sk.RobustKriging(model=BASE, errors=errors, **form).fit(X, Y, SIZE)
    sizes = SIZE * (np.abs(Y) if errors == "multiplicative" else 1)

    def weights_at(point):
        if model.rho_ is not None:
            return dense_weights(model.rho_, sizes, point[None])[0]

        def excess(log_mu):
            c = dense_weights(np.exp(log_mu), sizes, point[None])[0]
            return (
                0.12 - np.linalg.norm(c * sizes) if "max_rc" in form else true_mse(point, c) - 0.4
            )

        root = (
            -25 if excess(-25) > 0 else 25 if excess(25) < 0 else optimize.brentq(excess, -25, 25)
        )
        return dense_weights(np.exp(root), sizes, point[None])[0]

    weights = np.array([weights_at(point) for point in P])
    close(model.weights(P), weights, 1e-6)
    close(model.predict(P), weights @ Y, 1e-6)
    moves = np.abs(weights * sizes)
    measures = [np.linalg.norm(moves, axis=1), (moves**2).sum(1) / moves.max(1), moves.sum(1)]
    close(np.array(model.robustness(P)), np.array(measures), 1e-6)
    if form:
        errors = np.array([true_mse(p, c) for p, c in zip(P, weights, strict=True)])
        close(model.predict(P, return_std=True)[1] ** 2, errors, 1e-6)
    if "max_mse" not in form:
        assert model.predict(X[:1]) == pytest.approx(Y[0], abs=1e-6)  # the exact run


@pytest.mark.parametrize("form", FORMS[:3])
def test_held_out_runs_and_files_keep_their_sizes(form, tmp_path):
    sk.RobustKriging(model=BASE, **form).fit(X, Y, SIZE + 0.05).save(tmp_path / "model")
    model = sk.load(tmp_path / "model")
    close(model.error_size_, SIZE + 0.05, 1e-15)
    held_out = model.leave_one_out()[0]
    for i in (3, 8):
        rest = np.arange(14) != i
        fresh = sk.RobustKriging(model=BASE, **form).fit(X[rest], Y[rest], SIZE[rest] + 0.05)
        assert held_out[i] == pytest.approx(fresh.predict(X[[i]])[0], abs=1e-6)
        close(model._refit(rest).predict(P), fresh.predict(P))


def test_equal_sizes_only_change_the_units_and_the_order_of_rows_changes_nothing():
    plain = sk.RobustKriging(model=BASE, max_rc=0.8).fit(X, Y)
    sized = sk.RobustKriging(model=BASE, max_rc=0.8e-6).fit(X, Y, 1e-6)
    close(sized.predict(P), plain.predict(P))
    close(sized.pareto(P[0]).rc, 1e-6 * plain.pareto(P[0]).rc, 1e-6)
    rows, sizes = np.r_[0:14, 5], np.r_[SIZE, 0.9]  # a repeat with another size
    for form in FORMS[:3]:
        forwards, backwards = (
            sk.RobustKriging(model=BASE, **form).fit(X[rows[::s]], Y[rows[::s]], sizes[::s])
            for s in (1, -1)
        )
        close(forwards.predict(P), backwards.predict(P))


def test_an_estimated_rho_scales_the_sizes_and_they_make_it_more_accurate():
    points, y = runs(150)
    sizes = np.where(np.arange(150) % 3, 1.0, 0.05)
    y = y + 0.4 * sizes * np.random.default_rng(0).normal(size=150)
    sized, plain = sk.RobustKriging().fit(points, y, sizes), sk.RobustKriging().fit(points, y)
    assert sized.rho_ == pytest.approx(0.16, rel=0.3)
    assert sized.predict_noise(P) == pytest.approx(sized.rho_ * np.mean(sizes**2))
    unseen = design(200, 2, seed=1)
    assert rmse(sized.predict(unseen), wave(unseen)) < 0.5 * rmse(
        plain.predict(unseen), wave(unseen)
    )


@pytest.mark.parametrize(
    ("sizes", "settings", "message"),
    [
        (-SIZE, {}, r"error_size holds -0\.\d+ in row 1"),
        (np.r_[SIZE[:-1], np.nan], {}, "error_size holds nan in row 13"),
        (np.r_[SIZE[:-1], 1e200], {}, "error_size .* row 13"),
        (SIZE[:5], {}, "error_size has 5 values but needs 14"),
        (0, {}, "0 for every run"),
        (SIZE, {"model": sk.Kriging(nugget="fit")}, "cannot both be estimated"),
    ],
)
def test_bad_sizes_are_refused(sizes, settings, message):
    with pytest.raises(ValueError, match=message):
        sk.RobustKriging(**settings).fit(X, Y, sizes)


def test_relative_deviation_moves_each_run_by_its_size():
    base = sk.Kriging(kernel="matern32", theta=1, variance=1)
    model = sk.RobustKriging(model=base, rho=0.5).fit([0, 1, 2], [0, 2, 3], [0.1, 0.9, 0])
    moved = sk.relative_deviation(model, [0.5, 1.5], 0.1, 300, random_state=0)
    assert moved == pytest.approx(model.rc_value([0.5, 1.5]), rel=0.03)


def test_a_column_of_sizes_asks_for_a_robust_model(cli, tmp_path):
    table = write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], tolerance=SIZE, y=Y)
    done = cli("fit", table, "--error-size", "tolerance", "-o", "m.json")
    assert "Model: robust (for --error-size)" in done.out
    assert sk.load("m.json").n_features_in_ == 2
    close(sk.load("m.json").error_size_, SIZE)
