"""transform="inverse": a model of −1/y, whose way back has a pole."""

import pickle

import numpy as np
import pytest

import simkrig as sk
from helpers import close, design, rmse, runs
from oracle import Oracle, central_differences

X, _WAVE = runs(20)
Y = 1 / (3.5 + _WAVE)
P = design(8, 2, seed=1)
# A queue's waiting time, whose pole at 1 lies just past the runs.
LOAD = np.linspace(0.3, 0.9, 7)
WAIT = LOAD / (1 - LOAD)


def named(**more):
    return sk.Kriging(kernel="matern52", transform="inverse", **more)


def test_it_is_the_model_of_the_reciprocal_with_its_quantiles_undone():
    model = named().fit(X, Y)
    mean, covariance, _ = Oracle.like(model, X, -1 / Y).predict(P)
    std = np.sqrt(np.diag(covariance))
    spread = (1 / (mean - std) - 1 / (mean + std)) / 2
    close(np.array(model.predict(P, return_std=True)), np.array([-1 / mean, spread]), 1e-7)
    close(model.predict(P, return_cov=True)[1], covariance * np.outer(*[spread / std] * 2), 1e-6)
    plain = sk.Kriging(kernel="matern52").fit(X, -1 / Y)
    close(np.array(model.predict_interval(P)), -1 / np.array(plain.predict_interval(P)))
    assert model.sample(P, 4000, random_state=0).std(axis=1) == pytest.approx(spread, rel=0.1)
    close(model.y_, Y, 1e-15)


def test_its_derivatives_match_differences():
    model, steps = named().fit(X, Y), np.full(2, 1e-5)
    close(model.gradient(P), central_differences(model.predict, P, steps), 1e-6)
    close(model.hessian(P), central_differences(model.gradient, P, steps), 1e-6)
    variance = central_differences(lambda p: model.predict(p, return_std=True)[1] ** 2, P, steps)
    close(model.variance_gradient(P), variance, 1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_an_interval_across_the_pole_stays_finite_and_in_order(unit, tmp_path):
    model = named(theta=30).fit(LOAD, unit * WAIT)
    plain = sk.Kriging(kernel="matern52", theta=30).fit(LOAD, -1 / WAIT)
    points = np.linspace(0.3, 3, 200)
    (lower, upper), (low, high) = model.predict_interval(points), plain.predict_interval(points)
    mean, std = model.predict(points, return_std=True)
    assert np.isfinite([upper, std, *model.sample(points, 50, random_state=0).T]).all()
    assert np.all((lower > 0) & (lower <= mean) & (mean <= upper))
    has_no_limit = high > -1 / 900
    assert 0 < has_no_limit.sum() < 200
    assert np.array_equal(upper > 900 * unit, has_no_limit)
    close(upper[~has_no_limit], -unit / high[~has_no_limit], 1e-6)
    close(lower, -unit / low, 1e-6)
    assert "means no limit" in str(model.summary())
    model.save(tmp_path / "model")
    for copy in (sk.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert np.array_equal(copy.predict_interval(points)[1], upper)


def test_a_prediction_past_the_pole_is_warned_of():
    model = named(trend="linear", theta=30).fit(LOAD, WAIT)
    model.predict([0.9])
    with pytest.warns(sk.FitWarning, match="reach the pole"):
        assert 900 < pickle.loads(pickle.dumps(model)).predict([2.0])[0] < np.inf


@pytest.mark.parametrize(
    "make",
    [
        lambda **own: sk.Kriging(kernel="matern52", approximation="vecchia", **own),
        lambda **own: sk.IntrinsicKriging(order=1, **own),
        lambda **own: sk.StochasticKriging(kernel="matern52", **own),
        lambda **own: sk.MultiKriging(kernel="matern52", **own),
        lambda **own: sk.RobustKriging(model=sk.Kriging(kernel="matern52", **own), rho=0.01),
        lambda **own: sk.ShapeKriging(
            model=sk.Kriging(kernel="matern52", **own),
            n_accepted=20,
            max_samples=20,
            random_state=0,
        ),
        lambda **own: sk.CurveKriging(kernel="matern52", **own),
    ],
)
def test_every_kind_takes_it(make, tmp_path):
    model, x = make(transform="inverse"), np.linspace(0.3, 0.9, 20)
    z = 1 - 1 / x + 0.01 * np.sin(40 * x)
    if isinstance(model, sk.StochasticKriging):
        x, z = np.repeat(x, 4), np.repeat(z, 4) + np.random.default_rng(0).normal(0, 0.02, 80)
    if isinstance(model, sk.MultiKriging | sk.CurveKriging):
        z = np.column_stack([z, z - np.cos(9 * x) - 1])
    model.fit(x, -1 / z).save(tmp_path / "model")
    points = np.linspace(0.32, 0.85, 5)
    expected = -1 / np.array(make().fit(x, z).predict_interval(points))
    close(np.array(model.predict_interval(points)), expected, 1e-4)
    far = np.array(sk.load(tmp_path / "model").predict_interval([1.0, 3.0], 0.999))
    assert np.isfinite(far).all()
    assert np.all((far[0] > 0) & (far[0] < far[1]))


def test_the_bootstrap_validation_and_the_optimiser_take_it():
    model = named().fit(LOAD, WAIT)
    refits = sk.bootstrap(model, [0.75, 1.0], 40, random_state=0)
    lower, upper = pickle.loads(pickle.dumps(refits)).interval()
    assert lower[0] < 3 < upper[0] < 3.5
    assert 900 < upper[1] < np.inf
    plain = sk.Kriging(kernel="matern52").fit(LOAD, WAIT)
    assert rmse(model.leave_one_out()[0], WAIT) < rmse(plain.leave_one_out()[0], WAIT)
    found = sk.minimize(
        lambda x: 1 / (0.01 + (x[0] - 0.3) ** 2),
        [(0, 1)],
        model=named(),
        maximize=True,
        budget=12,
        random_state=0,
    )
    assert found.x[0] == pytest.approx(0.3, abs=0.01)


def test_an_interval_without_a_limit_runs_off_the_plot():
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    model = named(theta=3000).fit(LOAD, WAIT)
    sk.plot.slice(model, 0, ax=ax)
    assert ax.dataLim.ymax > 900
    assert ax.get_ylim()[1] == pytest.approx(45)
    held_out = sk.plot.leave_one_out(model, ax=ax.figure.add_subplot())
    assert (held_out.get_xscale(), held_out.get_yscale()) == ("log", "log")


@pytest.mark.parametrize("value", [0, -2])
def test_it_needs_positive_runs(value):
    with pytest.raises(
        ValueError, match=f'y holds {value} in row 1; transform="inverse" needs y > 0'
    ):
        named().fit([0, 1, 2], [1, value, 3])
