"""Which runs are left out together, and what is then said."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simkrig as sk
from designs import clusters, grid, one_at_a_time, sweeps, uniform
from helpers import close, design, rmse, runs, wave, write_csv
from zoo import CASES

pytestmark = pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
_SWEPT = sweeps(10, 7)
SCHEMES = {
    "hypercube": (design(40, 3), "points"),
    "random": (uniform(60, 2), "points"),
    "one input": (grid(30), "points"),
    "repeats": (np.repeat(design(20, 2), 3, axis=0), "points"),
    "a switch": (np.c_[design(40, 2), np.arange(40) % 2], "points"),
    "whole numbers": (np.floor(10 * uniform(60, 4)), "points"),
    "grid": (grid(6, 5), "levels"),
    "grid with failed runs": (grid(5, 5, 5)[uniform(125, 1)[:, 0] > 0.1], "levels"),
    "measured grid": (grid(6, 6) + 1e-3 * uniform(36, 2), "levels"),
    "long sweeps": (sweeps(6, 15), "sweeps"),
    "short sweeps": (sweeps(20, 4, d=4), "sweeps"),
    "sweeps with a derived column": (np.c_[_SWEPT, np.exp(-_SWEPT[:, 0])], "sweeps"),
    "clusters": (clusters(12, 4), "clusters"),
    "one at a time": (one_at_a_time(4), "axes"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SCHEMES)
@given(seed=st.integers(0, 1000))
def test_a_design_is_recognised_in_any_order_and_units(name, seed):
    (X, scheme), rng = SCHEMES[name], np.random.default_rng(seed)
    scale = 10.0 ** rng.integers(-3, 4, X.shape[1]) * rng.choice([-1, 1], X.shape[1])
    moved = rng.permutation((X + rng.normal(size=X.shape[1])) * scale)[
        :, rng.permutation(len(scale))
    ]
    unit = (moved - moved.min(axis=0)) / np.ptp(moved, axis=0)
    model = sk.Kriging(kernel="matern32", theta=np.ptp(moved, axis=0) ** -2).fit(moved, wave(unit))
    assert sk.validate(model).scheme == scheme


def refitted(model, X, y, labels):
    predicted = np.empty(len(y))
    for label in np.unique(labels):
        out = labels == label
        predicted[out] = model.clone().fit(X[~out], y[~out]).predict(X[out])
    return predicted


def test_each_sweep_is_predicted_by_a_fresh_fit_of_the_others():
    X, labels = sweeps(7, 6), np.repeat(np.arange(7), 6)
    y = wave(X) + X[:, 1] ** 2
    model = sk.Kriging().fit(X, y)
    checked = sk.validate(model)
    close(checked.predicted, refitted(model, X, y, labels), 1e-9)
    assert "7 sweeps, each at one setting of x2 and x3" in checked.reason
    assert "fitted afresh" in checked.reason
    for groups in labels, [f"case {label}" for label in labels], ["x2", "x3"], "x2":
        by_hand = sk.validate(model, groups=groups)
        close(by_hand.predicted, checked.predicted)
        assert (by_hand.scheme, by_hand.rmse) == (
            "groups",
            pytest.approx(rmse(checked.predicted, y)),
        )


@pytest.mark.parametrize("name", ["kriging", "intrinsic", "variogram", "detrended", "robust-sum"])
def test_every_choice_is_made_again_in_the_folds(name):
    X, y = CASES[name].data()
    model = CASES[name].fitted()
    close(sk.validate(model).predicted, refitted(model, X, y, np.arange(len(y))), 1e-9)


def test_the_complete_lines_of_a_grid_with_holes_are_its_sweeps():
    X = grid(12, 11, 6)
    X = X[np.repeat(uniform(132, 1)[:, 0] < 0.6, 6)]
    checked = sk.validate(sk.Kriging(kernel="matern32", theta=1).fit(X, wave(X)))
    assert "each at one setting of x1 and x2" in checked.reason


def test_plain_leave_one_out_keeps_its_name():
    X = grid(5, 5)
    model = sk.Kriging().fit(X, wave(X))
    plain = sk.validate(model, scheme="leave-one-out")
    close(plain.predicted, model.leave_one_out()[0])
    assert plain.rmse == pytest.approx(rmse(plain.predicted, wave(X)))
    assert plain.reason == "Each point was left out. The parameters stayed as fitted."
    assert sk.validate(model).rmse > 10 * plain.rmse
    for flattered in plain, sk.validate(model, 5):
        assert flattered.grade is None
        assert "says little of new ones: the runs lie on a grid" in flattered.verdict


@pytest.mark.parametrize(
    ("X", "words"),
    [
        (grid(2, 2, 2, 2), "only two levels"),
        (grid(9, 2), "x2 has only two levels"),
        (grid(3, 3, 3), "only three levels"),
        (one_at_a_time(3), "no interaction was seen"),
    ],
)
def test_there_is_no_grade_where_the_runs_cannot_show_the_error(X, words):
    model = sk.Kriging().fit(X, wave(X))
    checked = sk.validate(model)
    assert checked.grade is None
    assert words in checked.verdict
    assert "well" not in checked.verdict
    assert "partly a guess" in model.summary()


def test_sweeps_that_the_trend_needs_fall_back_to_points_without_a_grade():
    X = sweeps(3, 12)
    checked = sk.validate(sk.Kriging(trend="linear").fit(X, wave(X)))
    assert (checked.scheme, checked.grade) == ("points", None)
    assert "cannot be left out" in checked.verdict


def test_a_label_for_each_run_of_a_model_that_merges_them():
    X, y = CASES["stochastic"].data()
    X, y, batch = (values[::-1] for values in (X, y, np.repeat(np.arange(18) // 3, 25)))
    model = sk.StochasticKriging().fit(X, y)
    by_point = sk.validate(model, groups=batch[::25])
    close(sk.validate(model, groups=pd.Series(batch)).predicted, by_point.predicted)
    with pytest.raises(ValueError, match="450 labels, but X_ has 18 rows"):
        sk.validate(pickle.loads(pickle.dumps(model)), groups=batch)


@pytest.mark.parametrize("name", CASES)
def test_every_model_is_tried_on_test_runs(name):
    case = CASES[name]
    model, (X, y) = case.fitted(), case.data(60, seed=5)
    checked = sk.validate(model, test=(X, y))
    assert (checked.scheme, checked.coverage > 0.6) == ("test", True)
    if name not in ("quantile", "tails", "shape"):
        predicted, observed = (np.reshape(v, (len(X), -1))[:, 0] for v in (model.predict(X), y))
        assert checked.rmse == pytest.approx(rmse(predicted, observed))


def test_a_test_of_the_fitted_runs_gets_no_grade():
    checked = sk.validate(sk.Kriging().fit(*runs()), test=runs())
    assert (checked.grade, checked.coverage) == (None, 1)
    assert "25 of the 25 test points were also fitted" in checked.verdict


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"groups": [1] * 25}, "at least two different"),
        ({"groups": [1, 2]}, "2 labels, but X_ has 25"),
        ({"groups": [np.nan, *range(24)]}, "missing label"),
        ({"groups": np.zeros((25, 2))}, "a label for each run"),
        ({"groups": "batch"}, "batch"),
        ({"scheme": "random"}, "leave-one-out"),
        ({"scheme": "leave-one-out", "folds": 3}, "neither folds nor groups"),
        ({"refit": "yes"}, "True, False or None"),
        ({"test": runs(), "folds": 3}, "takes the place"),
        ({"test": runs()[0]}, "a pair"),
        ({"test": (runs()[0], [1, 2])}, "for 25 points"),
        ({"test": (runs()[0], [np.inf] * 25)}, "inf"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        sk.validate(sk.Kriging().fit(*runs()), **arguments)


def test_groups_and_a_test_on_the_command_line(cli, tmp_path):
    (X, y), (P, truth) = runs(30), runs(20, seed=1)
    lot = np.arange(30) % 5
    table = write_csv(tmp_path / "runs.csv", lot=lot, a=X[:, 0], b=X[:, 1], y=y)
    later = write_csv(tmp_path / "later.csv", y=[np.nan, *truth[1:]], B=P[:, 1], a=P[:, 0])
    done = cli("fit", table, "--groups", "lot", "--test", later, "--json")
    found, model = json.loads(done.out), sk.Kriging().fit(X, y)
    assert found["inputs"] == ["a", "b"]
    assert "only a label, not an input: 'lot'" in done.err
    assert found["validation"][0]["rmse"] == pytest.approx(sk.validate(model, groups=lot).rmse)
    assert found["test"][0]["rmse"] == pytest.approx(rmse(model.predict(P[1:]), truth[1:]))
    assert found["leave_one_out"][0]["rmse"] == pytest.approx(rmse(model.leave_one_out()[0], y))
    shown = " ".join(cli("fit", table, "--groups", "lot", "--test", later).out.split())
    assert "Each of the 5 given groups was left out" in shown
    assert "tried on 19 test points" in shown
    assert "default" in cli("compare", table, "--groups", "lot").out
    short = write_csv(tmp_path / "short.csv", a=P[:, 0], y=truth)
    assert "short.csv" in cli("fit", table, "--test", short, "-o", "model.json", code=1).err
    assert not (tmp_path / "model.json").exists()


def test_an_input_that_names_the_groups_stays_an_input(cli, tmp_path):
    X = sweeps(6, 5, d=2)
    table = write_csv(tmp_path / "runs.csv", angle=X[:, 0], mach=X[:, 1], y=wave(X))
    found = json.loads(cli("fit", table, "--groups", "mach", "--json").out)
    assert found["inputs"] == ["angle", "mach"]
    assert "6 given groups" in found["validation"][0]["reason"]
