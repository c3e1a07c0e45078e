"""The designs that engineers bring, on the unit cube. The seed picks the size and the variant."""

import itertools
from collections.abc import Callable

import numpy as np
from scipy.stats import qmc

from functions import Array

# For each number of inputs, the levels of three grids.
_LEVELS = {
    2: [(5, 5), (8, 8), (4, 11)],
    3: [(4, 4, 4), (5, 5, 5), (7, 3, 5)],
    4: [(3, 3, 3, 3), (4, 4, 3, 3), (5, 3, 4, 2)],
    5: [(3, 3, 3, 2, 2), (4, 3, 3, 2, 2), (2, 2, 3, 3, 3)],
    6: [(3, 3, 2, 2, 2, 2), (2,) * 6, (2, 2, 2, 3, 3, 2)],
    7: [(2,) * 7, (3, *(2,) * 6), (2, 3, *(2,) * 5)],
    8: [(2,) * 8] * 3,
}


def hypercube(d: int, seed: int) -> Array:
    return qmc.LatinHypercube(d, seed=seed).random((10, 20, 5)[seed % 3] * d + 2)


def random(d: int, seed: int) -> Array:
    return np.random.default_rng(seed).random(((10, 20, 5)[seed % 3] * d + 2, d))


def grid(d: int, seed: int) -> Array:
    return np.array(list(itertools.product(*(np.linspace(0, 1, k) for k in _LEVELS[d][seed % 3]))))


def sweeps(d: int, seed: int) -> Array:
    """One input is stepped through its range, at each of a few settings of the others."""
    settings = qmc.LatinHypercube(d - 1, seed=seed).random((3, 2, 4)[seed % 3] * (d - 1) + 4)
    steps = np.linspace(0, 1, (8, 11, 6)[seed % 3])
    return np.array([np.insert(row, seed % d, step) for row in settings for step in steps])


def one_at_a_time(d: int, seed: int) -> Array:
    """From the centre, or from a nominal point off it."""
    base = np.full(d, 0.5) if seed % 3 == 0 else np.random.default_rng(seed).uniform(0.3, 0.7, d)
    steps = np.linspace(0, 1, (5, 8, 6)[seed % 3])
    moved = [np.where(np.arange(d) == j, step, base) for j in range(d) for step in steps]
    return np.unique([base, *moved], axis=0)


def central_composite(d: int, seed: int) -> Array:
    """Face-centred, or with its cube drawn in. Past five inputs the cube is a half fraction."""
    cube = np.array(list(itertools.product((-1.0, 1.0), repeat=d)))
    if d > 5:
        cube = cube[cube.prod(axis=1) > 0]
    reach = (1, 2**0.5, min(len(cube) ** 0.25, 2))[seed % 3]
    return (np.vstack([cube / reach, np.eye(d), -np.eye(d), np.zeros(d)]) + 1) / 2


DESIGNS: dict[str, Callable[[int, int], Array]] = {
    "Latin hypercube": hypercube,
    "random": random,
    "grid": grid,
    "sweeps": sweeps,
    "one at a time": one_at_a_time,
    "central composite": central_composite,
}
