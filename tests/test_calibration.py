"""Which inputs explain some measurements."""

import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import oracle
import simkrig as sk
from helpers import close, design, wave, write_csv
from simkrig._uncertainty.measurements import Density

A = np.array([[1, 2.0], [0, 1], [1, -1]])
T = np.linspace(0, 3, 40)


def decay(X, t=T):
    return (1 + X[:, [0]]) * np.exp(-(0.3 + X[:, [1]]) * t)


@pytest.fixture(scope="module")
def linear():
    X = design(20, 2) * 8 - 4
    return sk.MultiKriging().fit(
        pd.DataFrame(X, columns=["a", "b"]), pd.DataFrame(X @ A.T, columns=["p", "q", "r"])
    )


@pytest.fixture(scope="module")
def curves():
    X = design(25, 2)
    return sk.CurveKriging().fit(X, decay(X), T)


def test_a_linear_model_has_its_closed_form(linear):
    y, std, prior_mean, prior_std = (
        np.array([1, 0.2, 0.4]),
        np.array([0.3, 0.5, 0.2]),
        np.array([0, 0.5]),
        np.array([1, 0.3]),
    )
    covariance = np.linalg.inv(A.T / std**2 @ A + np.diag(prior_std**-2))
    mean = covariance @ (A.T @ (y / std**2) + prior_mean / prior_std**2)
    found = sk.calibrate(
        linear, y, std, list(map(stats.norm, prior_mean, prior_std)), n_samples=16_000
    )
    deviations = np.sqrt(np.diag(covariance))
    assert np.abs((found.samples.mean(axis=0) - mean) / deviations).max() < 0.06
    close(np.cov(found.samples.T), covariance, 0.08)
    close(found.x, mean, 0.01)
    assert np.abs((found.interval(0.9) - mean) / deviations - [[-1.645], [1.645]]).max() < 0.12
    assert (found.fits, found.converged, found.cautions) == (True, True, [])


def discrepancy(places):
    unit = (places - places.min(axis=0)) / np.ptp(places, axis=0)
    return (1 + sum(oracle.correlation("matern52", unit, unit, own**-2) for own in (0.5, 0.15))) / 3


def test_the_likelihood_adds_the_models_covariance_and_the_discrepancy():
    X, times, y = design(8, 2), np.array([0.1, 0.4, 0.5, 0.9]), np.array([2, 1, 0.9, -0.3])
    model = sk.Kriging(kernel="matern52", theta=[3, 2], variance=1.5, nugget=0.02).fit(X, wave(X))
    density = Density(model, y, 0.1, [(0, 1)], {1: times}, 0.3, True)
    for x in (0.2, 0.7):
        mean, covariance = model.predict(np.column_stack([[x] * 4, times]), return_cov=True)
        whole = covariance + 0.03 * np.eye(4) + 0.09 * discrepancy(times[:, None])
        close(
            density.fit_at(np.array([[x]]))[0][0], stats.multivariate_normal(mean, whole).logpdf(y)
        )


def test_a_curves_likelihood_is_that_of_all_its_values(curves):
    y = decay(np.array([[0.4, 0.5]]))[0] + np.random.default_rng(0).normal(0, 0.02, 40)
    y[[3, 17]], x = np.nan, np.array([[0.45, 0.55]])
    seen, basis = ~np.isnan(y), curves.components_
    factor = json.loads(curves._core.to_json())["model"]["state"]["factor"]
    scores = (
        np.ravel([curves._score_model(c).predict(x, True)[1] for c in range(len(basis))]) * factor
    )
    whole = (
        basis.T * scores**2 @ basis
        + np.diag(curves._core.unexplained() + 0.02**2)
        + 0.05**2 * discrepancy(T[:, None])
    )
    expected = stats.multivariate_normal(
        curves.predict(x)[0, seen], whole[np.ix_(seen, seen)]
    ).logpdf(y[seen])
    close(Density(curves, y, 0.02, [(0, 1)] * 2, None, 0.05, True).fit_at(x)[0][0], expected, 1e-4)


@pytest.mark.slow
def test_intervals_hold_the_truth_where_the_models_error_outweighs_the_noise():
    X, times, rng = design(10, 2), np.array([0.2, 0.5, 0.8]), np.random.default_rng(0)
    model, held = sk.Kriging().fit(X, wave(X)), []
    for truth in rng.random(20):
        y = wave(np.column_stack([[truth] * 3, times])) + rng.normal(0, 0.002, 3)
        with sk._support.errors.quietly():
            lower, upper = sk.calibrate(
                model, y, 0.002, [(0, 1)], known={1: times}, n_samples=400
            ).interval()
        held.append(lower[0] <= truth <= upper[0])
    assert sum(held) >= 16


