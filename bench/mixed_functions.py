"""Test functions with categorical inputs. Those come last, and hold the numbers of their levels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, exp, pi, sin
from scipy.stats import qmc

from functions import MORE_TUNING, REPORTED, TUNING, Array, Function


@dataclass(frozen=True)
class Mixed:
    """`formula` takes the numbers, on the unit cube, and the levels: a row a point in both."""

    formula: Callable[[Array, Array], Array]
    numbers: int
    levels: tuple[int, ...]

    @property
    def categorical(self) -> list[int]:
        return list(range(self.numbers, self.numbers + len(self.levels)))

    def _at(self, unit: Array) -> tuple[Array, Array]:
        x, level = unit[:, : self.numbers], np.floor(unit[:, self.numbers :] * self.levels)
        return np.hstack([x, level]), self.formula(x, level.astype(int))

    def data(self, seed: int) -> tuple[Array, Array, Array, Array]:
        """Ten runs for each number and five for each level, and 1,000 test points."""
        d, n = self.numbers + len(self.levels), 10 * self.numbers + 5 * sum(self.levels)
        test = np.random.default_rng(10_000 + seed).random((1000, d))
        return *self._at(qmc.LatinHypercube(d, seed=seed).random(n)), *self._at(test)


def _stepped(function: Function, counts: dict[int, int]) -> Mixed:
    """Some inputs take a few values, which are numbered in no order."""
    rng, kept = np.random.default_rng(0), [j for j in range(function.d) if j not in counts]
    values = {j: rng.permutation(np.linspace(0.05, 0.95, count)) for j, count in counts.items()}

    def formula(x: Array, level: Array) -> Array:
        unit = np.empty((len(x), function.d))
        unit[:, kept] = x
        for own, j in zip(level.T, values, strict=True):
            unit[:, j] = values[j][own]
        return function(unit)

    return Mixed(formula, len(kept), tuple(counts.values()))


def _one_each(*functions: Function) -> Mixed:
    """Levels that have nothing in common but their mean and spread."""
    probes = np.random.default_rng(0).random((500, functions[0].d))

    def formula(x: Array, level: Array) -> Array:
        each = np.array([(f(x) - f(probes).mean()) / f(probes).std() for f in functions])
        return each[level[:, 0], np.arange(len(x))]

    return Mixed(formula, functions[0].d, (len(functions),))


def _blended(count: int, *functions: Function) -> Mixed:
    """Each level is a random blend of the same few functions."""
    weights = np.random.default_rng(1).normal(1, 0.5, (count, len(functions)))
    each = _one_each(*functions).formula

    def formula(x: Array, level: Array) -> Array:
        parts = [each(x, np.full_like(level, f)) for f in range(len(functions))]
        return np.sum(weights[level[:, 0]].T * parts, axis=0)

    return Mixed(formula, functions[0].d, (count,))


def _bending(x: Array, level: Array) -> Array:
    """A beam with six shapes of section (Zhang, Tao, Chen and Apley 2020)."""
    inertia = np.array([0.0491, 0.0833, 0.0449, 0.0633, 0.0373, 0.0167])[level[:, 0]]
    return (10 + 10 * x[:, 0]) ** 3 / (3e9 * (1 + x[:, 1]) ** 4 * inertia)


def _two_groups(x: Array, level: Array) -> Array:
    """Thirteen levels in two groups (Roustant et al. 2020)."""
    u = level[:, 0] + 1
    return cos(3.5 * pi * x[:, 0] + (0.4 + u / 15) * (u > 9) * pi - u / 20)


def _three_curves(x: Array, level: Array) -> Array:
    """Two of them opposite (Zhou, Qian and Zhou 2011)."""
    return np.array([1, -1, 1])[level[:, 0]] * cos(
        np.array([3.4, 3.5, 3.6])[level[:, 0]] * pi * x[:, 0]
    )


def _swiler(x: Array, level: Array) -> Array:
    """Five levels of one term's weight (Swiler et al. 2014)."""
    first = sin(2 * pi * x[:, 0] - pi)
    weight = np.array([0, 12, 0.5, 8, 3.5])[level[:, 0]]
    return first + 7 * sin(2 * pi * x[:, 1] - pi) ** 2 + weight * first


def _offsets(x: Array, level: Array) -> Array:
    shifts = np.random.default_rng(2).normal(size=(2, 6))
    return (
        exp(x[:, 0] * x[:, 1]) + sin(4 * x[:, 2]) + shifts[0, level[:, 0]] + shifts[1, level[:, 1]]
    )


MIXED_REPORTED = {
    "bending": Mixed(_bending, 2, (6,)),
    "two-groups": Mixed(_two_groups, 1, (13,)),
    "three-curves": Mixed(_three_curves, 1, (3,)),
    "swiler": Mixed(_swiler, 2, (5,)),
    "branin": _stepped(REPORTED["branin"], {1: 4}),
    "hartmann3": _stepped(REPORTED["hartmann3"], {2: 5}),
    "borehole": _stepped(REPORTED["borehole"], {0: 3, 5: 4}),
    "piston": _stepped(REPORTED["piston"], {1: 5, 3: 3}),
    "wing": _stepped(REPORTED["wing"], {2: 4, 7: 4}),
    "unrelated": _one_each(REPORTED["branin"], REPORTED["camel"], TUNING["lim"]),
}

_PLANAR = [TUNING[name] for name in ("franke", "currin", "himmelblau")] + [MORE_TUNING["cubic"]]
MIXED_TUNING = {
    **{
        f"{name}-{'x'.join(map(str, counts.values()))}": _stepped(
            (TUNING | MORE_TUNING)[name], counts
        )
        for name, counts in (
            ("franke", {0: 5}),
            ("currin", {0: 8}),
            ("mystery", {1: 6}),
            ("park", {2: 3, 3: 4}),
            ("beam", {3: 4, 4: 6}),
            ("circuit", {1: 4, 2: 6}),
            ("oscillatory5", {0: 10}),
            ("kink3", {1: 4}),
            ("fin", {0: 3, 1: 3, 3: 3}),
            ("quadratic", {0: 5, 2: 2}),
            ("projectile7", {1: 7, 5: 5}),
            ("arrhenius", {2: 15}),
        )
    },
    "unrelated-4": _one_each(*_PLANAR),
    "unrelated-5": _one_each(*list(TUNING.values())[:5]),
    "blend-of-2": _blended(8, *_PLANAR[:2]),
    "blend-of-4": _blended(6, *_PLANAR),
    "offsets": Mixed(_offsets, 3, (6, 4)),
}
