"""The thesis's section 3.4 and chapter 6: efficient global optimisation."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from simkrig._experiments.functions import FUNCTIONS
from simkrig._experiments.study import Findings, Study, standard_error
from simkrig._models.intrinsic import IntrinsicKriging
from simkrig._models.kriging import Kriging
from simkrig._models.stochastic import StochasticKriging
from simkrig._optimize.optimizer import Optimizer
from simkrig._optimize.proposal import Proposer
from simkrig._support.arrays import Array
from simkrig._support.grouping import point_means
from simkrig.design import latin_hypercube, maximin_latin_hypercube


class _Search(NamedTuple):
    """A function, with the points simulated at first and in all, and the candidates."""

    name: str
    first: int
    last: int
    candidates: int


_CHAPTER_3 = [
    _Search("forrester", 3, 11, 101),
    _Search("camel", 21, 61, 200),
    _Search("hartmann3", 30, 65, 300),
    _Search("hartmann6", 51, 101, 500),
]
_CHAPTER_6 = [
    _Search("gramacy-lee", 3, 11, 100),
    *_CHAPTER_3[1:3],
    _Search("ackley5", 51, 111, 500),
]
_STEP_RUNS = {"gramacy-lee": 40, "camel": 130, "hartmann3": 130, "ackley5": 310}
_VARIANTS = {
    "classic": "ei",
    "bootstrapped": "bootstrap",
    "conditional": "conditional",
    "distribution-free": "distribution-free",
}
_TRUE, _ESTIMATED = 0, 1  # the rows of `_progress`
_ORDINARY = Kriging(kernel="gaussian", objective="ml", n_threads=1)
_INTRINSIC = IntrinsicKriging(order=0, n_threads=1)
_TWO_STAGE: dict[str, dict[str, Any]] = {
    "variant": {
        "criterion": "two-stage",
        "model": IntrinsicKriging(order=0, noise="sample", n_threads=1),
        "allocation": "imspe-limit",
    },
    "original": {
        "criterion": "two-stage",
        "model": StochasticKriging(kernel="gaussian", objective="ml", noise="sample", n_threads=1),
    },
}


def _steps(
    rng: np.random.Generator,
    search: _Search,
    design: Callable[..., Array],
    settings: dict[str, Any],
) -> Iterator[Optimizer]:
    """The optimiser after its initial points, and after each further one."""
    function = FUNCTIONS[search.name]
    is_random = settings.get("criterion") == "two-stage"
    runs = _STEP_RUNS[search.name] if is_random else 1
    initial, candidates = (
        function.grid(count) if function.d == 1 else design(count, function.bounds, rng)
        for count in (search.first, search.candidates)
    )
    optimizer = Optimizer(
        function.bounds,
        budget=(search.last - search.first) * runs,
        n_initial=search.first,
        replications=runs,
        candidates=candidates,
        random_state=rng,
        **settings,
    )
    X, made = np.repeat(initial, runs, axis=0), 0
    while len(X):
        y = function(X)
        if is_random:
            y = rng.normal(y, 1 + np.abs(y))
        optimizer.tell(X, -np.log(-y) if search.name == "hartmann6" else y)
        made += len(X)
        if made % runs == 0:  # else the step's allocation is still to come
            yield optimizer
        X = optimizer.ask(len(optimizer._next_step(1)) or 1)


def _best(optimizer: Optimizer) -> tuple[Array, float]:
    """The point with the lowest mean output, and that mean."""
    points, means = point_means(optimizer.X, optimizer.y[:, None])
    return points[means.argmin()], float(means.min())


def _progress(rng: np.random.Generator, search: _Search, *arguments: Any) -> Array:
    """A column for each step: the true value at the best point, and the mean output there."""
    points, means = zip(*map(_best, _steps(rng, search, *arguments)), strict=True)
    missing = search.last - search.first + 1 - len(means)
    return np.pad([FUNCTIONS[search.name](points), means], ((0, 0), (0, missing)), "edge")


def _race(
    study: Study,
    result: Findings,
    searches: dict[_Search, int],
    design: Callable[..., Array],
    methods: dict[str, dict[str, Any]],
) -> dict[str, dict[str, Array]]:
    """Each method's `_progress` on each function, so many times. Sets the result's figure."""
    curves: dict[str, dict[str, Array]] = {}
    for search, count in searches.items():
        sized = search._replace(last=study.size(search.last, max(11, search.first + 2)))
        curves[search.name] = {
            method: study.replicate(_progress, study.size(count, 2), sized, design, settings)
            for method, settings in methods.items()
        }

    def draw(figure: Any) -> None:
        for axes, search in zip(figure.subplots(2, 2).flat, searches, strict=True):
            for method, values in curves[search.name].items():
                true, estimated = values.mean(axis=0)
                points = search.first + np.arange(len(true))
                (line,) = axes.step(points, true, where="post", label=method)
                if methods is _TWO_STAGE:
                    label = f"{method}, its own estimate"
                    axes.step(points, estimated, ":", where="post", c=line.get_c(), label=label)
            axes.set(title=search.name, xlabel="points simulated", ylabel="value at the best point")
        figure.axes[0].legend()

    result.draw = draw
    return curves


def variants(study: Study) -> Findings:
    """Thesis 3.4.2, Figure 3.4.1: EGO with the classic, bootstrapped and conditional variances"""
    result = Findings(
        notes="Candidate sets, budgets, B = 100 and the macro-replications are as in the thesis, "
        "whose results are curves. Each macro-replication here also has its own design and "
        "candidates, which limit how low any variant can get. The lead is the classic variant's "
        "best value less this one's, averaged over the steps. As in the thesis, the bootstrap "
        "helps on Forrester's function, and gives no reliable gain on the others."
    )
    shared = {"model": _ORDINARY, "tolerance": 1e-20, "n_bootstrap": study.size(100, 20)}
    methods = {method: shared | {"criterion": name} for method, name in _VARIANTS.items()}
    searches = {search: 20 if search.name == "forrester" else 10 for search in _CHAPTER_3}
    for name, curves in _race(study, result, searches, maximin_latin_hypercube, methods).items():
        for method, values in curves.items():
            published = -6.017 if name == "forrester" else None
            result.add_mean(f"{name}, {method}, best value", published, values[:, _TRUE, -1])
            lead = (curves["classic"] - values)[:, _TRUE].mean(axis=1)
            result.add_mean(f"{name}, {method}, lead", None, lead)
    return result


def intrinsic(study: Study) -> Findings:
    """Thesis 6.5.1, Figure 6.5.2: EGO with intrinsic against ordinary Kriging"""
    result = Findings(
        notes="The thesis shows one run of each; ours are means over 20 designs, except in one "
        "input, where nothing is random. Ordinary Kriging has the Gaussian kernel. The lead is "
        "its best value less intrinsic Kriging's, averaged over the steps.",
    )
    methods: dict[str, dict[str, Any]] = {
        "intrinsic": {"model": _INTRINSIC},
        "ordinary": {"model": _ORDINARY},
    }
    searches = dict.fromkeys(_CHAPTER_6, 20)
    for name, curves in _race(study, result, searches, latin_hypercube, methods).items():
        for method, values in curves.items():
            result.add_mean(f"{name}, best value with {method}", None, values[:, _TRUE, -1])
        lead = (curves["ordinary"] - curves["intrinsic"])[:, _TRUE].mean(axis=1)
        result.add_mean(f"{name}, lead of intrinsic", "mostly positive", lead)
    return result


def two_stage(study: Study) -> Findings:
    """Thesis 6.5.2, Figure 6.5.4: the two-stage algorithm, original and with intrinsic Kriging"""
    from scipy.stats import t

    result = Findings(
        notes="The original has stochastic Kriging (Gaussian kernel, maximum likelihood) and OCBA; "
        "the variant, stochastic intrinsic Kriging and the IMSPE rule. Both use each point's sample "
        "variance (6.16). The noise deviation is 1 + |y|. There are 50 macro-replications, as "
        "published, but 20 for Ackley-5, which is slow. Each has its own design and candidates. "
        "The thesis's 'estimated optimum' may be "
        "the lowest sample mean or the true value at that point, so we give both. A lead is the "
        "original's last value less the variant's, and each step has a paired t test at 5%. No "
        "output is transformed: the thesis names that only as a remedy for a failed check."
    )
    searches = {search: 20 if search.name == "ackley5" else 50 for search in _CHAPTER_6}
    for name, curves in _race(study, result, searches, latin_hypercube, _TWO_STAGE).items():
        is_hartmann = name == "hartmann3"
        for measure, value, lead in (
            (_TRUE, "true value", "lead"),
            (_ESTIMATED, "estimated optimum", "estimated lead"),
        ):
            for method, values in curves.items():
                result.add_mean(f"{name}, {value} with the {method}", None, values[:, measure, -1])
            # Both start from the same runs, so the first column has no lead.
            leads = (curves["original"] - curves["variant"])[:, measure, 1:]
            published = "positive" if is_hartmann else "not significant"
            result.add_mean(f"{name}, {lead} of the variant", published, leads[:, -1])
            margin = t.ppf(0.975, len(leads) - 1) * np.array([standard_error(at) for at in leads.T])
            for method, sign, count in (("variant", 1, 8.0), ("original", -1, 14.0)):
                result.add(
                    f"{name}, steps with a significant {lead} of the {method}",
                    count if is_hartmann else "few",
                    np.sum(sign * leads.mean(axis=0) > margin),
                )
    return result


def steps(study: Study) -> Findings:
    """Thesis Figures 6.5.1 and 6.5.3: intrinsic Kriging's search of Gramacy and Lee's function"""
    result = Findings(
        notes="One search of each kind, from three points to ten, as in the thesis, which shows "
        "it only as a picture. The true minimum is −0.869 at 0.5486, in a dip a twentieth of the "
        "range wide, which ten points need not find."
    )
    search = _CHAPTER_6[0]._replace(last=10)
    function = FUNCTIONS[search.name]
    grid = function.grid(400)
    panels = []
    for kind, settings in (
        ("deterministic", {"model": _INTRINSIC}),
        ("random", _TWO_STAGE["variant"]),
    ):
        rng = study.generator()
        for optimizer in _steps(rng, search, latin_hypercube, settings):
            seen = optimizer._surrogate()
            if len(seen.points) in (3, 5, 7, 10):
                gain = Proposer(seen, rng).log_gain(grid)
                panels.append((kind, seen.model, np.exp(gain)))
        point, _ = _best(optimizer)
        result.add(f"{kind}, best point", None, point[0])
        result.add(f"{kind}, true value there", None, function(point)[0])

    def draw(figure: Any) -> None:
        rows = figure.subplots(4, 4, sharex=True, height_ratios=[2, 1, 2, 1])
        for top, bottom, (kind, model, gain) in zip(
            rows[::2].flat, rows[1::2].flat, panels, strict=False
        ):
            top.plot(grid, function(grid), "k--", linewidth=0.8, label="true")
            top.plot(grid, model.predict(grid), label="metamodel")
            top.plot(model.X_, model.y_, "o", markersize=4, label="simulated")
            top.set_title(f"{kind}, {len(model.X_)} points", fontsize="medium")
            bottom.fill_between(grid[:, 0], gain, color="C2")
        rows[0, 0].legend(fontsize="small")
        for axes, label in zip(rows[:, 0], ("output", "EI", "output", "modified EI"), strict=True):
            axes.set_ylabel(label)

    result.draw = draw
    return result
