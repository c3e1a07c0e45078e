"""RobustKriging and the measures of robustness."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import simkrig as sk
from helpers import close, design, runs, write_csv
from oracle import Oracle, basis

X, Y = runs(14)
P = design(6, 2, seed=3) * 1.2 - 0.1


def base(trend="constant"):
    return sk.Kriging(kernel="gaussian", theta=[4.0, 2.5], variance=2.0, trend=trend)


def true_mse(dense, point, c):
    return 2.0 - 2 * c @ dense.covariance(point[None], X)[0] + c @ dense.K @ c


def test_the_three_measures_and_the_errors_that_attain_them():
    model = base().fit(X, Y)
    c, measures = model.weights(P), model.robustness(P)
    close(
        np.array(measures),
        np.array([np.linalg.norm(c, axis=1), (c**2).sum(1) / np.abs(c).max(1), np.abs(c).sum(1)]),
    )
    close(model.rc_value(P, "multiplicative"), np.linalg.norm(c * Y, axis=1))
    worst = base().fit(X, Y + np.sign(c[0])).predict(P[:1]) - model.predict(P[:1])
    close(worst, measures.worst_case[:1])
    close(model.rc_value(X), np.ones(14))


@pytest.mark.parametrize("errors", ["additive", "multiplicative"])
@pytest.mark.parametrize("trend", [0.5, "constant", "linear"])
def test_the_weighted_sum_is_equation_16_with_the_true_mse(trend, errors):
    model = sk.RobustKriging(model=base(trend), rho=0.15, errors=errors).fit(X, Y)
    noise = 0.15 * (Y**2 if errors == "multiplicative" else 1)
    mean, _, weights = Oracle.like(base(trend).fit(X, Y), X, Y, noise).predict(P)
    close(model.weights(P), weights)
    close(model.predict(P), mean)
    dense = Oracle.like(base(trend).fit(X, Y), X, Y)
    close(
        model.predict(P, return_std=True)[1] ** 2,
        np.array([true_mse(dense, p, c) for p, c in zip(P, weights, strict=True)]),
    )


@pytest.mark.parametrize("errors", ["additive", "multiplicative"])
def test_rho_is_estimated_as_the_errors_variance(errors):
    points, y = runs(300)
    noise = (
        0.1
        * np.random.default_rng(0).normal(size=300)
        * (y + 4 if errors == "multiplicative" else 1)
    )
    assert sk.RobustKriging(errors=errors).fit(points, y + 4 + noise).rho_ == pytest.approx(
        0.01, rel=0.25
    )


@pytest.mark.slow
@pytest.mark.parametrize("bounded", ["max_rc", "max_mse"])
@pytest.mark.parametrize("errors", ["additive", "multiplicative", "a zero output"])
@pytest.mark.parametrize("trend", [0.5, "constant", "linear"])
def test_the_constrained_weights_agree_with_a_general_optimiser(trend, errors, bounded):
    y = np.where(np.arange(14) == 2, 0, Y) if errors == "a zero output" else Y
    size = np.ones(14) if errors == "additive" else y
    bound = 0.9 if bounded == "max_rc" else 0.3
    kind = "additive" if errors == "additive" else "multiplicative"
    model = sk.RobustKriging(model=base(trend), errors=kind, **{bounded: bound}).fit(X, y)
    dense = Oracle.like(base(trend).fit(X, y), X, y)
    mean, std = model.predict(P, return_std=True)
    for i, (point, c) in enumerate(zip(P, model.weights(P), strict=True)):
        goals = [lambda w, p=point: true_mse(dense, p, w), lambda w: np.sum((size * w) ** 2)]
        goal, other = goals if bounded == "max_rc" else goals[::-1]
        limit = bound**2 if bounded == "max_rc" else bound
        constraints = [{"type": "ineq", "fun": lambda w, f=other, most=limit: most - f(w)}]
        if dense.F.size:
            constraints.append(
                {"type": "eq", "fun": lambda w, p=point: dense.F.T @ w - basis(trend, p[None])[0]}
            )
        best = optimize.minimize(
            goal,
            np.full(14, 1 / 14),
            constraints=constraints,
            method="SLSQP",
            options={"ftol": 1e-14, "maxiter": 2000},
        )
        np.testing.assert_allclose(c, best.x, atol=2e-4)
        assert std[i] ** 2 == pytest.approx(true_mse(dense, point, c), abs=1e-9)
        assert mean[i] == pytest.approx(dense.mean + c @ dense.y)


@given(seed=st.integers(0, 1000), bound=st.floats(0.2, 5), n=st.sampled_from([30, 90]))
def test_rc_never_exceeds_its_bound_even_when_the_matrix_is_singular(seed, bound, n):
    points, y = runs(n, 2, seed)
    model = sk.RobustKriging(model=sk.Kriging(kernel="gaussian"), max_rc=bound).fit(points, y)
    assert model.rc_value(np.vstack([points, design(100, 2, seed) * 2 - 0.5])).max() <= bound


def test_an_infeasible_bound_gives_the_least_feasible_one():
    for errors, least in (("additive", 14**-0.5), ("multiplicative", np.sum(Y**-2.0) ** -0.5)):
        with pytest.raises(ValueError, match="least feasible") as refusal:
            sk.RobustKriging(model=base(), max_rc=1e-3, errors=errors).fit(X, Y)
        told = float(str(refusal.value).split()[-1])
        assert told == pytest.approx(least, rel=1e-4)
        assert (
            sk.RobustKriging(model=base(), max_rc=told, errors=errors).fit(X, Y).rc_value(P).max()
            <= told
        )
    with pytest.raises(ValueError, match="max_mse") as refusal:
        sk.RobustKriging(model=base(), max_mse=1e-6).fit(X, Y).predict(P)
    assert float(re.findall(r"\S+$", str(refusal.value))[0]) == pytest.approx(
        base().fit(X, Y).predict(P, return_std=True)[1].max() ** 2, rel=1e-4
    )
    with pytest.raises(ValueError, match="one of rho, max_rc and max_mse"):
        sk.RobustKriging(rho=1, max_rc=1).fit(X, Y)


def test_leaving_one_out_under_a_bound_equals_refitting():
    model = sk.RobustKriging(model=base("linear"), max_rc=1.0)
    kept = np.arange(14) != 5
    expected = model.clone().fit(X[kept], Y[kept]).predict(X[[5]], return_std=True)
    close(np.array(model.fit(X, Y).leave_one_out())[:, 5], np.ravel(expected), 1e-6)


def test_the_pareto_curve_runs_from_kriging_to_regression():
    plain, point = base().fit(X, Y), P[:1]
    rc, mse = sk.RobustKriging(model=plain, rho=0.1).fit(X, Y).pareto(point[0], 9)
    assert np.all((np.diff(rc) < 0) & (np.diff(mse) > 0))
    close(rc[[0, -1]], np.r_[plain.rc_value(point), 14**-0.5], 1e-6)
    close(mse[:1], plain.predict(point, return_std=True)[1] ** 2, 1e-6)
    close(
        mse[4:5],
        sk.RobustKriging(model=plain, max_rc=rc[4]).fit(X, Y).predict(point, return_std=True)[1]
        ** 2,
        1e-6,
    )


def test_the_relative_deviation_approaches_rc_when_the_parameters_are_fixed():
    model = base().fit(X[:3], Y[:3])
    share = sk.relative_deviation(model, P, 0.2, 600, random_state=0) / model.rc_value(P)
    assert np.all((share > 0.98) & (share <= 1 + 1e-9))


def test_the_command_line_passes_flags_to_the_inner_model(cli, tmp_path):
    table = write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], y=Y)
    assert (
        "Model: robust (for --max-rc)"
        in cli("fit", table, "--max-rc", 1.2, "--kernel", "gaussian", "-o", "m.json").out
    )
    assert (sk.load("m.json").kernel_, sk.load("m.json").max_rc) == ("gaussian", 1.2)
    for kind in ("robust", "variogram", "intrinsic"):
        assert f"Model: {kind} (as asked)" in cli("fit", table, "--model", kind, "--seed", 1).out


@pytest.mark.parametrize("bound", [{"max_rc": 0.8}, {"max_mse": 0.6}, {"max_rc": 9.0}])
@pytest.mark.parametrize("nugget", [0.0, 0.01])
def test_leaving_one_out_under_a_bound_equals_refits(bound, nugget):
    X, y = runs(30)
    base = sk.Kriging(kernel="matern52", theta=3, variance=1, trend="linear", nugget=nugget)
    model = sk.RobustKriging(model=base, **bound).fit(X, y)
    refits = [
        model.clone().fit(np.delete(X, i, axis=0), np.delete(y, i)).predict(X[[i]], return_std=True)
        for i in range(len(X))
    ]
    close(np.array(model.leave_one_out()), np.array(refits)[..., 0].T, 1e-6)


def test_a_large_bounded_model_is_validated():
    model = sk.RobustKriging(model=sk.Kriging(kernel="matern32", theta=1), max_rc=1).fit(*runs(600))
    assert sk.validate(model).q2 > 0.999
