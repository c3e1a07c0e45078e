"""Standard simulation test functions, each on the unit cube.

`REPORTED` is what the accuracy benchmark reports, and the honesty benchmark adds `MORE_REPORTED`.
The default's constants were chosen on `TUNING` and `MORE_TUNING`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt
from numpy.typing import NDArray
from scipy.stats import qmc

from simkrig._experiments.functions import FUNCTIONS

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Function:
    """`formula` takes the inputs as rows, in their own units."""

    formula: Callable[[Array], Array]
    bounds: list[tuple[float, float]]

    @property
    def d(self) -> int:
        return len(self.bounds)

    def __call__(self, unit: Array) -> Array:
        low, high = np.array(self.bounds, dtype=float).T
        return self.formula((low + np.atleast_2d(unit) * (high - low)).T)

    def data(self, n: int, seed: int, tests: int = 1000) -> tuple[Array, Array, Array, Array]:
        """A Latin hypercube with its outputs, and uniform test points with theirs."""
        X = qmc.LatinHypercube(self.d, seed=seed).random(n)
        points = np.random.default_rng(10_000 + seed).random((tests, self.d))
        return X, self(X), points, self(points)


def _from_papers(name: str) -> Function:
    return Function(FUNCTIONS[name].formula, FUNCTIONS[name].bounds)


def _count(x: Array) -> Array:
    return np.arange(1.0, len(x) + 1)[:, None]


def _borehole(x: Array) -> Array:
    rw, r, tu, hu, tl, hl, length, kw = x
    ratio = log(r / rw)
    return (
        2 * pi * tu * (hu - hl) / (ratio * (1 + 2 * length * tu / (ratio * rw**2 * kw) + tu / tl))
    )


def _piston(x: Array) -> Array:
    m, s, v0, k, p0, ta, t0 = x
    a = p0 * s + 19.62 * m - k * v0 / s
    v = s / (2 * k) * (sqrt(a**2 + 4 * k * p0 * v0 * ta / t0) - a)
    return 2 * pi * sqrt(m / (k + s**2 * p0 * v0 * ta / (t0 * v**2)))


def _circuit(x: Array) -> Array:
    rb1, rb2, rf, rc1, rc2, beta = x
    gain = beta * (rc2 + 9)
    base = 12 * rb2 / (rb1 + rb2) + 0.74
    return (base * gain + 11.35 * rf + 0.74 * rf * gain / rc1) / (gain + rf)


def _wing(x: Array) -> Array:
    sw, wfw, a, sweep, q, taper, tc, nz, wdg, wp = x
    c = cos(np.radians(sweep))
    shape = (a / c**2) ** 0.6 * q**0.006 * taper**0.04 * (100 * tc / c) ** -0.3
    return 0.036 * sw**0.758 * wfw**0.0035 * shape * (nz * wdg) ** 0.49 + sw * wp


def _arm(x: Array) -> Array:
    return np.abs((x[4:] * exp(1j * np.cumsum(x[:4], axis=0))).sum(0))


def _welch(x: Array) -> Array:
    linear = [
        0,
        0.05,
        0.08,
        0,
        1,
        -0.03,
        0.03,
        0,
        -0.09,
        -0.01,
        -0.07,
        0,
        0,
        -0.04,
        0.06,
        0,
        -0.01,
        -0.03,
        -5,
        0,
    ]
    curved = 5 * x[11] / (1 + x[0]) + 5 * (x[3] - x[19]) ** 2 + 40 * x[18] ** 3 + 0.25 * x[12] ** 2
    return curved + np.array(linear) @ x


def _goldstein(x: Array) -> Array:
    a, b = x
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    second = 30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2)
    return log(first * second)


def _franke(x: Array) -> Array:
    a, b = 9 * x
    hills = 0.75 * exp(-((a - 2) ** 2 + (b - 2) ** 2) / 4) + 0.75 * exp(
        -((a + 1) ** 2) / 49 - (b + 1) / 10
    )
    return (
        hills
        + 0.5 * exp(-((a - 7) ** 2 + (b - 3) ** 2) / 4)
        - 0.2 * exp(-((a - 4) ** 2) - (b - 7) ** 2)
    )


def _dette8(x: Array) -> Array:
    curved = 4 * (x[0] - 2 + 8 * x[1] - 8 * x[1] ** 2) ** 2 + (3 - 4 * x[1]) ** 2
    sums = (_count(x)[3:] * log(1 + np.cumsum(x[2:], axis=0)[1:])).sum(0)
    return curved + 16 * sqrt(x[2] + 1) * (2 * x[2] - 1) ** 2 + sums


def _currin(x: Array) -> Array:
    ratio = np.polyval([2300, 1900, 2092, 60], x[0]) / np.polyval([100, 500, 4, 20], x[0])
    return (1 - exp(-1 / (2 * x[1] + 1e-12))) * ratio


def _beam(x: Array) -> Array:
    modulus, across, down, width, height = x
    return 4e6 / (modulus * width * height) * np.hypot(down / height**2, across / width**2)


def _projectile(x: Array) -> Array:
    speed, angle, height, drag = x[:4]
    rise = speed * sin(angle)
    flight = (rise + sqrt(rise**2 + 19.6 * height)) / 9.8
    return speed * cos(angle) * (1 - exp(-drag * flight)) / drag


def _unit(d: int) -> list[tuple[float, float]]:
    return [(0, 1)] * d


def smooth_family(d: int) -> Function:
    """For any number of inputs: waves of falling weight, with neighbours interacting."""
    return Function(
        lambda x: (
            (sin(5 * x + _count(x)) / _count(x)).sum(0)
            + exp(-3 * ((x - 0.4) ** 2).mean(0))
            + (x * np.roll(x, 1, axis=0) / _count(x)).sum(0)
        ),
        _unit(d),
    )


REPORTED = {
    "forrester": _from_papers("forrester"),
    "gramacy-lee": _from_papers("gramacy-lee"),
    "branin": Function(
        lambda x: (
            (x[1] - 5.1 / (4 * pi**2) * x[0] ** 2 + 5 / pi * x[0] - 6) ** 2
            + 10 * (1 - 1 / (8 * pi)) * cos(x[0])
            + 10
        ),
        [(-5, 10), (0, 15)],
    ),
    "camel": _from_papers("camel"),
    "ishigami": Function(
        lambda x: sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * sin(x[1]) ** 2, [(-pi, pi)] * 3
    ),
    "hartmann3": _from_papers("hartmann3"),
    "ackley5": _from_papers("ackley5"),
    "hartmann6": _from_papers("hartmann6"),
    "piston": Function(
        _piston,
        [(30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (9e4, 11e4), (290, 296), (340, 360)],
    ),
    "borehole": Function(
        _borehole,
        [
            (0.05, 0.15),
            (100, 5e4),
            (63070, 115600),
            (990, 1110),
            (63.1, 116),
            (700, 820),
            (1120, 1680),
            (9855, 12045),
        ],
    ),
    "sobol-g": Function(
        lambda x: (
            (np.abs(4 * x - 2) + (a := np.array([0, 1, 4.5, 9, 99, 99, 99, 99])[:, None])) / (1 + a)
        ).prod(0),
        _unit(8),
    ),
    "robot-arm": Function(_arm, [(0, 2 * pi)] * 4 + _unit(4)),
    "friedman10": Function(
        lambda x: 10 * sin(pi * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4],
        _unit(10),
    ),
    "wing": Function(
        _wing,
        [
            (150, 200),
            (220, 300),
            (6, 10),
            (-10, 10),
            (16, 45),
            (0.5, 1),
            (0.08, 0.18),
            (2.5, 6),
            (1700, 2500),
            (0.025, 0.08),
        ],
    ),
    "welch20": Function(_welch, [(-0.5, 0.5)] * 20),
}

TUNING = {
    "damped-cosine": Function(lambda x: exp(-1.4 * x[0]) * cos(3.5 * pi * x[0]), _unit(1)),
    "runge": Function(lambda x: 1 / (1 + 25 * x[0] ** 2), [(-1, 1)]),
    "xiong": Function(
        lambda x: sin(30 * (x[0] - 0.9) ** 4) * cos(2 * (x[0] - 0.9)) + (x[0] - 0.9) / 2, _unit(1)
    ),
    "queue": Function(lambda x: x[0] / (1 - x[0]), [(0.1, 0.9)]),
    "higdon": Function(
        lambda x: sin(2 * pi * x[0] / 10) + 0.2 * sin(2 * pi * x[0] / 2.5), [(0, 10)]
    ),
    "franke": Function(_franke, _unit(2)),
    "currin": Function(_currin, _unit(2)),
    "goldstein": Function(_goldstein, [(-2, 2)] * 2),
    "lim": Function(
        lambda x: ((30 + 5 * x[0] * sin(5 * x[0])) * (4 + exp(-5 * x[1])) - 100) / 6, _unit(2)
    ),
    "himmelblau": Function(
        lambda x: (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2, [(-5, 5)] * 2
    ),
    "mystery": Function(
        lambda x: (
            2
            + 0.01 * (x[1] - x[0] ** 2) ** 2
            + (1 - x[0]) ** 2
            + 2 * (2 - x[1]) ** 2
            + 7 * sin(0.5 * x[0]) * sin(0.7 * x[0] * x[1])
        ),
        [(0, 5)] * 2,
    ),
    "dette3": Function(
        lambda x: 100 * exp(-2 / (x + 1e-9) ** np.array([[1.75], [1.5], [1.25]])).sum(0), _unit(3)
    ),
    "kink3": Function(
        lambda x: np.maximum(x[0] + x[1] - 1, 0) + np.abs(x[2] - 0.3) * x[0], _unit(3)
    ),
    "park": Function(
        lambda x: (
            x[0] / 2 * (sqrt(1 + (x[1] + x[2] ** 2) * x[3] / x[0] ** 2) - 1)
            + (x[0] + 3 * x[3]) * exp(1 + sin(x[2]))
        ),
        [(1e-3, 1)] * 4,
    ),
    "rosenbrock4": Function(
        lambda x: (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(0), [(-2, 2)] * 4
    ),
    "styblinski4": Function(lambda x: (x**4 - 16 * x**2 + 5 * x).sum(0), [(-5, 5)] * 4),
    "peak4": Function(lambda x: exp(-(9 / _count(x) * (x - 0.45) ** 2).sum(0)), _unit(4)),
    "beam": Function(_beam, [(2.5e7, 3.3e7), (300, 700), (800, 1200), (2, 4), (2, 4)]),
    "cusp5": Function(lambda x: exp(-(2 / _count(x) * np.abs(x - 0.4)).sum(0)), _unit(5)),
    "oscillatory5": Function(lambda x: cos(1 + (3.5 / _count(x) ** 0.5 * x).sum(0)), _unit(5)),
    "circuit": Function(
        _circuit, [(50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300)]
    ),
    "gramacy6": Function(
        lambda x: exp(sin((0.9 * (x[0] + 0.48)) ** 10)) + x[1] * x[2] + x[3], _unit(6)
    ),
    "projectile7": Function(_projectile, [(5, 40), (0.1, 1.4), (0, 20), (0.01, 0.5), *_unit(3)]),
    "dette8": Function(_dette8, _unit(8)),
    "corner8": Function(lambda x: (1 + (0.4 / _count(x) * x).sum(0)) ** -5.0, _unit(8)),
    "cone10": Function(lambda x: sqrt(((x - 0.4) ** 2 / _count(x)).sum(0)), _unit(10)),
    "waves12": smooth_family(12),
    "ridge15": Function(
        lambda x: np.tanh((x / _count(x)).sum(0) * 2 - 3) + 0.3 * x[1] * x[4] ** 2, _unit(15)
    ),
}


def _levy(x: Array) -> Array:
    w = 1 + (x - 1) / 4
    middle = ((w[:-1] - 1) ** 2 * (1 + 10 * sin(pi * w[:-1] + 1) ** 2)).sum(0)
    return sin(pi * w[0]) ** 2 + middle + (w[-1] - 1) ** 2 * (1 + sin(2 * pi * w[-1]) ** 2)


def _column(x: Array) -> Array:
    strength, moment, force = x
    return 1 - 4 * moment / (1125 * strength) - (force / (75 * strength)) ** 2


def _resonance(x: Array) -> Array:
    mass, stiffness, damping, frequency = x
    return -log(np.hypot(stiffness - mass * frequency**2, damping * frequency))


# Six smooth ones, then six with kinks, cusps or jumps.
MORE_REPORTED = {
    "mccormick": Function(
        lambda x: sin(x[0] + x[1]) + (x[0] - x[1]) ** 2 - 1.5 * x[0] + 2.5 * x[1],
        [(-1.5, 4), (-3, 4)],
    ),
    "cheng-sandu": Function(lambda x: cos(x[0] + x[1]) * exp(x[0] * x[1]), _unit(2)),
    "short-column": Function(_column, [(4, 6.5), (1200, 2800), (300, 700)]),
    "levy3": Function(_levy, [(-5, 5)] * 3),
    "resonance": Function(_resonance, [(0.8, 1.3), (1, 2), (0.3, 0.8), (0.3, 2)]),
    "friedman5": Function(REPORTED["friedman10"].formula, _unit(5)),
    "crease": Function(lambda x: np.abs(x[0] - 0.7 * x[1] - 0.12) + x[1] ** 2 / 2, _unit(2)),
    "shock": Function(
        lambda x: x[0] * x[1] + np.tanh(25 * (x[0] - 0.55 - 0.2 * x[1])) / 2, _unit(2)
    ),
    "clipped": Function(lambda x: np.clip(2 * x[0] * exp(x[1]) - x[2], 0.2, 2.7), _unit(3)),
    "root-cusp": Function(lambda x: sqrt(np.abs(x[0] - 0.37)) * (1 + x[1]) + x[2] ** 3, _unit(3)),
    "worst-case": Function(
        lambda x: np.max([x[0] + x[1] / 2, 1.2 - x[1] * x[2], 0.4 + x[3] ** 2], axis=0), _unit(4)
    ),
    "jump": Function(lambda x: exp((x / _count(x)).sum(0)) * (1 + 0.3 * (x[1] > 0.62)), _unit(4)),
}

MORE_TUNING = {
    "pyramid": Function(lambda x: np.abs(x - [[0.42], [0.61]]).max(0), _unit(2)),
    "stall": Function(
        lambda x: np.minimum(x[0], 0.68) * (1 + x[1]) - 2 * np.maximum(x[0] - 0.68, 0), _unit(2)
    ),
    "power-law": Function(lambda x: x[0] ** 0.4 * x[1] ** 1.7 / x[2], [(0.05, 1), (1, 3), (1, 4)]),
    "switch": Function(lambda x: sin(2 * x[0] + x[2]) + 0.5 * (x[0] + x[1] > 1.15), _unit(3)),
    "softplus": Function(lambda x: np.logaddexp(0, 12 * (x[0] - x[1] * x[2] - 0.2)), _unit(3)),
    "hinges": Function(lambda x: (np.maximum(x - 0.9 / _count(x), 0) * x[::-1]).sum(0), _unit(4)),
    "cubic": Function(lambda x: x[0] ** 3 - x[0] * x[1] + 0.5 * x[1] ** 2, [(-1, 1.5)] * 2),
    "damped": Function(lambda x: exp(-x[0] * x[1]) * cos(3 * x[0]), [(0, 1.5), (0.2, 1)]),
    "beale": Function(
        lambda x: log(1 + (1.5 - x[0] + x[0] * x[1]) ** 2 + (2.25 - x[0] + x[0] * x[1] ** 2) ** 2),
        [(-2, 3), (-1.5, 1.5)],
    ),
    "pipe": Function(lambda x: x[0] ** 1.75 * x[1] / x[2] ** 1.25, [(1, 3), (5, 9), (0.8, 1.6)]),
    "arrhenius": Function(
        lambda x: 1 - exp(-x[0] * x[1] * exp(8 - 3000 / x[2])), [(0.5, 2), (0.5, 1), (320, 420)]
    ),
    "bumps": Function(
        lambda x: sum(exp(-9 * ((x - np.c_[c]) ** 2).sum(0)) for c in np.eye(3) * 0.5 + 0.25),
        _unit(3),
    ),
    "alpine": Function(lambda x: np.abs(x * sin(x) + 0.1 * x).sum(0), [(0, 5)] * 3),
    "fin": Function(
        lambda x: sqrt(x[0] * x[1] * x[2]) * np.tanh(x[3] * sqrt(x[0] / x[1] / x[2])),
        [(1, 3), (1, 2), (0.5, 1), (0.4, 1.2)],
    ),
    "griewank": Function(
        lambda x: (x**2).sum(0) / 40 - cos(x / sqrt(_count(x))).prod(0), [(-2, 2.5)] * 4
    ),
    "least": Function(lambda x: (x + 0.3 * np.roll(x, 1, 0) ** 2).min(0), _unit(4)),
    "dome": Function(lambda x: exp(-((x - 0.45) ** 2 * _count(x)).sum(0)), _unit(5)),
    "quadratic": Function(
        lambda x: (x**2 / _count(x)).sum(0) + x[0] * x[1] - 2 * x[2] * x[4] + x[3], [(-1, 1)] * 5
    ),
    "logistic": Function(lambda x: 1 / (1 + exp(-(x * cos(_count(x))).sum(0))), [(-2, 2)] * 6),
    "chain": Function(lambda x: np.abs(exp(1j * x.cumsum(0)).sum(0)), [(-1.2, 1.2)] * 6),
    "product-peak": Function(lambda x: (1 / (1 + 3 * (x - 0.55) ** 2)).prod(0), _unit(7)),
}
