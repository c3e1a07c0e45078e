"""Wang and Ng (2017)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simkrig._experiments.study import Findings, Study, rmse
from simkrig._models.multi import MultiKriging
from simkrig._models.quantile import QuantileKriging, sectioning
from simkrig._support.arrays import Array
from simkrig.design import latin_hypercube

_NORMAL_QUANTILE = {0.9: 1.2815515655446004, 0.95: 1.6448536269514722}
# Quantile, runs a point; then the published single RMSE, joint RMSE, s1², s2² and r.
_SCENARIOS = {
    "A": (0.9, 500, 0.3712, 0.3254, 0.0938, 0.0569, 0.686),
    "B": (0.9, 5000, 0.1317, 0.09882, 0.00826, 0.00576, 0.704),
    "C": (0.95, 500, 0.4432, 0.3622, 0.156, 0.0590, 0.688),
    "D": (0.95, 5000, 0.1594, 0.1149, 0.0128, 0.00584, 0.703),
}
_PAPER: dict[str, Any] = {
    "kernel": "gaussian",
    "objective": "ml",
    "noise": "sample",
    "theta_bounds": (0.01, 1100),
}


def _closed_form(r: float, s1: Any, s2: float, m: int = 10) -> tuple[Any, Any]:
    """The joint model's variance and bias, as shares of the single model's."""
    r0 = 0.95 / np.sqrt(m)
    gain = r**2 * s1 / ((1 + s1) * (1 + s2) - r**2)
    return 1 - m * r0**2 * s1 * gain / (1 + s1 - m * r0**2), 1 - gain


def ratios(study: Study) -> Findings:
    """Section 3, Figure 1: the closed-form gain of the joint model"""
    result = Findings(
        notes="Published: the paper's formulas, for m = 10 uncorrelated points that each have "
        "correlation r0 = 0.95/√m with the new one. Ours: MultiKriging's weights and variance for "
        "one point with r0 = 0.95, which is the same problem, since only m·r0² enters the ratios."
    )
    new = [np.sqrt(-np.log(0.95))]
    for r, s1, s2 in (
        (0.3, 0.5, 0.1),
        (0.7, 0.5, 0.1),
        (0.9, 0.5, 0.1),
        (0.7, 1.0, 0.1),
        (0.7, 1.0, 0.5),
    ):
        answers = []
        for tie in (r, 0.0):
            mixing = np.linalg.cholesky([[1, tie], [tie, 1]])
            model = MultiKriging(
                kernel="gaussian", trend=0.0, theta=1.0, mixing=mixing, nugget=[s1, s2]
            )
            model.fit([0.0], [[1.0, 1.0]])
            answers.append(
                (model.predict(new, return_std=True)[1][0, 0] ** 2, model.weights(new)[0, 0, 0, 0])
            )
        for name, formula, joint, single in zip(
            ("variance", "bias"), _closed_form(r, s1, s2), *answers, strict=True
        ):
            result.add(
                f"{name} ratio, r = {r}, s1² = {s1}, s2² = {s2}", float(formula), joint / single
            )

    def draw(figure: Any) -> None:
        s1 = np.linspace(0, 1, 100)
        families = (
            [(r, 0.1) for r in (0, 0.3, 0.6, 0.9)],
            [(0.7, s2) for s2 in (0.01, 0.1, 0.5, 1)],
        )
        for row, family in zip(figure.subplots(2, 2), families, strict=True):
            for j, name in enumerate(("variance", "bias")):
                for r, s2 in family:
                    row[j].plot(s1, _closed_form(r, s1, s2)[j], label=f"r = {r}, s2² = {s2}")
                row[j].set(xlabel="s1²", ylabel=f"{name}, joint / single")
                row[j].legend()

    result.draw = draw
    return result


def _errors(
    X: Array, runs: Array, points: Array, truth: Array, **settings: Any
) -> tuple[float, QuantileKriging]:
    model = QuantileKriging(n_threads=1, **settings).fit(
        np.repeat(X, runs.shape[1], axis=0), runs.ravel()
    )
    return rmse(model.predict(points), truth), model


def _output(x: Array, normal: Any) -> Array:
    mean = (1 + x**2) * np.sin(10 * x**2 + 10 * x) - x
    return np.asarray(mean + (6 - 5 * (x - 0.75) ** 2) * normal)


def _papers_problem(
    rng: np.random.Generator, level: float, count: int, as_published: bool
) -> list[float]:
    X = np.linspace(0, 1, 15)
    points = np.linspace(0.01, 0.99, 50)
    runs = _output(X[:, None], rng.normal(size=(15, count)))
    data = (X, runs, points, _output(points, _NORMAL_QUANTILE[level]))
    if not as_published:
        return [_errors(*data, quantile=level, joint=joint)[0] for joint in (False, True)]
    bounded, model = _errors(*data, quantile=level, mixing_bounds=(0, 1), **_PAPER)
    estimates = np.array([sectioning(row, level) for row in runs])
    assert model.mixing_ is not None
    assert model.cross_correlation_ is not None
    noise = estimates[:, [1, 3]].mean(axis=0) / np.sum(model.mixing_**2, axis=1)
    single = _errors(*data, quantile=level, joint=False, **_PAPER)[0]
    free = _errors(*data, quantile=level, mixing_bounds=(-100, 100), **_PAPER)[0]
    return [single, bounded, *noise, model.cross_correlation_, free]


def table_1(study: Study) -> Findings:
    """Table 1, Figure 2: single against joint model, as the paper fits them"""
    result = Findings(
        notes="Runs are per point; 10 sections; maximum likelihood with θ ≤ 1100. The joint model "
        "has the entries of A in [0, 1], but for the rows with a free A."
    )
    for name, (level, count, *published) in _SCENARIOS.items():
        values = study.replicate(_papers_problem, study.size(100, 8), level, count, True).T
        for quantity, paper, ours in zip(
            ("single RMSE", "joint RMSE", "s1²", "s2²", "r"), published, values, strict=False
        ):
            result.add_mean(f"{name}, {quantity}", paper, ours)
        result.add_ratio(
            f"{name}, joint / single", published[1] / published[0], values[1], values[0]
        )
        result.add_ratio(f"{name}, joint with free A / single", None, values[5], values[0])

    def draw(figure: Any) -> None:
        axes, x = figure.subplots(), np.linspace(0, 1, 400)
        for level, normal in _NORMAL_QUANTILE.items():
            axes.plot(x, _output(x, normal), label=f"{level} quantile")
        axes.plot(x, _output(x, 0), "k--", label="mean")
        axes.set(xlabel="x", ylabel="output")
        axes.legend()

    result.draw = draw
    return result


def _skewed(x: Array, u: Any) -> Array:
    return np.asarray(np.sin(7 * x[..., 0]) + (1 + x[..., 0]) * -np.log1p(-u))


def _unrelated(x: Array, u: Any) -> Array:
    """The mean swings with a far lower tail, which the 90% quantile never sees."""
    return np.asarray(np.cos(4 * x[..., 0]) + 3 * u - (u < 0.3) * (4 + 3 * np.sin(15 * x[..., 0])))


def _two_inputs(x: Array, u: Any) -> Array:
    centre = np.sin(5 * x[..., 0]) * np.cos(3 * x[..., 1]) + x[..., 1]
    return np.asarray(centre + (0.5 + 0.5 * x[..., 0] * x[..., 1]) * np.log(u / (1 - u)))


# Each maps points and a uniform number to an output that rises with it, so u = 0.9 is the quantile.
_OWN_PROBLEMS: dict[str, tuple[Callable[[Array, Any], Array], int, int]] = {
    "skewed": (_skewed, 15, 1),
    "unrelated": (_unrelated, 15, 1),
    "two inputs": (_two_inputs, 30, 2),
}


def _own_problem(rng: np.random.Generator, name: str) -> list[float]:
    output, n, d = _OWN_PROBLEMS[name]
    X = latin_hypercube(n, [(0, 1)] * d, rng)
    points = rng.uniform(0.05, 0.95, (200, d))
    runs = output(X[:, None], rng.random((n, 200)))
    return [
        _errors(X, runs, points, output(points, 0.9), joint=joint)[0] for joint in (False, True)
    ]


def defaults(study: Study) -> Findings:
    """Table 1's scenarios and three other problems, with QuantileKriging's defaults"""
    result = Findings(
        notes="The default is quantile = ρ · mean + a process of its own, with smoothed noise "
        "and the sample quantiles' bias removed. "
        "The other problems have 200 runs a point: exponential noise, a mean unrelated to the "
        "quantile, and logistic noise in two inputs."
    )
    count = study.size(100, 12)
    for name in [*_SCENARIOS, *_OWN_PROBLEMS]:
        paper = _SCENARIOS.get(name)
        arguments = (
            (_papers_problem, count, *paper[:2], False) if paper else (_own_problem, count, name)
        )
        single, joint = study.replicate(*arguments).T
        result.add_mean(f"{name}, single RMSE", paper and paper[2], single)
        result.add_mean(f"{name}, joint RMSE", paper and paper[3], joint)
        result.add_ratio(f"{name}, joint / single", paper and paper[3] / paper[2], joint, single)
    return result
