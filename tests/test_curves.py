"""Kriging of curves and fields."""

import base64
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simkrig as sk
from helpers import close, design, read_csv, rmse, write_csv
from test_model_file import checksum

T = np.linspace(0, 4, 120)
POINTS = design(150, 3, seed=7)


def swing(X, t=T):
    return (1 + X[:, [0]]) * np.exp(-(0.2 + X[:, [1]]) * t) * np.cos((2 + X[:, [2]]) * t)


def front(X, t=T):
    return np.tanh((t - 1 - 2 * X[:, [0]]) / (0.2 + 0.2 * X[:, [1]])) + X[:, [2]]


def hill(X, t=T):
    return np.exp(-((t - 1.5 - X[:, [0]]) ** 2) / (0.5 + X[:, [1]])) * (1 + X[:, [2]])


@pytest.fixture(scope="module")
def model():
    X = design(40, 3)
    return sk.CurveKriging().fit(X, swing(X), index=T)


def test_it_is_kriging_of_the_principal_scores():
    X = design(25, 3)
    Y, settings = swing(X), {"kernel": "matern52", "nugget": 0}
    fitted = sk.CurveKriging(n_components=4, **settings).fit(X, Y)
    basis = np.linalg.svd(Y - Y.mean(axis=0))[2][:4]
    close(np.abs(fitted.components_ @ basis.T), np.eye(4), 1e-9)
    scores = [
        sk.Kriging(**settings).fit(X, own).predict(POINTS) for own in basis @ (Y - Y.mean(axis=0)).T
    ]
    close(fitted.predict(POINTS), Y.mean(axis=0) + np.transpose(scores) @ basis, 1e-5)


@pytest.mark.parametrize("f", [swing, front, hill])
@pytest.mark.parametrize("way", ["whole", "gaps", "noise", "two components"])
def test_the_bands_cover_and_the_stated_error_is_the_true_one(f, way):
    coverages, ratios = np.transpose([trial(f, way, seed) for seed in range(3)])
    assert 0.82 < coverages.mean() < 0.98
    assert 0.5 < np.exp(np.log(ratios).mean()) < 2


def trial(f, way, seed):
    """The coverage of new runs, and their error over the stated one."""
    X, rng = design(45, 3, seed), np.random.default_rng(0)
    Y, truth = f(X), f(POINTS)
    if way == "gaps":
        Y[rng.random(Y.shape) < 0.2] = Y[::4, 80:] = np.nan
    if way == "noise":
        Y, truth = (own + rng.normal(0, 0.03, own.shape) for own in (Y, truth))
    fitted = sk.CurveKriging(n_components=2 if way == "two components" else None).fit(X, Y)
    tested = sk.validate(fitted, test=(POINTS, truth))
    assert tested.q2 > (0.8 if way == "two components" else 0.97)
    assert way != "noise" or fitted.n_components_ < 15
    return tested.coverage, tested.rmse / sk.validate(fitted).rmse


def test_gaps_in_curves_of_low_rank_are_filled_exactly():
    X = design(30, 2)
    Y = np.outer(np.sin(X[:, 0]), T) + np.outer(X[:, 1] ** 2, np.cos(T))
    holed = np.where(np.random.default_rng(0).random(Y.shape) < 0.3, np.nan, Y)
    close(sk.CurveKriging().fit(X, holed).predict(X), Y, 1e-3)


def test_values_that_few_runs_reach_get_wide_bands_and_a_warning():
    X = design(40, 3)
    Y = hill(X)
    Y[4:, 70:] = np.nan
    with pytest.warns(sk.FitWarning, match="most runs lack 50 of the values"):
        lower, upper = sk.CurveKriging().fit(X, Y).predict_interval(POINTS)
    assert ((lower <= hill(POINTS)) & (hill(POINTS) <= upper))[:, 70:].mean() > 0.75


def test_failed_runs_and_masked_values_are_reported():
    X = design(20, 3)
    Y = swing(X)
    Y[3] = Y[:, 5] = np.nan
    with pytest.warns(sk.FitWarning) as caught:
        fitted = sk.CurveKriging().fit(X, Y)
    assert "no value in row 3" in str(caught[0].message)
    assert "no run has 1 of the values" in str(caught[1].message)
    assert len(fitted.X_) == 19
    assert np.isnan(fitted.predict(POINTS, True)).any(axis=(0, 1)).tolist() == [
        t == 5 for t in range(120)
    ]
    assert np.isfinite(sk.sobol_indices(fitted).total).all()


