"""The papers' test functions, with the errata's corrections."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, exp, pi, sin
from numpy.typing import ArrayLike

from simkrig._support.arrays import Array


@dataclass(frozen=True)
class Function:
    """`formula` takes a row for each input."""

    formula: Callable[[Array], Array]
    bounds: list[tuple[float, float]]
    minimum: float = np.nan

    @property
    def d(self) -> int:
        return len(self.bounds)

    def __call__(self, X: ArrayLike) -> Array:
        return self.formula(np.reshape(X, (-1, self.d)).T)

    def grid(self, side: int) -> Array:
        axes = [np.linspace(low, high, side) for low, high in self.bounds]
        return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, self.d)


def _hartmann(rates: list[list[float]], centres: list[list[float]]) -> Callable[[Array], Array]:
    a = np.array(rates)[..., None]
    p = 1e-4 * np.array(centres)[..., None]
    return lambda x: -np.array([1, 1.2, 3, 3.2]) @ exp(-(a * (x - p) ** 2).sum(axis=1))


def _levy(x: Array) -> Array:
    w = 1 + (x - 1) / 4
    middle = ((w[:-1] - 1) ** 2 * (1 + 10 * sin(pi * w[:-1] + 1) ** 2)).sum(axis=0)
    return np.asarray(
        sin(pi * w[0]) ** 2 + middle + (w[-1] - 1) ** 2 * (1 + sin(2 * pi * w[-1]) ** 2)
    )


FUNCTIONS = {
    "queue": Function(lambda x: 1 / (x[0] * (x[0] - 1)), [(1.1, 2)], 0.5),
    "forrester": Function(
        lambda x: (6 * x[0] - 2) ** 2 * sin(12 * x[0] - 4), [(0, 1)], -6.02074006
    ),
    "gramacy-lee": Function(
        lambda x: sin(10 * pi * x[0]) / (2 * x[0]) + (x[0] - 1) ** 4, [(0.5, 2.5)], -0.86901113
    ),
    "camel": Function(
        lambda x: (
            4 * x[0] ** 2
            - 2.1 * x[0] ** 4
            + x[0] ** 6 / 3
            + x[0] * x[1]
            - 4 * x[1] ** 2
            + 4 * x[1] ** 4
        ),
        [(-2, 2), (-1, 1)],
        -1.03162845,
    ),
    "hartmann3": Function(
        _hartmann(
            [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
            [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381.5, 5743, 8828]],
        ),
        [(0, 1)] * 3,
        -3.86278215,
    ),
    "levy3": Function(_levy, [(-10, 10)] * 3, 0),
    "ackley5": Function(
        lambda x: (
            20 + np.e - 20 * exp(-0.2 * np.sqrt((x**2).mean(0))) - exp(cos(2 * pi * x).mean(0))
        ),
        [(-2, 2)] * 5,
        0,
    ),
    "hartmann6": Function(
        _hartmann(
            [
                [10, 3, 17, 3.5, 1.7, 8],
                [0.05, 10, 17, 0.1, 8, 14],
                [3, 3.5, 1.7, 10, 17, 8],
                [17, 8, 0.05, 10, 0.1, 14],
            ],
            [
                [1312, 1696, 5569, 124, 8283, 5886],
                [2329, 4135, 8307, 3736, 1004, 9991],
                [2348, 1451, 3522, 2883, 3047, 6650],
                [4047, 8828, 8732, 5743, 1091, 381],
            ],
        ),
        [(0, 1)] * 6,
        -3.32236801,
    ),
}
