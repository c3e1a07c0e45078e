"""Whether the other kinds of model keep the default's promises."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from accuracy import score_and_coverage
from functions import MORE_REPORTED, REPORTED, Array
from harness import isolated, part, rmse, show
from honesty import FUNCTIONS, Case, cases

_DESIGNS = ["Latin hypercube", "grid", "sweeps"]
# Those that rise, fall or are flat in each input.
_SIGNS = {"borehole": [1, 0, 0, 1, 1, -1, -1, 1], "clipped": [1, 1, -1], "jump": [1, 1, 1, 1]}


def _replicated(case: Case, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    X = np.repeat(case.X, count, axis=0)
    return X, np.repeat(case.y, count) + _deviation(case, X) * rng.normal(size=len(X))


def _deviation(case: Case, X: Array) -> Array:
    return case.truth.std() * (0.1 + 0.2 * X[:, 0])


def _fit(kind: str, case: Case, name: str, rng: np.random.Generator) -> tuple[Any, Array]:
    """The model, and the truth that it aims at. With several outputs, that is the first."""
    import simkrig as sk

    cheap = 0.7 * case.y + 0.5 * case.truth.std() * np.sin(3 * case.X[:, 0] + case.X[:, -1])
    is_costly = rng.permutation(len(cheap)) < 2 * case.X.shape[1] + 1
    fits: dict[str, Callable[[], Any]] = {
        "stochastic": lambda: sk.StochasticKriging().fit(*_replicated(case, 5, rng)),
        "quantile": lambda: sk.QuantileKriging().fit(*_replicated(case, 30, rng)),
        "shape": lambda: sk.ShapeKriging(shape=_SIGNS[name], random_state=0).fit(
            *_replicated(case, 5, rng)
        ),
        "two outputs": lambda: sk.MultiKriging().fit(case.X, np.c_[case.y, cheap]),
        "few costly runs": lambda: sk.MultiKriging().fit(
            case.X, np.c_[np.where(is_costly, case.y, np.nan), cheap]
        ),
        "variogram": lambda: sk.VariogramKriging().fit(case.X, case.y),
        "intrinsic": lambda: sk.IntrinsicKriging().fit(case.X, case.y),
        "robust": lambda: sk.RobustKriging().fit(case.X, case.y),
        "Vecchia": lambda: sk.Kriging(approximation="vecchia").fit(case.X, case.y),
    }
    above = stats.norm.ppf(0.9) * _deviation(case, case.points) * (kind == "quantile")
    return fits[kind](), case.truth + above


def measure(kind: str, design: str) -> list[float]:
    """The mean coverage, the median of true over stated error, and the fits refused."""
    names = [name for name in REPORTED | MORE_REPORTED if 2 <= FUNCTIONS[name].d <= 4]
    rng, rows, refused = np.random.default_rng(0), [], 0
    for name in _SIGNS if kind == "shape" else names:
        for case in cases([name], design, noisy=False):
            if kind == "Vecchia" and len(case.X) < 30:
                continue
            try:
                model, truth = _fit(kind, case, name, rng)
            except ValueError:  # no draw had the shape
                refused += 1
                continue
            mean, lower, upper = (
                np.reshape(answer, (len(truth), -1))[:, 0]
                for answer in (model.predict(case.points), *model.predict_interval(case.points))
            )
            held = model._validation(0)
            ratio = np.hypot(rmse(mean, truth), held.noise * model._is_random()) / held.rmse
            rows.append((score_and_coverage(lower, upper, truth)[1], ratio))
    covered, ratios = np.array(rows).T
    return [covered.mean(), np.median(ratios), refused]


def compare(limit: float) -> None:
    """Coverage and stated errors of the other kinds of model."""
    kinds = ["stochastic", "quantile", "shape", "two outputs", "few costly runs"]
    kinds += ["variogram", "intrinsic", "robust", "Vecchia"]
    cells = {
        (kind, design): isolated(20 * limit, measure, kind, design)
        for kind, design in itertools.product(kinds, _DESIGNS)
    }
    for at, title in enumerate(["Coverage of 90%", "Median true / stated error", "Fits refused"]):
        rows = [[kind, *(part(cells[kind, own], at) for own in _DESIGNS)] for kind in kinds]
        show(title, ["kind", *_DESIGNS], rows)
