"""Plots."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import simkrig as sk
from helpers import close, design, runs
from zoo import CASES

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::simkrig.FitWarning")]


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()


def test_a_slice_shows_the_prediction_under_the_users_names(ax):
    X, y = runs()
    model = sk.Kriging().fit(pd.DataFrame(X, columns=["a", "$b_$"]), pd.Series(y, name="cost"))
    assert sk.plot.slice(model, "$b_$", at=[0.2, 0], ax=ax) is ax
    x, shown = ax.lines[0].get_data()
    close(shown, model.predict(np.c_[np.full(len(x), 0.2), x]))
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"\$b_\$", "cost")


def test_the_other_inputs_can_be_fixed_by_name(ax):
    X = pd.DataFrame(design(20, 3), columns=["a", "b", "c"])
    model = sk.Kriging().fit(X, X.a + X.b * X.c)
    middle = (X.b.min() + X.b.max()) / 2
    for at, b in (({"c": 0.9}, middle), (pd.Series({"c": 0.9, "b": 0.1, "a": 0.4}), 0.1)):
        ax.clear()
        x, shown = sk.plot.slice(model, "a", at=at, ax=ax).lines[0].get_data()
        close(shown, model.predict(np.c_[x, np.tile([b, 0.9], (len(x), 1))]))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda model: sk.plot.slice(model.X_), "model must be"),
        (lambda model: sk.plot.slice(model, at=[0.5]), "at must be one point of 2"),
        (lambda model: sk.plot.slice(model, at={"x3": 1}), "'x1', 'x2', not 'x3'"),
        (lambda model: sk.plot.contour(model, 0), "two inputs"),
        (lambda model: sk.plot.residuals(model, level="90%"), "level"),
        (sk.plot.sensitivity, "result of sobol_indices"),
        (lambda model: sk.plot.allocation(model, np.ones(25)), "replications"),
        (sk.plot.history, "minimize"),
        (lambda model: sk.compare(model, model.X_, model.y_), "a list or a mapping"),
        (lambda model: sk.read_table(model.X_), "a path or an open file"),
    ],
)
def test_a_mistaken_argument_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(sk.Kriging().fit(*runs()))


@pytest.mark.parametrize("quantity", ["mean", "std", "rc"])
def test_contours(ax, quantity):
    model = sk.Kriging().fit(*runs())
    filled = sk.plot.contour(model, quantity=quantity, ax=ax).collections[0]
    middle = [(model.X_.min(axis=0) + model.X_.max(axis=0)) / 2]
    value = {
        "mean": model.predict(middle),
        "std": model.predict(middle, True)[1],
        "rc": model.rc_value(middle),
    }
    assert filled.zmin <= value[quantity][0] <= filled.zmax


def test_held_out_plots_mark_the_points_outside_their_intervals(ax):
    model = CASES["stochastic"].fitted()
    checked = sk.validate(model, level=0.6, scheme="leave-one-out")
    inside, outside = (
        c.get_offsets() for c in sk.plot.residuals(model, level=0.6, ax=ax).collections
    )
    assert len(inside) / len(model.X_) == pytest.approx(checked.coverage)
    assert np.abs(inside[:, 1]).max() < np.abs(outside[:, 1]).min()
    close(np.sort(np.r_[inside[:, 1], outside[:, 1]]), np.sort(checked.standardised))


def test_outputs_over_decades_get_a_logarithmic_axis(ax):
    X, y = runs()
    model = sk.Kriging(transform="log").fit(X, 10 ** (2 * y))
    assert sk.plot.leave_one_out(model, ax=ax).get_xscale() == "log"
    assert sk.plot.slice(model, ax=Figure().subplots()).get_yscale() == "log"


def test_the_pareto_curve_passes_through_the_model(ax):
    curve, own = sk.plot.pareto(CASES["robust-sum"].fitted(), ax=ax).lines
    rc, mse = curve.get_data()
    assert np.interp(own.get_xdata(), rc[::-1], mse[::-1]) == pytest.approx(
        own.get_ydata(), rel=0.05
    )


def test_allocation(ax):
    model = CASES["stochastic"].fitted()
    bars = sk.plot.allocation(model, model.allocate(90, [[0.5, 0.5]]), [[0.5, 0.5]], ax=ax).patches
    assert sum(bar.get_height() for bar in bars) == model.count_.sum() + 90


def test_history(ax):
    result = sk.minimize(
        lambda x: (x[0], x[0]), [(0, 1)], 8, random_state=0, constraints=[(0.4, None)]
    )
    assert sk.plot.history(result, ax=ax).lines[-1].get_ydata()[-1] == result.fun >= 0.4


def test_a_noisy_history_shows_the_estimate_and_not_the_luckiest_run(ax):
    def noisy(x, seed):
        return np.random.default_rng(seed).normal(x[0] ** 2, 0.1)

    result = sk.minimize(noisy, [(-1, 1)], 40, random_state=0, replications=5)
    assert sk.plot.history(result, ax=ax).lines[-1].get_ydata()[0] == result.fun > result.y.min()
