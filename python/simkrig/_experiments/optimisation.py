"""The thesis's section 3.4 and chapter 6: efficient global optimisation."""

from typing import Any

import numpy as np

from simkrig._arrays import Array
from simkrig._experiments.functions import FUNCTIONS
from simkrig._experiments.study import Reproduction, Study
from simkrig._intrinsic import IntrinsicKriging
from simkrig._kriging import Kriging
from simkrig._optimize import Optimizer
from simkrig._stochastic import StochasticKriging
from simkrig.design import latin_hypercube, maximin_latin_hypercube

# Initial points, points in all, and candidates.
_VARIANT_SIZES = {
    "forrester": (3, 11, 101),
    "camel": (21, 61, 200),
    "hartmann3": (30, 65, 300),
    "hartmann6": (51, 101, 500),
}
_INTRINSIC_SIZES = {
    "gramacy-lee": (3, 11, 100),
    "camel": (21, 61, 200),
    "hartmann3": (30, 65, 300),
    "ackley5": (51, 111, 500),
}
_STEP_RUNS = {"gramacy-lee": 40, "camel": 130, "hartmann3": 130, "ackley5": 310}
_VARIANTS = {
    "classic": "ei",
    "bootstrapped": "bootstrap",
    "conditional": "conditional",
    "distribution-free": "distribution-free",
}
_ORDINARY = Kriging(kernel="gaussian", objective="ml", n_threads=1)
_INTRINSIC = IntrinsicKriging(order=0, n_threads=1)


def _points(name: str, count: int, rng: np.random.Generator, design: Any) -> Array:
    function = FUNCTIONS[name]
    return function.grid(count) if function.d == 1 else design(count, function.bounds, rng)


def _best_so_far(
    rng: np.random.Generator,
    name: str,
    sizes: tuple[int, int, int],
    design: Any,
    settings: dict[str, Any],
) -> Array:
    """After the initial points, and after each further one."""
    function, (first, last, count) = FUNCTIONS[name], sizes
    X, candidates = _points(name, first, rng, design), _points(name, count, rng, design)
    optimizer = Optimizer(
        function.bounds,
        budget=last - first,
        n_initial=first,
        candidates=candidates,
        random_state=rng,
        **settings,
    )
    while len(X):
        optimizer.tell(X, -np.log(-function(X)) if name == "hartmann6" else function(X))
        X = optimizer.ask()
    best = np.minimum.accumulate(function(optimizer.X))
    return np.pad(best, (0, last - len(best)), "edge")[first - 1 :]


def _draw_curves(
    curves: dict[str, dict[str, Array]], sizes: dict[str, tuple[int, int, int]], label: str
) -> Any:
    def draw(figure: Any) -> None:
        for axes, (name, own) in zip(figure.subplots(2, 2).flat, curves.items(), strict=True):
            for method, values in own.items():
                axes.plot(
                    sizes[name][0] + np.arange(values.shape[1]), values.mean(axis=0), label=method
                )
            axes.set(title=name, xlabel="points simulated", ylabel=label)
        figure.axes[0].legend()

    return draw


def _sized(study: Study, sizes: tuple[int, int, int]) -> tuple[int, int, int]:
    return sizes[0], study.size(sizes[1], max(11, sizes[0] + 2)), sizes[2]


def variants(study: Study) -> Reproduction:
    """Thesis 3.4.2, Figure 3.4.1: EGO with the classic, bootstrapped and conditional variances"""
    result = Reproduction(
        notes="Candidate sets, budgets and B = 100 as in the thesis, whose results are curves. Each "
        "macro-replication here also has its own design and candidates. The candidates limit "
        "how low "
        "any variant can get. The thesis finds no variant reliably better than the classic one."
    )
    curves: dict[str, dict[str, Array]] = {}
    for name, sizes in _VARIANT_SIZES.items():
        count, own = study.size(20 if name == "forrester" else 10, 2), curves.setdefault(name, {})
        for method, criterion in _VARIANTS.items():
            settings = {
                "model": _ORDINARY,
                "criterion": criterion,
                "tolerance": 1e-20,
                "n_bootstrap": study.size(100, 20),
            }
            own[method] = values = study.replicate(
                _best_so_far, count, name, _sized(study, sizes), maximin_latin_hypercube, settings
            )
            result.add_mean(
                f"{name}, {method}, best value",
                -6.017 if name == "forrester" else None,
                values[:, -1],
            )
            result.add_mean(
                f"{name}, {method}, points to reach it", None, sizes[0] + values.argmin(axis=1)
            )
    result.draw = _draw_curves(curves, _VARIANT_SIZES, "best value")
    return result


