"""The thesis's chapter 4: monotone and convex bootstrapped Kriging."""

from typing import Any

import numpy as np

from simkrig._data import inventory_runs
from simkrig._experiments.simulators import inventory_cost, mean_wait, queue_waits, wait_quantile
from simkrig._experiments.study import Findings, Study
from simkrig._models.kriging import Kriging
from simkrig._models.shape import ShapeKriging
from simkrig._support.arrays import Array
from simkrig.design import latin_hypercube

_OUTPUTS = {"mean": mean_wait, "90% quantile": wait_quantile}
_SUBAREA = [(0, 55), (0, 49)]
_OPTIMUM = (24.4385, 9.3817, 218.953)


def _classic(X: Array, Y: Array) -> Kriging:
    """Interpolates the means, with a row of `Y` for each point's runs."""
    return Kriging(kernel="gaussian", objective="ml", n_threads=1).fit(X, Y.mean(axis=1))


def _bootstrapped(
    rng: np.random.Generator, X: Array, Y: Array, **settings: Any
) -> ShapeKriging | None:
    model = ShapeKriging(n_threads=1, random_state=rng, **settings)
    try:
        return model.fit(np.repeat(X, Y.shape[1], axis=0), Y.ravel(), progress=False)
    except ValueError as error:
        if "was accepted" not in str(error):
            raise
        return None


_AS_PUBLISHED: dict[str, Any] = {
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
    mean, std = _classic(X, Y).predict(points, return_std=True)
    answers = [(mean, mean - 1.64 * std, mean + 1.64 * std)]
    for model in (_bootstrapped(rng, X, Y, **_AS_PUBLISHED), _bootstrapped(rng, X, Y)):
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
        contradicts="Monotone intervals do not cover the mean more often at n = 5, and at n = 10 "
        "they are over twice as long as the classic ones. Their squared error is clearly "
        "smaller, where the thesis finds no significant gain.",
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
            if model := _bootstrapped(rng, X, Y, **_AS_PUBLISHED) or _bootstrapped(rng, X, Y):
                axes.fill_between(grid, *model.predict_interval(grid), alpha=0.25)
                axes.plot(grid, model.predict(grid), label="monotone, with 90% interval")
            axes.plot(grid, _classic(X, Y).predict(grid), label="classic")
            axes.plot(grid, truth(grid), "k--", label="true")
            axes.plot(X, Y, ".", color="grey")
            axes.set(xlabel="traffic rate", ylabel=f"{output} of the wait")
            axes.legend()

    result.draw = draw
    return result


def _convex_points(model: Kriging) -> int:
    return int(np.sum(np.linalg.eigvalsh(model.hessian(model.X_))[:, 0] >= 0))


def inventory(study: Study) -> Findings:
    """Thesis Table 4.4.1, Figure 4.4.1: the (s, S) inventory simulation, and its Hessians"""
    result = Findings(
        notes="Our simulation of the stated model, 5,000 runs a policy; the published costs have "
        "the same sampling error again. A run ends with the first event after day 1,000, and an "
        "order counts when it arrives. The thesis says neither, but counting orders as they are "
        "placed makes the costs too high by up to 11 standard errors. The table's last column "
        "matches the deviation of one run, not the standard error that the text calls it. The "
        "text counts six convex points and the table marks eight."
    )
    table, rng = inventory_runs(), study.generator()
    X, costs = table[["s", "Q"]].values, table["cost"]
    runs = np.array([inventory_cost(rng, s, Q, study.size(5000, 100)) for s, Q in X])
    for (s, Q), published, own in zip(X, costs, runs, strict=True):
        result.add_mean(f"cost at s = {s:.1f} and Q = {Q:.1f}", float(published), own)
    result.add_quantile(
        "deviation of a run / the table's last column", None, runs.std(axis=1) / table["deviation"]
    )
    model = _classic(X, costs[:, None])
    result.add("convex points, fitted to the table", "6 or 8", _convex_points(model))
    result.add("convex points, fitted to our simulation", None, _convex_points(_classic(X, runs)))

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        grid = np.meshgrid(*[np.linspace(0, 100, 101)] * 2)
        points = np.reshape(grid, (2, -1)).T
        convex = np.linalg.eigvalsh(model.hessian(points))[:, 0] >= 0
        figure.colorbar(
            axes.contourf(*grid, model.predict(points).reshape(101, 101), 15), label="cost"
        )
        axes.contourf(*grid, convex.reshape(101, 101), [0.5, 1.5], colors="none", hatches=["//"])
        axes.plot(*X.T, "o", color="white", markeredgecolor="black")
        axes.set(xlabel="s", ylabel="Q", title="Kriging of the table; hatched where it is convex")

    result.draw = draw
    return result


def _polynomial(X: Array) -> Array:
    a, b = np.atleast_2d(X).T
    return np.asarray(332.794 - 7.427 * a - 4.922 * b + 0.127 * a**2 + 0.093 * b**2 + 0.130 * a * b)


def _polynomial_replication(rng: np.random.Generator, as_published: bool) -> list[float]:
    X = latin_hypercube(20, _SUBAREA, rng)
    deviation = np.array([inventory_cost(rng, s, Q, 30).std(ddof=1) for s, Q in X])
    Y = rng.normal(_polynomial(X)[:, None], deviation[:, None], (20, 10))
    settings = (
        _AS_PUBLISHED | {"rule": "count", "n_checked": 0, "n_accepted": 1000}
        if as_published
        else {}
    )
    model = _bootstrapped(rng, X, Y, shape="convex", **settings)
    if model is None:
        return [np.nan] * 9
    best = model.optimum()
    low, high = np.column_stack([best.x_interval, best.fun_interval])
    covered = (low <= _OPTIMUM) & (high >= _OPTIMUM)
    return [
        _convex_points(_classic(X, Y)),
        model.acceptance_rate_,
        *best.x,
        best.fun,
        _polynomial(best.x)[0],
        *covered,
    ]


def polynomial(study: Study) -> Findings:
    """Thesis 4.4: convex Kriging of the polynomial (4.7), and intervals for its optimum"""
    result = Findings(
        notes="The thesis shows one sample; ours are means over 40 designs. The true optimum is "
        "218.953 at (24.44, 9.38). Noise has the inventory simulation's deviation at each point. "
        "The thesis multiplies that by √5000, having taken it for a standard error, so its data "
        "are far noisier and its optimum far off. 'Count' is its rule; 'default' is strict, and "
        "projects draws of the fitted process. The thesis's intervals carry the noise but not the "
        "interpolation error, so they may cover less than 90%."
    )
    quantities: dict[str, Any] = {
        "convex points of the classic fit": 8.0,
        "acceptance rate": 0.418,
        "median x1": 39.0,
        "median x2": 18.0,
        "median value": 287.83,
        "true value at the median": None,
        "x1 is covered": "yes",
        "x2 is covered": "yes",
        "the value is covered": "yes",
    }
    samples = {
        method: study.replicate(_polynomial_replication, study.size(40, 3), method == "count")
        for method in ("count", "default")
    }
    for method, values in samples.items():
        result.add_mean(f"share with nothing accepted, {method}", None, np.isnan(values[:, 0]))
    for j, (quantity, published) in enumerate(quantities.items()):
        for method, values in samples.items():
            paper = published if method == "count" else None
            result.add_mean(f"{quantity}, {method}", paper, values[~np.isnan(values[:, 0]), j])
    return result