@pytest.mark.parametrize("form", ["lists", "padded", "subsets"])
def test_each_run_may_have_its_own_grid(form):
    X, rng = design(40, 3), np.random.default_rng(0)
    grids = [
        np.r_[0, np.sort(rng.uniform(0, 4, 150 + i)), 4][: None if i % 5 else 110]
        for i in range(40)
    ]
    if form == "subsets":
        grids = [T[rng.random(120) < 0.8] for _ in X]
    curves = [swing(x[None], t)[0] for x, t in zip(X, grids, strict=True)]
    cut_alike = np.where(np.array([t[-1] for t in grids])[:, None] >= T, swing(X), np.nan)
    on_one_grid = rmse(sk.CurveKriging().fit(X, cut_alike).predict(POINTS), swing(POINTS))
    if form == "padded":
        grids, curves = (
            np.array([np.r_[own, [np.nan] * (200 - len(own))] for own in part])
            for part in (grids, curves)
        )
    fitted = sk.CurveKriging().fit(X, curves, grids)
    assert rmse(fitted.predict(POINTS, index=T), swing(POINTS)) < 1.5 * on_one_grid
    assert (form == "subsets") == np.array_equal(fitted.index_, T)


def test_between_the_places_of_a_coarse_grid_the_bands_widen():
    X, coarse = design(60, 3), np.linspace(0, 4, 14)
    fitted = sk.CurveKriging().fit(X, swing(X, coarse), coarse)
    lower, upper = fitted.predict_interval(POINTS, index=T[::-1])
    truth = swing(POINTS, T[::-1])
    assert ((lower <= truth) & (truth <= upper)).mean() > 0.85
    close(fitted.predict(POINTS, index=coarse[[3, 3, 1]]), fitted.predict(POINTS)[:, [3, 3, 1]])


def test_a_field_with_levels_and_a_logarithm(tmp_path):
    def field(X):
        size = X["alloy"].map({"tin": 1, "zinc": 30}).to_numpy()[:, None, None]
        return size * np.exp(
            X["rate"].to_numpy()[:, None, None] * np.add.outer(T[:4], T[:50:10]) * 3
        )

    X, P = (
        pd.DataFrame({"alloy": ["tin", "zinc"] * 8, "rate": design(16, 1, s)[:, 0]}) for s in (0, 1)
    )
    fitted = sk.CurveKriging(transform="log").fit(X, field(X))
    close(fitted.predict(P[["rate", "alloy"]]) / field(P), np.ones((16, 4, 5)), 1e-3)
    assert (fitted.predict_interval(P)[0] > 0).all()
    assert fitted.levels_ == {"alloy": ["tin", "zinc"]}
    fitted.save(tmp_path / "field.json")
    for other in (sk.load(tmp_path / "field.json"), pickle.loads(pickle.dumps(fitted))):
        assert (repr(other), other.summary()) == (repr(fitted), fitted.summary())
        close(np.array(other.predict(P, True)), np.array(fitted.predict(P, True)), 1e-9)


def test_the_file_packs_its_numbers_as_documented(model, tmp_path):
    model.save(tmp_path / "model.json")
    file = json.loads((tmp_path / "model.json").read_text())
    state = file["model"]["state"]
    assert np.array_equal(
        np.frombuffer(base64.b64decode(state["basis"]), "<f8"), model.components_.ravel()
    )
    for name, value in [
        ("basis", state["basis"][4:]),
        ("values", 7),
        ("scores", []),
        ("factor", -1),
        ("shape", [7, 3]),
        ("centre", "!" * len(state["centre"])),
    ]:
        edited = file["model"] | {"state": state | {name: value}}
        (tmp_path / "bad.json").write_text(
            json.dumps(file | {"model": edited, "checksum": checksum(edited)})
        )
        with pytest.raises(sk.FormatError):
            sk.load(tmp_path / "bad.json")


@given(st.floats(-30, 30), st.floats(-1e3, 1e3))
def test_the_units_of_the_curves_do_not_matter(power, shift):
    X, unit = design(15, 3), 10**power
    one, other = (
        sk.CurveKriging(kernel="matern52", nugget=0, n_components=3).fit(X, Y)
        for Y in (hill(X), unit * (hill(X) + shift))
    )
    mean, std = other.predict(POINTS[:4], True)
    close(
        np.array([mean / unit - shift, std / unit]), np.array(one.predict(POINTS[:4], True)), 1e-4
    )


def test_threads_do_not_change_the_result(model):
    other = sk.CurveKriging(n_threads=3).fit(model.X_, swing(model.X_), T)
    assert np.array_equal(other.predict(POINTS, True), model.predict(POINTS, True))


def test_a_long_curve_and_many_runs_of_a_short_one():
    X, t = design(30, 3), np.linspace(0, 4, 100_000)
    assert (
        rmse(sk.CurveKriging().fit(X, hill(X, t)).predict(POINTS[:3]), hill(POINTS[:3], t)) < 0.01
    )
    assert sk.CurveKriging().fit(X, hill(X, T[40:44])).score(POINTS, hill(POINTS, T[40:44])) > 0.999


@pytest.mark.slow
def test_many_runs_of_a_long_curve_give_the_same_components():
    X, t = design(520, 3), np.linspace(0, 4, 600)
    fitted = sk.CurveKriging(n_components=2, kernel="matern52", nugget=0).fit(X, Y := front(X, t))
    close(np.abs(fitted.components_ @ np.linalg.svd(Y - Y.mean(axis=0))[2][:2].T), np.eye(2), 1e-8)


