"""The plots of curves, gradients, laws, failures and calibrations show the numbers that they claim."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import simkrig as sk
from helpers import close, design
from test_curves import T, swing
from test_gradients import sloped

pytestmark = pytest.mark.slow


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()


@pytest.fixture(scope="module")
def curves():
    return sk.CurveKriging().fit(design(25, 3), swing(design(25, 3)), index=T)


def test_a_curve(ax, curves):
    t, shown = sk.plot.curves(curves, [[0.2, 0.4, 0.6]], ax=ax).lines[0].get_data()
    close([t, shown], [T, curves.predict([[0.2, 0.4, 0.6]])[0]])


def test_a_curves_error(ax, curves):
    checked = sk.validate(curves)
    close(sk.plot.validation(checked, ax=ax).lines[0].get_ydata(), checked.by_value)


def test_a_curves_shares(ax, curves):
    shares = sk.sobol_indices(curves)
    for line in sk.plot.sensitivity(shares, ax=ax).lines:
        close(
            line.get_ydata(),
            shares.total[shares.inputs.index(line.get_label().strip())].clip(0, 1),
            0.02,
        )


def test_a_field(ax):
    X = design(15, 3)
    model = sk.CurveKriging().fit(X, swing(X).reshape(15, 10, 12))
    close(sk.plot.curves(model, X[:1], ax=ax).images[0].get_array(), model.predict(X[:1])[0])


@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
def test_a_slope_with_the_wrong_sign_lies_across_the_diagonal(ax):
    X, y, G = sloped(25)
    sk.plot.gradients(sk.Kriging().fit(X, y, gradients=G * [1, -1]), ax=ax)
    close([np.corrcoef(own.get_offsets().T)[0, 1] for own in ax.collections], [1, -1], 0.02)


def test_a_law(ax):
    X = np.linspace(0, 1, 10)
    sk.plot.distribution(sk.propagate(sk.Kriging().fit(X, X**2), [(0, 1)]), ax=ax)
    close([line.get_xdata()[0] for line in ax.lines], [1 / 3, 0.05**2, 0.95**2], 2e-3)


def test_failures_lie_past_the_limit(ax):
    found = sk.failure_probability(lambda x: 4 - x.sum(), [stats.norm()] * 2)
    assert (sk.plot.failures(found, ax=ax).collections[0].get_offsets().sum(axis=1) > 3.99).all()


def test_a_posterior_and_its_misfit(ax):
    X = np.linspace(0, 1, 10)
    found = sk.calibrate(sk.Kriging().fit(X, 2 * X), [0.9, 1.1], 0.1, n_samples=500)
    close(sk.plot.posterior(found, ax=ax).lines[0].get_xdata(), [0.5, 0.5], 0.01)
    ax.clear()
    sk.plot.misfit(found, ax=ax)
    close(ax.collections[-1].get_offsets()[:, 1], [-1, 1], 0.05)
