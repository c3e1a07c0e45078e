"""The thesis's section 4.3, monotone Kriging, and the bootstrap that section 4.4 shares."""

from typing import Any

import numpy as np

from simkrig._experiments.simulators import mean_wait, queue_waits, wait_quantile
from simkrig._experiments.study import Findings, Study
from simkrig._models.kriging import Kriging
from simkrig._models.shape import ShapeKriging
from simkrig._support.arrays import Array
from simkrig.design import latin_hypercube

_OUTPUTS = {"mean": mean_wait, "90% quantile": wait_quantile}


def classic(X: Array, Y: Array, **settings: Any) -> Kriging:
    """Interpolates the means, with a row of `Y` for each point's runs."""
    model = Kriging(kernel="gaussian", objective="ml", n_threads=1, **settings)
    return model.fit(X, Y.mean(axis=1))


def bootstrapped(
    rng: np.random.Generator, X: Array, Y: Array, **settings: Any
) -> ShapeKriging | None:
    model = ShapeKriging(n_threads=1, random_state=rng, **settings)
    try:
        return model.fit(np.repeat(X, Y.shape[1], axis=0), Y.ravel(), progress=False)
    except ValueError as error:
        if "was accepted" not in str(error):
            raise
        return None


AS_PUBLISHED: dict[str, Any] = {
    "model": Kriging(kernel="gaussian", objective="ml"),
    "smooth": False,
    "max_samples": 1000,
}


def _queue_runs(rng: np.random.Generator, n: int, output: str) -> tuple[Array, Array]:
    traffic = np.linspace(0.1, 0.9, n)
    waits = np.array([queue_waits(rng, rate, 1000, 5) for rate in traffic])
    return traffic, waits.mean(axis=2) if output == "mean" else np.sort(waits, axis=2)[..., 899]


def _queue_replication(rng: np.random.Generator, n: int, output: str) -> Array:
    """Squared error, coverage and width: classic, as published, and with the defaults."""
    X, Y = _queue_runs(rng, n, output)
    points = latin_hypercube(25, [(0.1, 0.9)], rng)
    truth = _OUTPUTS[output](points[:, 0])
    mean, std = classic(X, Y).predict(points, return_std=True)
    answers = [(mean, mean - 1.64 * std, mean + 1.64 * std)]
    for model in (bootstrapped(rng, X, Y, **AS_PUBLISHED), bootstrapped(rng, X, Y)):
        if model is None:
            return np.full((3, 3), np.nan)
        answers.append((model.predict(points), *model.predict_interval(points)))
    return np.asarray(
        np.mean(
            [
                ((m - truth) ** 2, (low < truth) & (truth < high), high - low)
                for m, low, high in answers
            ],
            axis=2,
        )
    )


def queue(study: Study) -> Findings:
    """Thesis 4.3, Figure 4.3.1: monotone Kriging of an M/M/1 queue's mean and 90% quantile"""
    result = Findings(
        notes="Five runs of 1,000 customers at each of n traffic rates from 0.1 to 0.9; the "
        "thesis does not give its rates, and reports only in words. 'Monotone' is its method: "
        "interpolating Gaussian models, at most 1,000. A macro-replication in which either "
        "bootstrap accepts nothing is left out of all rows, and counted.",
    )
    words = {
        "squared error": "smaller, not significantly",
        "coverage": "higher",
        "width": "no longer",
    }
    rejected = {}
    for n in (5, 10):
        for output in _OUTPUTS:
            values = study.replicate(_queue_replication, study.size(100, 6), n, output)
            fitted = ~np.isnan(values[:, 0, 0])
            rejected[f"share with nothing accepted, {output} at n = {n}"] = ~fitted
            for j, (measure, published) in enumerate(words.items()):
                for m, method in enumerate(("classic", "monotone", "default")):
                    result.add_mean(
                        f"n = {n}, {output}, {measure}, {method}",
                        published if m == 1 else None,
                        values[fitted, m, j],
                    )
    for quantity, values in rejected.items():
        result.add_mean(quantity, None, values)

    def draw(figure: Any) -> None:
        rng, grid = study.generator(), np.linspace(0.1, 0.9, 161)
        for axes, (output, truth) in zip(figure.subplots(1, 2), _OUTPUTS.items(), strict=True):
            X, Y = _queue_runs(rng, 5, output)
            if model := bootstrapped(rng, X, Y, **AS_PUBLISHED) or bootstrapped(rng, X, Y):
                axes.fill_between(grid, *model.predict_interval(grid), alpha=0.25)
                axes.plot(grid, model.predict(grid), label="monotone, with 90% interval")
            axes.plot(grid, classic(X, Y).predict(grid), label="classic")
            axes.plot(grid, truth(grid), "k--", label="true")
            axes.plot(X, Y, ".", color="grey")
            axes.set(xlabel="traffic rate", ylabel=f"{output} of the wait")
            axes.legend()

    result.draw = draw
    return result
