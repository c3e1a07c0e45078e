"""Sobol's indices and their intervals, on functions whose indices have a closed form."""

import itertools

import numpy as np
import pytest

import simkrig as sk
from helpers import design, rmse

pytestmark = pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
G, SLOPES = np.array([0, 1, 9]), np.array([1, 2, 3])
PARTS = 1 / (3 * (1 + G) ** 2)
WHOLE = np.prod(1 + PARTS)


def ishigami(unit):
    X = np.pi * (2 * unit - 1)
    return np.sin(X[:, 0]) * (1 + 0.1 * X[:, 2] ** 4) + 7 * np.sin(X[:, 1]) ** 2


def g_function(X):
    return ((abs(4 * X - 2) + G) / (1 + G)).prod(axis=1)


def linear(X):
    return X @ SLOPES


TRUTH = {
    ishigami: [[0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]],
    g_function: np.array([PARTS, PARTS * WHOLE / (1 + PARTS)]) / (WHOLE - 1),
    linear: [SLOPES**2 / 14] * 2,
}
GRID = np.array(list(itertools.product(np.linspace(0, 1, 5), repeat=3)))
# A function, its runs and their noise.
CASES = [(ishigami, GRID, 0), (ishigami, design(150, 3), 0), (g_function, design(100, 3), 0)] + [
    (function, design(n, 3, seed), noise)
    for function, n, noise in [
        (ishigami, 30, 0),
        (ishigami, 80, 1.0),
        (g_function, 20, 0),
        (linear, 30, 0.4),
    ]
    for seed in range(5)
]


@pytest.fixture(scope="module")
def found():
    """Each (cases, first and total, inputs): the truth, the prediction's own, the estimate, its ends."""
    rows = []
    for seed, (function, X, noise) in enumerate(CASES):
        y = function(X) + np.random.default_rng(seed).normal(0, noise, len(X))
        model = sk.Kriging(nugget="fit" if noise else 0, n_threads=1).fit(X, y)
        plain, full = (
            sk.sobol_indices(model, [(0, 1)] * 3, level=level, n_samples=2048, random_state=seed)
            for level in (None, 0.9)
        )
        ends = np.stack([full.first_interval, full.total_interval], axis=1)
        rows.append([TRUTH[function], [plain.first, plain.total], [full.first, full.total], *ends])
    return np.swapaxes(rows, 0, 1)


def test_an_estimate_lies_well_inside_its_interval(found):
    _, plain, estimate, lower, upper = found
    place = ((estimate - lower) / np.maximum(upper - lower, 1e-12))[(lower > 0) & (upper < 1)]
    assert place.min() > 0.1
    assert place.max() < 0.9
    # The prediction is smoother than any response that the runs allow, so its own need not.
    assert ((plain < lower - 0.01) | (plain > upper + 0.01)).any()


@pytest.mark.parametrize("index", [0, 1], ids=["first", "total"])
def test_estimates_are_as_accurate_as_the_predictions_own_and_intervals_cover(found, index):
    truth, plain, estimate, lower, upper = found[:, :, index]
    assert rmse(estimate, truth) <= rmse(plain, truth)
    assert rmse(estimate[1:], truth[1:]) <= 1.05 * rmse(plain[1:], truth[1:])  # without the grid
    # Two standard errors about 0.9, for 69 intervals.
    assert 0.82 < np.mean((lower <= truth) & (truth <= upper)) < 0.98
