"""Learnt scales of the inputs and the output, log inputs, and transforms."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simkrig as sk
from designs import grid
from helpers import ROOT, close, coverage, design, rmse, runs, wave

P = 0.05 + 0.9 * design(6, 2, seed=9)
TEST = np.random.default_rng(1).random((1500, 2))


def skewed(X):
    return np.exp(1.5 * wave(np.column_stack([np.log1p(20 * X[:, 0]) / 3, X[:, 1]])))


def creased(X):
    return skewed(X) * np.exp(3 * np.abs(X[:, 1] - 0.4))


def over_decades(u):
    return np.column_stack([10 ** (6 * u[:, 0] - 6), u[:, 1]])


def of_decades(X):
    return np.sin(1.5 * np.log10(X[:, 0])) + X[:, 1] ** 2


@pytest.fixture(scope="module")
def bent():
    """Rough enough to leave a wide, skewed posterior, and a matrix far from singular."""
    X = design(26, 2)
    model = sk.Kriging().fit(X, creased(X))
    assert "x1 acts" in model.reason_
    assert "the output is modelled on" in model.reason_
    return model


def test_it_is_kriging_of_the_bent_table(bent):
    def bend(values, least, span, a):
        return least + span * np.log1p(np.expm1(a) * (values - least) / span) / a if a else values

    saved = json.loads(bent._core.to_json())["model"]["state"]["problem"]
    X, y, a = bent.X_, bent.y_, saved["warps"][0]["bend"]
    bends = [sum(own) for own in saved["inputs"]["learnt"]]
    moved = [
        np.column_stack([bend(V[:, j], X[:, j].min(), np.ptp(X[:, j]), bends[j]) for j in (0, 1)])
        for V in (X, P)
    ]
    plain = sk.Kriging(kernel=bent.kernel_, theta=bent.theta_, interaction=bent.interaction_)
    plain.fit(moved[0], bend(y, y.min(), np.ptp(y), a))
    close(bend(bent.predict(P), y.min(), np.ptp(y), a), plain.predict(moved[1]), 1e-6)
    assert bent.variance_ == pytest.approx(plain.variance_, rel=1e-4)
    slopes = np.expm1(a) / a / (1 + np.expm1(a) * (y - y.min()) / np.ptp(y))
    jacobian = (len(y) - 1) * np.log(slopes).mean()
    assert bent.log_likelihood_ == pytest.approx(plain.log_likelihood_ + jacobian, abs=1e-3)
    assert np.array_equal(y, creased(X))


def test_warps_cut_the_error_and_keep_the_coverage():
    errors, covers = [], []
    for seed in range(8):
        X = design(30, 2, seed)
        model, plain = (sk.Kriging(warp=warp).fit(X, skewed(X)) for warp in ("auto", None))
        errors.append([rmse(m.predict(TEST), skewed(TEST)) for m in (model, plain)])
        covers.append(coverage(model, TEST, skewed(TEST)))
    assert np.median(np.divide(*np.transpose(errors))) < 0.3
    assert np.mean(covers) > 0.85


LAWS = {
    "power": (4, lambda X: np.prod((0.3 + X) ** [2, 1, -1, 3], axis=1)),
    "growth": (3, lambda X: np.exp(3 * X[:, 0] + 2 * X[:, 1] * X[:, 2])),
    "mirrored": (3, lambda X: 7 - np.exp(3 * X[:, 0] + 2 * X[:, 1] * X[:, 2])),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", LAWS)
def test_a_law_that_the_runs_bear_out_holds_in_the_corners(name, seed):
    d, law = LAWS[name]
    X, corners = design(10 * d, d, seed), grid(*[2] * d)
    model = sk.Kriging().fit(X, law(X))
    assert np.ptp(law(corners)) > 1.3 * np.ptp(model.y_)
    np.testing.assert_allclose(model.predict(corners), law(corners), rtol=0.02, atol=0.01)


def test_a_bend_that_predicts_poorly_cannot_explode():
    X = design(30, 2)
    model = sk.Kriging().fit(X, creased(X) * np.exp(np.random.default_rng(0).normal(0, 0.3, 30)))
    warp = model._core.transform(0)
    assert warp.bend() > 2
    # In spans of the runs: a straight line triples the excess, and the law would cube it.
    near, far = warp.inverse(model.y_.max() + np.ptp(model.y_) * np.array([1.0, 3.0]))
    assert far < 3.5 * near


def test_a_polynomial_is_left_alone():
    X = design(30, 2)
    y = (X[:, 0] - 0.3) ** 2 + X[:, 0] * X[:, 1]
    model = sk.Kriging().fit(X, y)
    assert model.reason_ == ""
    assert np.array_equal(model.predict(P), sk.Kriging(warp=None).fit(X, y).predict(P))


@pytest.mark.parametrize(
    "settings",
    [{"kernel": "matern52"}, {"theta": 3}, {"variance": 9}, {"trend": "linear"}, {"warp": None}],
    ids=str,
)
def test_what_is_named_gets_no_warp(settings):
    X = design(30, 2)
    assert sk.Kriging(**settings).fit(X, skewed(X)).reason_ == ""


def test_an_input_over_decades_is_found_and_named():
    X, test = over_decades(design(40, 2)), over_decades(TEST)
    model = sk.Kriging().fit(pd.DataFrame(X, columns=["reynolds", "angle"]), of_decades(X))
    assert model.score(test, of_decades(test)) > 0.99
    assert "reynolds acts on a log scale" in model.reason_
    assert "reynolds acts on a log scale" in model.summary()


def test_a_grid_of_decades_is_taken_on_its_own_scale():
    X, test = over_decades(grid(6, 5)), over_decades(TEST)

    def response(X):
        return np.log(X[:, 0]) * (1 + X[:, 1])

    assert sk.Kriging().fit(X, response(X)).score(test, response(test)) > 0.99


@pytest.mark.parametrize("settings", [{"kernel": "matern52", "trend": "linear"}, {"warp": None}])
def test_log_inputs_are_the_logarithms(settings):
    X, points = over_decades(design(25, 2)), over_decades(P)
    model = sk.Kriging(log_inputs=["a"], **settings)
    model.fit(pd.DataFrame(X, columns=["a", "b"]), of_decades(X))
    logs = [np.column_stack([np.log(V[:, 0]), V[:, 1]]) for V in (X, points)]
    same = sk.Kriging(**settings).fit(logs[0], of_decades(X))
    close(np.array(model.predict_interval(points)), np.array(same.predict_interval(logs[1])), 1e-6)
    close(np.r_[model.theta_, model.trend_coef_], np.r_[same.theta_, same.trend_coef_], 1e-4)
    close(model.gradient(points)[:, 0] * points[:, 0], same.gradient(logs[1])[:, 0], 1e-5)
    close(model.extrapolation(points), same.extrapolation(logs[1]), 1e-6)
    with pytest.raises(ValueError, match=r"row 1; input 'a' is among log_inputs"):
        model.predict([[1e-3, 0.5], [0, 0.5]])


@pytest.mark.parametrize("points", [P, 1.6 * P - 0.3], ids=["inside", "beyond"])
def test_derivatives_follow_the_warps(bent, points):
    def differences(query):
        steps = 1e-5 * np.eye(2)
        return np.stack([(query(points + s) - query(points - s)) / 2e-5 for s in steps], axis=-1)

    close(bent.gradient(points), differences(bent.predict), 1e-5)
    close(bent.hessian(points), differences(bent.gradient), 1e-4)
    variance = differences(lambda at: bent.predict(at, return_std=True)[1] ** 2)
    close(bent.variance_gradient(points), variance, 1e-3)


@pytest.mark.parametrize("points", [P, 1.3 * P - 0.1], ids=["inside", "beyond"])
def test_every_answer_is_of_one_law_whose_median_is_predicted(bent, points):
    draws = bent.sample(points, 100_000, random_state=0)
    median, std = bent.predict(points, return_std=True)
    assert np.abs(np.median(draws, axis=1) - median).max() < 0.02 * std.max()
    close(draws.std(axis=1) / std, np.ones(len(std)), 0.03)
    covariance = bent.predict(points, return_cov=True)[1]
    close(covariance / np.outer(std, std), np.corrcoef(draws), 0.03)
    ends = np.quantile(draws, [0.05, 0.95], axis=1)
    assert np.abs((np.array(bent.predict_interval(points)) - ends) / std).max() < 0.05


def test_the_weights_still_give_the_prediction(bent):
    close(bent.weights(P) @ bent.y_, bent.predict(P), 1e-7)
    close(bent.weights(P).sum(axis=1), np.ones(len(P)))
    close(bent.weights(bent.X_), np.eye(len(bent.X_)), 1e-5)
    close(bent.rc_value(P), np.linalg.norm(bent.weights(P), axis=1))


@given(place=st.floats(-1e6, 1e6), value=st.floats(-1e4, 1e4))
def test_a_warp_goes_on_beyond_the_runs(place, value):
    X = design(22, 2)
    model = sk.Kriging().fit(X, skewed(X))
    assert np.isfinite(model.predict_interval([[place, 0.5]])).all()
    model.update([[1.2, 0.5]], [value])
    assert model.y_[-1] == value
    assert model.predict([[1.2, 0.5]])[0] == pytest.approx(value, abs=1e-3 * (1 + abs(value)))


def test_with_noise_the_response_is_still_the_expected_run():
    X = design(400, 2)
    size = np.exp(2 * X[:, 0] + X[:, 1])
    y = size * np.random.default_rng(0).lognormal(0, 0.6, len(X))
    model = sk.Kriging(nugget="fit").fit(X, y)
    assert "the output is modelled on" in model.reason_
    # The median run is 16% lower.
    assert np.mean(model.predict(X) / size) == pytest.approx(np.exp(0.18), rel=0.06)
    lower, upper = model.predict_interval(X, new_run=True)
    assert [np.mean(y < lower), np.mean(y > upper)] == pytest.approx([0.05, 0.05], abs=0.03)
    assert np.median(model.predict_noise(X) / size**2) == pytest.approx(
        stats.lognorm(0.6).var(), rel=0.3
    )
    close(model.weights(P) @ y, model.predict(P), 1e-7)


def test_validation_learns_the_warps_again(bent):
    X, y = bent.X_, bent.y_
    others = [np.arange(len(y)) != i for i in range(len(y))]
    expected = [sk.Kriging().fit(X[rest], y[rest]).predict(X[~rest])[0] for rest in others]
    close(sk.validate(bent, refit=True).predicted, np.array(expected), 1e-6)


def test_the_bootstrap_and_the_search_work_on_the_warped_scale(bent):
    drawn = sk.bootstrap(bent, P, 200, random_state=0)
    close(drawn.prediction, bent.predict(P))
    lower, upper = drawn.interval()
    assert np.all((lower < drawn.prediction) & (drawn.prediction < upper))
    result = sk.minimize(
        lambda x: np.exp(30 * ((x - 0.3) ** 2).sum()), [(0, 1)] * 2, 30, random_state=0
    )
    assert result.fun < 1.01


@pytest.mark.slow
@pytest.mark.parametrize("approximation", ["exact", "vecchia"])
def test_large_tables_learn_their_scales_from_a_sample(approximation):
    X, test = over_decades(design(1200, 2)), over_decades(TEST)
    model = sk.Kriging(approximation=approximation).fit(X, np.exp(3 * of_decades(X)))
    assert "x1 acts on a log scale" in model.reason_
    assert model.score(test, np.exp(3 * of_decades(test))) > 0.9999


def test_outputs_that_are_fitted_apart_have_their_own_warps():
    X = design(30, 2)
    Y = np.column_stack([X[:, 0] * X[:, 1], skewed(X)])
    both, alone = sk.MultiKriging().fit(X, Y), sk.Kriging().fit(X, Y[:, 1])
    assert both.structure_ == "independent"
    close(np.array(both.predict_interval(P))[..., 1], np.array(alone.predict_interval(P)))
    close(np.einsum("mgnk,nk->mg", both.weights(P), Y), both.predict(P), 1e-6)
    assert np.array_equal(both.y_, Y)


def test_the_logit_keeps_shares_between_0_and_1():
    X, z = runs(15)
    model = sk.Kriging(kernel="matern52", transform="logit").fit(X, 1 / (1 + np.exp(-3 * z)))
    same = sk.Kriging(kernel="matern52").fit(X, 3 * z)
    points = 3 * P - 1
    ends = np.array(same.predict_interval(points))
    close(np.array(model.predict_interval(points)), 1 / (1 + np.exp(-ends)), 1e-6)
    mean, std = same.predict(P, return_std=True)
    normals = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    shares = 1 / (1 + np.exp(-mean[:, None] - std[:, None] * normals))
    close(model.predict(P, return_std=True)[1], shares.std(axis=1), 1e-3)
    with pytest.raises(ValueError, match=r'y holds 1 in row 2; transform="logit" needs 0 < y < 1'):
        model.fit([0, 1, 2], [0.2, 0.5, 1])


@pytest.mark.parametrize("transform", [["log", None, "logit"], {"a": "log", "c": "logit"}])
def test_each_output_can_have_its_own_transform(transform, tmp_path):
    X, z = runs(14)
    Z = np.column_stack([z, z + np.sin(9 * X[:, 0]), z - np.cos(8 * X[:, 1])])
    Y = pd.DataFrame({"a": np.exp(Z[:, 0]), "b": Z[:, 1], "c": 1 / (1 + np.exp(-Z[:, 2]))})
    settings = {"structure": "separable", "kernel": "matern32"}
    sk.MultiKriging(transform=transform, **settings).fit(X, Y).save(tmp_path / "m")
    model, same = sk.load(tmp_path / "m"), sk.MultiKriging(**settings).fit(X, Z).predict(P)
    close(model.predict(P)[:, :2], np.column_stack([np.exp(same[:, 0]), same[:, 1]]), 1e-6)
    draws = model.sample(P[:2], 100_000, random_state=0).reshape(6, -1)
    covariance = model.predict(P[:2], return_cov=True)[1].reshape(6, 6)
    close(covariance / np.outer(*[draws.std(axis=1)] * 2), np.corrcoef(draws), 0.02)
    with pytest.raises(ValueError, match="transform has 2 values for 3 outputs"):
        sk.MultiKriging(transform=["log", None]).fit(X, Y)


def test_a_file_from_before_the_warps_is_refitted_without_them():
    assert sk.load(ROOT / "tests/saved/1/kriging.json").warp is None
