"""Designs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist
from scipy.stats import qmc

from helpers import read_csv
from simkrig import design

METHODS = [getattr(design, name) for name in design.__all__]
SQUARE = [(0, 1)] * 2


def is_latin(unit):
    return np.all(np.sort(np.floor(unit * len(unit)), axis=0) == np.arange(len(unit))[:, None])


@pytest.mark.parametrize("method", METHODS)
@given(n=st.integers(1, 12), d=st.integers(1, 4), seed=st.integers(0, 99))
def test_designs_are_distinct_repeatable_and_in_bounds(method, n, d, seed):
    bounds = {f"x{j}": (-5.0 * j, 10.0**j) for j in range(d)}
    low, high = np.array(list(bounds.values())).T
    points = method(n, bounds, seed)
    assert np.unique(points, axis=0).shape == (n, d)
    assert np.all((low <= points) & (points <= high))
    assert np.array_equal(points, method(n, list(bounds.values()), seed))
    assert "latin" not in method.__name__ or is_latin((points - low) / (high - low))


def test_the_maximin_latin_hypercube_is_near_the_known_optimum_and_beats_scipy():
    # The best squared distances on the integer grid: van Dam et al., Operations Research 55 (2007).
    for n, best in ((10, 10), (20, 18)):
        assert pdist(n * design.maximin_latin_hypercube(n, SQUARE, 0)).min() ** 2 >= 0.94 * best
    theirs = qmc.LatinHypercube(5, optimization="random-cd", seed=0).random(50)
    assert (
        pdist(design.maximin_latin_hypercube(50, [(0, 1)] * 5, 0)).min() > 1.1 * pdist(theirs).min()
    )


@pytest.mark.parametrize(("n", "best"), [(2, 2**0.5), (5, 0.5**0.5), (9, 0.5)])
def test_maximin_nears_the_known_packings(n, best):
    assert pdist(design.maximin(n, SQUARE, 0)).min() > 0.97 * best


def test_added_points_fill_the_gaps():
    old = design.latin_hypercube(10, SQUARE, 0)
    for method in (design.latin_hypercube, design.maximin_latin_hypercube):
        assert is_latin(np.vstack([old, method(10, SQUARE, 1, existing=old)]))
    for method in (design.maximin, design.maximin_latin_hypercube):
        assert cdist(old, method(10, SQUARE, 1, existing=old)).min() > 0.12
    first = design.sobol(8, SQUARE, 3)
    assert np.array_equal(
        np.vstack([first, design.sobol(8, SQUARE, 3, existing=first)]), design.sobol(16, SQUARE, 3)
    )


@pytest.mark.parametrize(
    ("n", "bounds", "message"),
    [
        (0, SQUARE, "n must be"),
        (5, [(1, 0)], "lower < upper"),
        (5, [(0, np.inf)], "finite"),
        (5, [0, 1, 2], "pair"),
        (6000, SQUARE, "limit"),
    ],
)
def test_bad_arguments_are_named(n, bounds, message):
    with pytest.raises(ValueError, match=message):
        design.maximin(n, bounds)


def test_the_command_uses_the_users_names_and_extends_a_file(cli):
    bounds = ["--bounds", "s=0:100", "rate a=-2:-1"]
    cli("design", *bounds, "-n", 6, "--seed", 1, "-o", "first.csv")
    more = read_csv(
        cli("design", *bounds, "-n", 4, "--existing", "first.csv", "--replications", 2).out
    )
    assert list(more) == ["s", "rate a"]
    assert len(more["s"]) == 8
    assert -2 <= more["rate a"].min() <= more["rate a"].max() <= -1
    assert "NAME=LOW:HIGH" in cli("design", "--bounds", "s=3", code=1).err