def test_a_curve_at_other_times_and_with_a_discrepancy(curves):
    times, truth = np.linspace(0.1, 2.9, 25), np.array([0.4, 0.5])
    exact = decay(truth[None], times)[0]
    close(sk.calibrate(curves, exact, 0.01, index=times, n_samples=400).x, truth, 0.02)
    biased = exact + 0.06 * np.sin(3 * times)
    with pytest.warns(sk.FitWarning, match="no input within the bounds explains"):
        assert not sk.calibrate(curves, biased, 0.01, index=times, n_samples=400).fits
    found = sk.calibrate(curves, biased, 0.01, index=times, discrepancy=True, n_samples=400)
    lower, upper = found.interval()
    assert found.fits
    assert ((lower < truth) & (truth < upper)).all()
    assert 0.02 < found.discrepancy[0] < 0.15


@pytest.mark.parametrize("combine", [np.add, np.multiply])
def test_inputs_that_cannot_be_told_apart_are_named(combine):
    X = design(30, 3) + 0.5
    model = sk.Kriging().fit(X, combine(X[:, 0], X[:, 1]))
    with pytest.warns(sk.FitWarning, match="cannot tell x1, x2 apart"):
        found = sk.calibrate(model, combine(1, 1), 0.01, n_samples=1000)
    assert (found.confounded, found.uninformed) == (["x1", "x2"], ["x3"])


def test_two_answers_keep_their_shares():
    X = np.linspace(0, 1, 15)
    found = sk.calibrate(sk.Kriging().fit(X, (X - 0.45) ** 2), 0.1, 0.001)
    assert abs(np.mean(found.samples < 0.45) - 0.5) < 0.06
    assert found.cautions == ["separate values of x1 explain the measurements, with none between"]


def test_a_level_can_be_unknown_or_known():
    X = pd.DataFrame({"alloy": ["tin", "zinc", "lead"] * 8, "x": design(24, 1)[:, 0]})
    model = sk.Kriging().fit(X, np.exp(X["x"] + X["alloy"].map({"tin": 0, "zinc": 2, "lead": 4})))
    found = sk.calibrate(model, np.exp(2.5), 0.2, n_samples=400)
    assert set(found.samples[:, 0]) == {"zinc"}
    assert "zinc 100%" in str(found)
    both = sk.calibrate(
        model, np.exp([0.3, 4.3]), 0.1, known={"alloy": ["tin", "lead"]}, n_samples=400
    )
    close(both.x, np.array([0.3]), 0.02)


def test_the_result_does_not_depend_on_the_workers_or_touch_numpys_generator(linear):
    def samples(**more):
        return sk.calibrate(
            linear, {"p": [1, 1.1], "r": 0.4}, {"r": 0.2, "p": 0.1}, n_samples=200, **more
        ).samples

    before = np.random.get_state()[1].copy()  # noqa: NPY002
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        close(samples(executor=pool), samples(), 1e-6)
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_chains_that_are_cut_short_say_so(linear, monkeypatch):
    monkeypatch.setattr("simkrig._uncertainty.chains._FIRST_STEPS", 8)
    monkeypatch.setattr("simkrig._uncertainty.chains._MOST_STEPS", 8)
    with pytest.warns(sk.FitWarning, match="have not converged"):
        assert not sk.calibrate(linear, [1, 0.2, 0.4], 0.3).converged


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"observed": [1, 2]}, r"shape \(3,\) of one run's output"),
        ({"observed": [np.nan] * 3}, "no measurement"),
        ({"observed": {"s": 1}}, "output must be one of"),
        ({"std": 0}, "std must be positive"),
        ({"std": [1, 2]}, "std has shape"),
        ({"bounds": [(0, 1)] * 3}, "for each unknown input: a, b"),
        ({"bounds": {"a": (0, 1)}, "known": {"a": 1}}, "both known and among the bounds"),
        ({"known": {"a": [1, 2]}}, "one for each of the 1 experiments"),
        ({"known": {"a": 1, "b": 2}}, "every input is fixed"),
        ({"known": [1]}, "known must map"),
        ({"discrepancy": -1}, "discrepancy must be"),
        ({"index": [1]}, "index is for a model of curves"),
    ],
)
def test_bad_arguments_are_refused(linear, arguments, message):
    with pytest.raises(ValueError, match=message):
        sk.calibrate(linear, **{"observed": [1, 2, 3], "std": 1} | arguments)


def test_the_command(cli, linear, curves, tmp_path):
    linear.save("model.json")
    write_csv(tmp_path / "seen.csv", b=[0, 1], p=[0.5, 2.5], p_std=[0.01, 0.02])
    words = ["calibrate", "model.json", "seen.csv", "--samples", 200]
    found = json.loads(cli(*words, "--json", "-o", "draws.csv").out)
    assert (found["inputs"], len(sk.read_table("draws.csv"))) == (["a"], 200)
    close(found["x"], [0.5], 0.01)
    assert "No input within the bounds" in cli(*words, "--bounds", "a=1:2", "--std", "p=0.01").out
    curves.save("model.json")
    assert "needs the columns 'index' and 'y'" in cli(*words, code=1).err
    rates, times = np.repeat([0.2, 0.8], 3), np.array([0.5, 1, 1, 0.2, 1, 2])
    write_csv(tmp_path / "seen.csv", x2=rates, index=times, y=1.4 * np.exp(-(0.3 + rates) * times))
    close(json.loads(cli(*words, "--std", 0.01, "--json").out)["x"], [0.4], 0.02)