def test_curves_that_never_change():
    with pytest.warns(sk.FitWarning, match="constant"):
        fitted = sk.CurveKriging().fit(design(6, 2), np.tile(T, (6, 1)))
    assert np.array_equal(fitted.predict([[0.5, 0.5]], True), [[T], [0 * T]])
    assert "nothing to predict" in str(sk.validate(fitted))


def test_on_a_grid_the_stated_error_allows_for_the_levels():
    X = np.stack(np.meshgrid(*[np.linspace(0, 1, 4)] * 3), axis=-1).reshape(-1, 3)
    fitted = sk.CurveKriging().fit(X, front(X))
    stated, tested = sk.validate(fitted), sk.validate(fitted, test=(POINTS, front(POINTS)))
    assert stated.scheme == "levels"
    assert tested.rmse < 2 * stated.rmse
    assert tested.coverage > 0.8


def test_sobol_indices_along_the_curve_match_their_closed_form():
    X = design(20, 2)
    indices = sk.sobol_indices(
        sk.CurveKriging().fit(X, np.outer(X[:, 0], T) + X[:, [1]]), [(0, 1)] * 2
    )
    close(indices.first, np.array([T**2, T**0]) / (1 + T**2), 5e-3)
    close(indices.total, indices.first, 5e-3)
    close(indices.overall_total[1], 1 / (1 + np.mean(T**2)), 0.01)


@pytest.mark.parametrize(
    ("settings", "Y", "index", "message"),
    [
        ({}, np.ones(5), None, "for one value a run use Kriging"),
        ({}, np.ones((4, 3)), None, "X has 5 rows but Y has 4"),
        ({}, np.ones((5, 0)), None, "Y has no values"),
        ({}, np.full((5, 3), np.inf), None, "Y holds inf in row 0"),
        ({}, np.full((5, 3), np.nan), None, "at least 3 runs"),
        ({}, [np.ones(n) for n in range(2, 7)], None, "differ in length; give index"),
        ({}, np.eye(5), [1, 2], "index has 2 entries"),
        ({}, np.eye(5), [1, 2, 2, 3, 4], "index must rise"),
        ({}, np.ones((5, 2, 2)), range(4), "an index is for curves"),
        ({}, np.eye(5), np.eye(5, 4), "row 0 has 5 values in Y but 4 in index"),
        ({}, np.broadcast_to(1.0, (5, 1)), [], "index has no entries"),
        ({"transform": "log"}, np.eye(5), None, "needs y > 0"),
        ({"nugget": 0.1}, np.eye(5), None, "no fixed nugget"),
        ({"n_components": 0}, np.eye(5), None, "n_components"),
    ],
)
def test_bad_curves_are_refused(settings, Y, index, message):
    with pytest.raises(ValueError, match=message):
        sk.CurveKriging(**settings).fit(design(5, 2), Y, index)


def test_what_a_model_of_curves_cannot_do_is_refused(model):
    for call, message in [
        (lambda: model.predict(POINTS, index=[5]), "runs from 0 to 4"),
        (lambda: model.predict(POINTS[:, :2]), "X has 2 columns"),
        (lambda: sk.validate(model, 5), "does not keep its curves"),
        (lambda: sk.bootstrap(model, POINTS), "a model of single outputs"),
        (lambda: sk.CurveKriging().predict(POINTS), "not fitted"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("form", ["columns", "rows", "array"])
def test_the_commands_fit_and_predict(cli, tmp_path, form):
    X, t = design(30, 3), np.linspace(0, 4, 17)
    inputs, Y = dict(zip("abc", X.T, strict=True)), hill(X, t)
    if form == "columns":
        write_csv(
            tmp_path / "runs.csv",
            **inputs,
            **{f"T_{at:g}": own for at, own in zip(t, Y.T, strict=True)},
        )
        flags = ["--output", "T_*"]
    elif form == "rows":
        write_csv(
            tmp_path / "runs.csv",
            **{k: np.repeat(v, 17) for k, v in inputs.items()},
            time=np.tile(t, 30),
            T=Y.ravel(),
        )
        flags = ["--output", "T", "--along", "time"]
    else:
        write_csv(tmp_path / "runs.csv", **inputs)
        np.save("T.npy", Y)
        flags = ["--values", "T.npy"]
    assert (
        "CurveKriging of T: 30 points, 3 inputs, 17 values"
        in cli("curves", "runs.csv", *flags, "-o", "m.json").out
    )
    found = read_csv(cli("predict", "m.json", "a=0.3", "b=0.5", "c=0.7").out)
    close(found["T"], hill(np.array([[0.3, 0.5, 0.7]]), t)[0], 0.01)
    close(list(found.values())[3], np.arange(17) if form == "array" else t)
    assert (found["T_lower"] <= found["T"]).all()
