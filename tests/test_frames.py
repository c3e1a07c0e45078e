"""Data frames in which only some columns are named by text."""

import numpy as np
import pandas as pd
import pytest

import simkrig as sk
from helpers import close, runs

X, y = runs(12)
PLAIN = {"kernel": "matern32", "theta": [1, 5]}
NAMED = pd.DataFrame(X, columns=["a", "b"])
BOUNDS = {"a": (0, 1), "b": (0, 1)}


@pytest.mark.parametrize(
    "call",
    [
        lambda frame: sk.Kriging(**PLAIN).fit(NAMED, y).predict(frame),
        lambda frame: sk.Kriging(**PLAIN).fit(NAMED, y).update(frame / 2, y),
        lambda frame: sk.MultiKriging(structure="independent").fit(X, NAMED).score(X, frame),
        lambda frame: sk.design.latin_hypercube(2, BOUNDS, existing=frame),
        lambda frame: sk.Optimizer(BOUNDS).tell(frame, y),
    ],
    ids=["predict", "update", "outputs", "design", "tell"],
)
@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
def test_a_missing_name_is_not_made_up_for_by_position(call):
    with pytest.raises(ValueError, match="lacks the column 'a'"):
        call(pd.DataFrame(X, columns=["b", 0]))


def test_mixed_names_are_matched_by_name():
    mixed = pd.DataFrame(X, columns=["a", 0])
    model = sk.Kriging(**PLAIN).fit(mixed, y)
    assert model.feature_names_in_.tolist() == ["a", "0"]
    close(model.predict(mixed[[0, "a"]]), y, 1e-6)
    spare = pd.DataFrame({"b": X[:, 1], 0: 9.0, "a": X[:, 0]})
    close(sk.Kriging(**PLAIN).fit(NAMED, y).predict(spare), y, 1e-6)


def test_a_frame_without_any_name_goes_by_position():
    close(sk.Kriging(**PLAIN).fit(NAMED, y).predict(pd.DataFrame(X)), y, 1e-6)


def test_a_row_for_a_pareto_curve_is_matched_by_name():
    model = sk.RobustKriging(model=sk.Kriging(**PLAIN), rho=0.1).fit(NAMED, y)
    assert np.array_equal(model.pareto(pd.Series({"b": 0.9, "a": 0.2})), model.pareto([0.2, 0.9]))
