"""The designs that mislead leave-one-out, on the unit cube."""

import itertools

import numpy as np

from helpers import design


def grid(*levels):
    return np.array(list(itertools.product(*(np.linspace(0, 1, k) for k in levels))))


def sweeps(count, steps, d=3, seed=0):
    """The first input is stepped at each setting of the others."""
    settings = design(count, d - 1, seed)
    return np.array([[step, *row] for row in settings for step in np.linspace(0, 1, steps)])


def ragged_sweeps(count, steps, rng):
    """Each stops after 10 to 21 of the steps."""
    settings = rng.random((count, 2))
    return np.array([[step, *row] for row in settings for step in steps[: rng.integers(10, 22)]])


def one_at_a_time(d, steps=5):
    moves = np.linspace(-0.5, 0.5, steps)
    return np.unique(0.5 + np.vstack([np.outer(moves, axis) for axis in np.eye(d)]), axis=0)


def clusters(count, size, d=2, seed=0):
    shaken = np.random.default_rng(seed).normal(0, 0.004, (count * size, d))
    return np.repeat(design(count, d, seed), size, axis=0) + shaken


def uniform(n, d, seed=0):
    return np.random.default_rng(seed).random((n, d))


def hypercube(n, d, seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack([(rng.permutation(n) + rng.random(n)) / n for _ in range(d)])
