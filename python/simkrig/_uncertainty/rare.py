"""Sampling a rare set of standard normal variables: subset simulation finds it, and importance
sampling measures it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simkrig._support.arrays import Array

# Each level keeps one particle in so many. So many levels reach 10⁻¹⁴.
_THINNING, _MOST_LEVELS = 5, 20
_CLUSTERS = 10
# The share of the samples that come from the plain law, which bounds every weight.
_PLAIN_SHARE = 0.05


class Particles(NamedTuple):
    """Draws from a set of this probability. `is_reached` says that it is the set asked for."""

    normals: Array
    probability: float = 1.0
    is_reached: bool = False


def descend(
    margin: Callable[[Array], Array], start: Particles, rng: np.random.Generator
) -> Particles:
    """Towards margin ≤ 0, with Crank–Nicolson moves."""
    u, probability, step = start.normals, start.probability, 0.6
    values, seeds = margin(u), len(u) // _THINNING
    while probability > float(_THINNING) ** -_MOST_LEVELS:
        edge = max(np.partition(values, seeds - 1)[seeds - 1], 0)
        inside = np.flatnonzero(values <= edge)
        probability *= len(inside) / len(u)
        if len(inside) == len(u):  # all are there, or the margin is flat
            return Particles(u, probability, edge == 0)
        rows = rng.choice(inside, seeds, replace=False)
        chain = [(u[rows], values[rows])]
        for _ in range(_THINNING):
            here, known = chain[-1]
            there = np.sqrt(1 - step**2) * here + step * rng.standard_normal(here.shape)
            tried = margin(there)
            moves = tried <= edge
            chain.append((np.where(moves[:, None], there, here), np.where(moves, tried, known)))
            step = min(step * np.exp(moves.mean() - 0.4), 1)
        u, values = (np.concatenate(part) for part in zip(*chain[1:], strict=True))
        if edge == 0:
            return Particles(u, probability, True)
    return Particles(u, probability)


def _telling_axes(u: Array) -> Array:
    """Orthonormal columns, along which the particles differ from the plain law by more than chance."""
    d = u.shape[1]
    values, vectors = np.linalg.eigh(u.T @ u / len(u))
    chance = np.sqrt(d / (len(u) / 20))  # a chain's particles are far from independent
    is_telling = (values > (1 + chance) ** 2) | (values < max(1 - chance, 0) ** 2) | (d <= 4)
    is_telling[-1] = True
    return vectors[:, is_telling]


def _clusters(points: Array) -> list[Array]:
    """By k-means from points that lie far apart, so that a small branch keeps a cluster."""
    from scipy.cluster.vq import vq

    centres = points[:1]
    for _ in range(_CLUSTERS - 1):
        centres = np.vstack([centres, points[vq(points, centres, check_finite=False)[1].argmax()]])
    for _ in range(3):
        labels = vq(points, centres, check_finite=False)[0]
        groups = [points[labels == label] for label in np.unique(labels)]
        centres = np.array([group.mean(axis=0) for group in groups])
    return groups


class Mixture:
    """Normal laws about the particles' clusters: each with unit variance, and with the cluster's own."""

    def __init__(self, sets: list[Particles]) -> None:
        self._axes = _telling_axes(np.vstack([own.normals for own in sets]))
        unit = np.eye(self._axes.shape[1])
        parts = [(_PLAIN_SHARE, unit[0] * 0, unit)]
        for own in sets:
            groups = _clusters(own.normals @ self._axes)
            for group in groups:
                size = (len(group) / len(own.normals) + 0.3 / len(groups)) / 2.6 / len(sets)
                centre = group.mean(axis=0)
                spread = ((group - centre).T @ (group - centre) + len(unit) * unit) / (
                    len(group) + len(unit)
                )
                parts += [(size, centre, unit), (size, centre, np.linalg.cholesky(1.5 * spread))]
        shares, self._centres, self._roots = (np.array(part) for part in zip(*parts, strict=True))
        self._shares = shares / shares.sum()

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points, and weights whose sum over a set estimates its probability."""
        u = rng.standard_normal((count, len(self._axes)))
        plain = u @ self._axes
        moved = np.empty_like(plain)
        labels = rng.choice(len(self._shares), count, p=self._shares)
        for label, (centre, root) in enumerate(zip(self._centres, self._roots, strict=True)):
            moved[labels == label] = centre + plain[labels == label] @ root.T
        of_plain, density = np.einsum("ij,ij->i", moved, moved), np.zeros(count)
        for share, centre, root in zip(self._shares, self._centres, self._roots, strict=True):
            white = (moved - centre) @ np.linalg.inv(root).T
            exponent = np.minimum((of_plain - np.einsum("ij,ij->i", white, white)) / 2, 600)
            density += share / np.prod(np.diag(root)) * np.exp(exponent)
        return u + (moved - plain) @ self._axes.T, 1 / density / count
