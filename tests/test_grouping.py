"""Grouping runs by their point."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from simkrig._support.grouping import conflicting_point, number_points, point_means

SHAPES = st.tuples(st.integers(0, 30), st.integers(1, 3))


@given(arrays(float, SHAPES, elements=st.sampled_from([-1.5, -0.0, 0.0, 2.0])))
def test_it_agrees_with_numpy(X):
    points, numbers = number_points(X)
    assert np.array_equal(points, np.unique(X + 0.0, axis=0))
    assert np.array_equal(points[numbers], X)
    y = np.arange(len(X), dtype=float)[:, None]
    means = [y[numbers == i].mean() for i in range(len(points))]
    assert np.allclose(point_means(X, y)[1][:, 0], means)
    assert conflicting_point(X, X) is None
    assert (conflicting_point(X, y) is None) == (len(points) == len(X))
