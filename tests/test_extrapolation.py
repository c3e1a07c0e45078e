"""Which points lie outside what the runs support."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import simkrig as sk
from designs import grid, one_at_a_time, sweeps, uniform
from helpers import close, design, read_csv, runs, wave, write_csv
from zoo import CASES


def measure(X, points):
    return sk.Kriging(kernel="exponential", theta=1).fit(X, np.arange(len(X))).extrapolation(points)


def triangle(n=60):
    X = design(2 * n, 2)
    return X[X.sum(axis=1) < 1]


@pytest.mark.parametrize(
    "X", [design(20, 2), design(80, 8), uniform(200, 3), grid(4, 2, 5), sweeps(20, 6)]
)
def test_a_full_box_supports_nearly_all_of_itself(X):
    d = X.shape[1]
    assert not measure(X, X).any()
    assert np.mean(measure(X, uniform(1000, d, 7)) > 1) < 0.12
    assert (measure(X, 0.5 + 0.8 * np.vstack([np.eye(d), -np.eye(d)])) > 1).all()


def test_empty_corners_holes_and_ties():
    assert (measure(triangle(), [[0.3, 0.3], [0.7, 0.7]]) > 1).tolist() == [False, True]
    X = design(300, 2)
    ring = X[np.linalg.norm(X - 0.5, axis=1) > 0.3]
    assert (measure(ring, [[0.15, 0.5], [0.5, 0.5]]) > 1).tolist() == [False, True]
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], 50)
    assert (measure(shares, [[0.3, 0.3, 0.4], [0.4, 0.4, 0.4]]) > 1).tolist() == [False, True]
    assert (measure(one_at_a_time(3), [[0.9, 0.5, 0.5], [0.9] * 3]) > 1).tolist() == [False, True]


def test_a_queue_at_the_corner_of_its_range():
    rng = np.random.default_rng(0)
    rates = [0.3, 0.5] + [0.6, 0.55] * design(40, 2)
    rates = rates[rates.prod(axis=1) < 0.7][:14]
    X = np.repeat(rates, 20, axis=0)
    wait = X[:, 1] / (1 - X.prod(axis=1))
    model = sk.StochasticKriging().fit(X, rng.gamma(50, wait / 50))
    assert (model.extrapolation([rates.mean(axis=0), rates.max(axis=0)]) > 1).tolist() == [
        False,
        True,
    ]


@given(seed=st.integers(0, 1000))
def test_units_and_order_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    X, points = rng.random((30, 3)), rng.normal(0.5, 0.4, (20, 3))
    scale, shift = 10.0 ** rng.integers(-4, 5, 3), rng.normal(size=3)
    close(measure(rng.permutation(X + shift) * scale, (points + shift) * scale), measure(X, points))


@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
def test_odd_tables():
    X = np.c_[design(10, 1), np.full(10, 3.0)]
    assert measure(X, [[0.5, 3], [0.5, 3.1], [1e150, 3]])[1:].tolist() == [1000, 1000]
    assert measure([[1, 2]], [[1, 2], [1, 3]]).tolist() == [0, 1000]
    assert measure(X, np.empty((0, 2))).shape == (0,)


@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
@pytest.mark.parametrize("name", CASES)
def test_every_model_has_the_measure(name):
    found = CASES[name].fitted().extrapolation([[0.5, 0.5], [1.5, 0.5]])
    assert (found.reshape(2, -1)[:, 0] > 1).tolist() == [False, True]


def test_each_output_is_supported_by_its_own_runs():
    X, y = runs(60)
    model = sk.MultiKriging().fit(X, np.c_[y, np.where(X[:, 0] < 0.4, y**2, np.nan)])
    assert (model.extrapolation([[0.8, 0.5]]) > 1).tolist() == [[False, True]]


def test_it_is_marked_in_predictions_shares_and_plots(cli, tmp_path):
    X = triangle()
    model = sk.Kriging().fit(X, wave(X))
    model.save("model.json")
    done = cli("predict", "model.json", write_csv(tmp_path / "p.csv", x1=[0.3, 0.7], x2=[0.3, 0.7]))
    assert (read_csv(done.out)["extrapolation"] > 1).tolist() == [False, True]
    assert done.err.strip().endswith("can be relied on, on lines 3")
    indices = sk.sobol_indices(model, level=None)
    assert 0.3 < indices.outside < 0.5  # half the box, less a margin
    assert "rest on extrapolation" in str(indices)
    assert "outside the runs" in sk.plot.sensitivity(indices, ax=Figure().subplots()).get_title(
        "right"
    )
    assert "hatched" in sk.plot.contour(model, ax=Figure().subplots()).get_title("right")
    for fitted, is_marked in (model, True), (sk.Kriging().fit(*runs()), False):
        ax = sk.plot.slice(fitted, ax=Figure().subplots())
        assert ("outside the runs" in ax.get_legend_handles_labels()[1]) == is_marked
