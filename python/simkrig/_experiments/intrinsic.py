"""The thesis's section 5.7: intrinsic against ordinary Kriging."""

from typing import Any

import numpy as np

from simkrig._experiments.functions import FUNCTIONS
from simkrig._experiments.study import Findings, Study, rmse
from simkrig._models.intrinsic import IntrinsicKriging
from simkrig._models.kriging import Kriging
from simkrig._models.model import Model
from simkrig._models.stochastic import StochasticKriging
from simkrig._support.arrays import Array
from simkrig.design import latin_hypercube

# What the thesis concludes from its figures: for deterministic output, and for random.
_VERDICTS = {
    "queue": ("IK-2 wins to m = 11", "SIK-0 wins"),
    "camel": ("IK wins", "SIK-0 wins"),
    "hartmann3": ("OK wins", "SIK-0 wins"),
    "levy3": ("IK wins", "a tie"),
    "ackley5": ("IK-0 wins", "SIK-0 wins"),
}
_VARIANTS: list[tuple[int | str, str | None]] = [
    (0, None),
    (1, None),
    (2, None),
    (1, "constant"),
    (2, "constant"),
    ("auto", None),
]


def _labels(random: bool) -> list[str]:
    names = [
        f"{'S' * random}IK-{k}{' with a constant trend' if trend else ''}" for k, trend in _VARIANTS
    ]
    return ["SK" if random else "OK", *names]


def _replication(rng: np.random.Generator, name: str, m: int, random: bool) -> list[float]:
    function = FUNCTIONS[name]
    X, points = (
        function.grid(n) if function.d == 1 else latin_hypercube(n, function.bounds, rng)
        for n in (m, 100 * function.d)
    )
    y = function(X)
    first: Model = Kriging(kernel="gaussian", objective="ml", n_threads=1)
    if random:
        variance = (
            4 / (3000 * X[:, 0] * (1 - 1 / X[:, 0]) ** 4)
            if name == "queue"
            else (1 + np.abs(y)) ** 2
        )
        counts = np.maximum(50 * m * variance // variance.sum(), 2).astype(int)
        X = np.repeat(X, counts, axis=0)
        y = rng.normal(np.repeat(y, counts), np.repeat(variance, counts) ** 0.5)
        first = StochasticKriging(kernel="gaussian", objective="ml", noise="sample", n_threads=1)
    others = [
        IntrinsicKriging(order=k, trend=trend, noise="sample", n_threads=1)
        for k, trend in _VARIANTS
    ]
    return [rmse(model.fit(X, y).predict(points), function(points)) for model in (first, *others)]


def _compare(study: Study, random: bool, result: Findings) -> Findings:
    labels = _labels(random)
    steps = np.array([-5, 0, 5]) if study.quick else np.arange(-5, 6)
    curves: dict[str, Array] = {}
    for name, verdicts in _VERDICTS.items():
        m = 10 * FUNCTIONS[name].d
        count = study.size(20, 2)
        runs = [study.replicate(_replication, count, name, m + step, random) for step in steps]
        curves[name] = np.mean(runs, axis=1)
        for j, label in enumerate(labels):
            at_ten_d = runs[len(steps) // 2][:, j]
            result.add_mean(f"{name}, {label}", None if j else verdicts[random], at_ten_d)

    def draw(figure: Any) -> None:
        *panels, spare = figure.subplots(2, 3).ravel()
        for axes, (name, curve) in zip(panels, curves.items(), strict=True):
            lines = axes.semilogy(10 * FUNCTIONS[name].d + steps, curve, marker=".")
            lines[0].set(color="black", linewidth=2.5)
            axes.set(title=name, xlabel="points", ylabel="RMSE")
        spare.axis("off")
        spare.legend(lines, labels, loc="center")

    result.draw = draw
    return result


def deterministic(study: Study) -> Findings:
    """Thesis 5.7.1, Figures 5.7.1 and A.1: intrinsic against ordinary Kriging"""
    result = Findings(
        notes="RMSE at m = 10d, over 20 designs; the thesis gives only figures. The trend has degree "
        "k unless it is called constant. With the right k, the thesis's conclusions hold for all "
        "five functions. The queue is on [1.1, 2]."
    )
    return _compare(study, False, result)


def random(study: Study) -> Findings:
    """Thesis 5.7.2, Figures 5.7.3 and A.1: the same for random output"""
    result = Findings(
        notes="RMSE at m = 10d, over 20 designs; the thesis gives only figures, and no budget. "
        "Ours is 50 runs a point on average, shared by the true variances, with at least 2 each. "
        "The noise is normal, with the thesis's variances.",
    )
    return _compare(study, True, result)
