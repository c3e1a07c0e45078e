"""The thesis's chapter 3: bootstrapped variances and intervals."""

from typing import Any

import numpy as np

from simkrig._analysis.bootstrap import INTERVALS, bootstrap
from simkrig._experiments.functions import FUNCTIONS
from simkrig._experiments.study import Findings, Study
from simkrig._models.kriging import Kriging
from simkrig._support.arrays import Array
from simkrig.design import latin_hypercube, maximin_latin_hypercube
from simkrig.laboratory import GaussianProcess

# For each number of points: the coverage, then the length, of plug-in, normal and percentile.
_TABLE = {
    5: (0.68, 0.77, 0.72, 46.12, 60.33, 60.81),
    10: (0.86, 0.98, 0.94, 1.33, 5.55, 2.32),
    20: (0.82, 0.88, 0.85, 5.1e-4, 2.5e-3, 5.8e-4),
    30: (0.88, 0.94, 0.87, 8.0e-4, 1.1e-3, 8.5e-4),
}
_METHODS = [
    "plug-in",
    "predict_interval",
    "default model",
    *(f"bootstrap {kind}" for kind in INTERVALS),
]
_PUBLISHED = ("plug-in", "bootstrap normal", "bootstrap percentile")


def _classic() -> Kriging:
    return Kriging(kernel="gaussian", objective="ml", n_threads=1)


def _intervals(rng: np.random.Generator, k: int) -> Array:
    """For each method: whether it covers the new point, and its length."""
    X = maximin_latin_hypercube(k + 1, FUNCTIONS["camel"].bounds, rng)
    inner = np.flatnonzero(np.all((X.min(axis=0) < X) & (X.max(axis=0) > X), axis=1))
    is_new = np.arange(k + 1) == rng.choice(inner)
    y = GaussianProcess([0.11, 0.16], 11697, 127).sample(X, 1, rng).ravel()
    old, point = (X[~is_new], y[~is_new]), X[is_new]
    model = _classic().fit(*old)
    mean, std = model.predict(point, return_std=True)
    drawn = bootstrap(model, point, 100, random_state=rng, progress=False)
    ends = [(mean - 1.645 * std, mean + 1.645 * std), model.predict_interval(point)]
    ends += [
        Kriging(n_threads=1).fit(*old).predict_interval(point),
        *(drawn.interval(0.9, kind) for kind in INTERVALS),
    ]
    lower, upper = np.array(ends)[..., 0].T
    return np.array([(lower <= y[is_new]) & (y[is_new] <= upper), upper - lower])


def intervals(study: Study) -> Findings:
    """Thesis Table 3.3.1: coverage and length of 90% intervals on a known Gaussian process"""
    result = Findings(
        notes="400 macro-replications of 100 refits, by maximum likelihood with the Gaussian "
        "kernel; 'default model' is Kriging().predict_interval. The inputs lie in the camel's "
        "box, and each macro-replication has its own design. Lengths are medians, since a few are "
        "huge. As the thesis finds, its own bootstrap "
        "intervals gain little over the plug-in one; the Studentised ones and predict_interval "
        "come much nearer to 90%."
    )
    for k, published in _TABLE.items():
        covered, length = study.replicate(_intervals, study.size(400, 8), k).transpose(1, 2, 0)
        coverages = dict(zip(_PUBLISHED, published, strict=False))
        lengths = dict(zip(_PUBLISHED, published[3:], strict=True))
        for j, method in enumerate(_METHODS):
            result.add_mean(f"{k} points, {method}, coverage", coverages.get(method), covered[j])
            result.add_quantile(f"{k} points, {method}, length", lengths.get(method), length[j])
    return result


def _excess(study: Study, name: str, per_input: int, samples: int) -> tuple[Array, Array]:
    """At 100 new points: conditional less classic coefficient of variation, and variance ratio."""
    function, rng = FUNCTIONS[name], study.generator()
    X = maximin_latin_hypercube(per_input * function.d, function.bounds, rng)
    points = latin_hypercube(100, function.bounds, rng)
    model = _classic().set_params(n_threads=None).fit(X, function(X))
    classic = model.predict(points, return_std=True)[1].clip(1e-300)
    drawn = bootstrap(
        model, points, samples, random_state=rng, executor=study.executor, progress=study.progress
    )
    height = function(points) + 1.1 * abs(function.minimum)
    return (drawn.std - classic) / height, (drawn.std / classic) ** 2


def dimensions(study: Study) -> Findings:
    """Thesis 3.2.4, Figures 3.2.1-2: does the classic variance's bias grow with the inputs?"""
    result = Findings(
        notes="The ratio of the conditional-simulation variance to the classic one, over 100 new "
        "points, with one design each and 20,000 refits. As in the thesis, it does not grow with "
        "d. It is set by how well the points determine θ.",
    )
    names = ("forrester", "camel", "hartmann3", "hartmann6")
    by_function = {name: _excess(study, name, 10, study.size(20_000, 40)) for name in names}
    by_size = {
        f"{m}d": _excess(study, "hartmann6", m, study.size(20_000, 10))
        for m in (20, 30, 40, 50, 100)[: study.size(5, 2)]
    }
    cases = {f"{name}, k = 10d": case for name, case in by_function.items()}
    cases |= {f"hartmann6, k = {size}": case for size, case in by_size.items()}
    for name, (_, ratio) in cases.items():
        is_hartmann = name.startswith("hartmann6")
        result.add_quantile(f"{name}, median ratio", "near 1" if is_hartmann else "above 1", ratio)
        result.add_mean(f"{name}, share above 1", "about half" if is_hartmann else None, ratio > 1)

    def draw(figure: Any) -> None:
        for row, cases in zip(figure.subplots(2, 2), (by_function, by_size), strict=True):
            for j, title in enumerate(
                ("coefficient of variation, CS − classic", "variance, CS / classic")
            ):
                row[j].boxplot([values[j] for values in cases.values()], showfliers=False)
                row[j].set(
                    title=title + ("" if cases is by_function else ", Hartmann-6"),
                    xticklabels=list(cases),
                )
                row[j].axhline(j, color="grey", linewidth=0.8)

    result.draw = draw
    return result