def intrinsic(study: Study) -> Reproduction:
    """Thesis 6.5.1, Figure 6.5.2: EGO with intrinsic against ordinary Kriging"""
    result = Reproduction(
        notes="The thesis shows one run of each; ours are means over 20 designs, except in one "
        "input, "
        "where nothing is random. Ordinary Kriging has the Gaussian kernel. A negative "
        "difference in "
        "the best value, averaged over the steps, favours intrinsic Kriging."
        " We find that for Gramacy-Lee and Ackley-5 only; on Hartmann-3, against the thesis, "
        "ordinary Kriging is better."
    )
    curves: dict[str, dict[str, Array]] = {}
    for name, sizes in _INTRINSIC_SIZES.items():
        own = curves[name] = {
            method: study.replicate(
                _best_so_far,
                study.size(20, 2),
                name,
                _sized(study, sizes),
                latin_hypercube,
                {"model": model},
            )
            for method, model in (("intrinsic", _INTRINSIC), ("ordinary", _ORDINARY))
        }
        for method, values in own.items():
            result.add_mean(f"{name}, {method}, best value", None, values[:, -1])
        result.add_mean(
            f"{name}, difference",
            "mostly negative",
            (own["intrinsic"] - own["ordinary"]).mean(axis=1),
        )
    result.draw = _draw_curves(curves, _INTRINSIC_SIZES, "best value")
    return result


def _two_stage(
    rng: np.random.Generator, name: str, sizes: tuple[int, int, int], is_variant: bool
) -> Array:
    """The true value at the lowest sample mean, after each step."""
    function, (first, last, count), runs = FUNCTIONS[name], sizes, _STEP_RUNS[name]
    X = np.repeat(_points(name, first, rng, latin_hypercube), runs, axis=0)
    optimizer = Optimizer(
        function.bounds,
        budget=(last - first) * runs,
        n_initial=first,
        criterion="two-stage",
        replications=runs,
        model=_INTRINSIC if is_variant else StochasticKriging(kernel="gaussian", n_threads=1),
        allocation="imspe" if is_variant else "ocba",
        candidates=_points(name, count, rng, latin_hypercube),
        random_state=rng,
    )
    values = []
    while len(X):
        truth = function(X)
        optimizer.tell(X, rng.normal(truth, 1 + np.abs(truth)))
        seen = optimizer._surrogate()
        values.append(function(seen.points[seen.means[:, 0].argmin()])[0])
        X = optimizer.ask(runs)
    return np.array(values)


def two_stage(study: Study) -> Reproduction:
    """Thesis 6.5.2, Figure 6.5.4: the two-stage algorithm, original and with intrinsic Kriging"""
    result = Reproduction(
        notes="The original has stochastic Kriging and OCBA; the variant, stochastic intrinsic "
        "Kriging "
        "and the IMSPE rule. The noise deviation is 1 + |y|. We score the true value at the lowest "
        "sample mean, since that mean is biased low, over 20 macro-replications where the "
        "thesis has 50. "
        "A positive difference favours the original."
    )
    curves: dict[str, dict[str, Array]] = {}
    for name, sizes in _INTRINSIC_SIZES.items():
        own = curves[name] = {
            method: study.replicate(
                _two_stage, study.size(20, 2), name, _sized(study, sizes), method == "variant"
            )
            for method in ("variant", "original")
        }
        for method, values in own.items():
            result.add_mean(f"{name}, {method}, true value", None, values[:, -1])
        published = "negative" if name == "hartmann3" else "not significant"
        result.add_mean(f"{name}, difference", published, (own["variant"] - own["original"])[:, -1])
    result.draw = _draw_curves(curves, _INTRINSIC_SIZES, "true value at the best mean")
    return result
