"""The thesis's section 4.4: convex Kriging of an inventory, and of a polynomial like it."""

from typing import Any

import numpy as np

from simkrig._data import inventory_runs
from simkrig._experiments.shapes import AS_PUBLISHED, bootstrapped, classic
from simkrig._experiments.simulators import inventory_cost
from simkrig._experiments.study import Findings, Study
from simkrig._models.kriging import Kriging
from simkrig._support.arrays import Array
from simkrig.design import latin_hypercube

_SUBAREA = [(0, 55), (0, 49)]
_WHOLE_NUMBERS = np.mgrid[:56, :50].reshape(2, -1).T.astype(float)
_TERMS = ("1", "s", "Q", "s²", "Q²", "s·Q")
_COEFFICIENTS = (332.794, -7.427, -4.922, 0.127, 0.093, 0.130)  # equation 4.7
_OPTIMUM = (24.4385, 9.3817, 218.953)


def _is_convex(model: Kriging, points: Array) -> Any:
    return np.linalg.eigvalsh(model.hessian(points))[:, 0] >= 0


def _convex_points(model: Kriging) -> int:
    return int(np.sum(_is_convex(model, model.X_)))


def _terms(X: Array) -> Array:
    a, b = np.atleast_2d(X).T
    return np.column_stack([np.ones_like(a), a, b, a**2, b**2, a * b])


def _polynomial(X: Array) -> Array:
    return np.asarray(_terms(X) @ _COEFFICIENTS)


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
    model = classic(X, costs[:, None])
    result.add("convex points, fitted to the table", "6 or 8", _convex_points(model))
    result.add("convex points, fitted to our simulation", None, _convex_points(classic(X, runs)))

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        grid = np.meshgrid(*[np.linspace(0, 100, 101)] * 2)
        points = np.reshape(grid, (2, -1)).T
        convex = _is_convex(model, points)
        figure.colorbar(
            axes.contourf(*grid, model.predict(points).reshape(101, 101), 15), label="cost"
        )
        axes.contourf(*grid, convex.reshape(101, 101), [0.5, 1.5], colors="none", hatches=["//"])
        axes.plot(*X.T, "o", color="white", markeredgecolor="black")
        axes.set(xlabel="s", ylabel="Q", title="Kriging of the table; hatched where it is convex")

    result.draw = draw
    return result


def _lead_times_replication(rng: np.random.Generator, runs: int) -> int:
    X = inventory_runs()[["s", "Q"]].values
    Y = np.array([inventory_cost(rng, s, Q, runs, fixed_lead=True) for s, Q in X])
    return _convex_points(classic(X, Y))


def lead_times(study: Study) -> Findings:
    """Thesis 4.4: the inventory again, with constant lead times and exponential demands"""
    result = Findings(
        notes="The thesis gives no settings. Ours keep the means, 7.5 days and 5 units, and the "
        "policies and 5,000 runs of Table 4.4.1; the simulation is made 3 times."
    )
    counts = study.replicate(_lead_times_replication, study.size(3, 2), study.size(5000, 30))
    result.add_mean("convex points", "fewer than 20", counts)
    result.add("most convex points", "fewer than 20", counts.max())
    return result


def _subarea_replication(rng: np.random.Generator, runs: int) -> list[float]:
    X = latin_hypercube(20, _SUBAREA, rng)
    model = classic(X, np.array([inventory_cost(rng, s, Q, runs) for s, Q in X]))
    is_convex = _is_convex(model, _WHOLE_NUMBERS)
    in_corner = np.all(_WHOLE_NUMBERS <= (36, 21), axis=1)
    more_X = np.vstack([model.X_, (1, 1)])
    more_y = np.append(model.y_, inventory_cost(rng, 1, 1, runs).mean())
    return [
        _convex_points(model),
        is_convex[in_corner].mean(),
        is_convex[~in_corner].mean(),
        *np.linalg.lstsq(_terms(model.X_), model.y_, rcond=None)[0],
        *np.linalg.lstsq(_terms(more_X), more_y, rcond=None)[0],
    ]


def subarea(study: Study) -> Findings:
    """Thesis 4.4: the inventory again, for s ≤ 55 and Q ≤ 49, and the polynomial fitted to it"""
    result = Findings(
        notes="The thesis has one design of 20 policies, which it does not print. Ours are means "
        "over 12 Latin hypercubes, with 5,000 runs a policy. The grid is that of whole numbers, "
        "and the coefficients are those of a least-squares quadratic."
    )
    values = study.replicate(_subarea_replication, study.size(12, 4), study.size(5000, 30)).T
    result.add_beside_one("convex points", 10, values[0])
    result.add_mean("convex share of the grid, s ≤ 36 and Q ≤ 21", "all", values[1])
    result.add_mean("convex share of the grid, elsewhere", None, values[2])
    for setting, fitted in (("", values[3:9]), (", with s = Q = 1 added", values[9:])):
        for term, published, own in zip(_TERMS, _COEFFICIENTS, fitted, strict=True):
            result.add_mean(f"coefficient of {term}{setting}", published, own)
    return result


def _noise_free_replication(rng: np.random.Generator) -> list[int]:
    X = latin_hypercube(20, _SUBAREA, rng)
    Y, variance = _polynomial(X)[:, None], X.var(axis=0, ddof=1)
    models = (
        classic(X, Y),
        classic(X, Y, theta_bounds=(0.3 / variance, 20 / variance)),
        classic(X, Y, trend="quadratic"),
    )
    return [_convex_points(model) for model in models]


def noise_free(study: Study) -> Findings:
    """Thesis 4.4 and 4.5: is Kriging of the polynomial (4.7) convex when there is no noise?"""
    result = Findings(
        notes="The thesis has one design of 20 points; ours are means over 40. The bound on θ is "
        "for standardised inputs. The thesis says once that x2 is S, but the polynomial and its "
        "area are in Q, which we use."
    )
    free, bounded, universal = study.replicate(_noise_free_replication, study.size(40, 8)).T
    result.add_mean("convex points", 16.0, free)
    result.add_mean("convex points, θ ≥ 0.3", 16.0, bounded)
    result.add_mean("convex points, quadratic trend", "excellent", universal)
    return result


_COUNT = AS_PUBLISHED | {"rule": "count", "n_checked": 0, "n_accepted": 1000}
# What a replication gives, with the thesis's one sample: for the classic fit, then for a bootstrap.
_OF_CLASSIC = {
    "convex points of the classic fit": 8.0,
    "classic x1": 38.0,
    "classic x2": 21.0,
    "classic value": 303.012,
    "true value at the classic optimum": 274.918,
}
_OF_BOOTSTRAP: dict[str, Any] = {
    "acceptance rate": 0.418,
    "median x1": 39.0,
    "median x2": 18.0,
    "median value": 287.83,
    "true value at the median": None,
    "gain on the classic optimum": "positive",
    "width for x1": 21.0,
    "width for x2": 21.0,
    "width for the value": 113.23,
    "x1 is covered": "yes",
    "x2 is covered": "yes",
    "the value is covered": "yes",
}


def _polynomial_replication(rng: np.random.Generator, scale: float, quick: bool) -> Array:
    """A row for the thesis's rule and one for the defaults. Noise is `scale` times one run's."""
    X = latin_hypercube(20, _SUBAREA, rng)
    runs, fewer = (20, {"max_samples": 100}) if quick else (200, {})
    deviation = scale * np.array([inventory_cost(rng, s, Q, runs).std(ddof=1) for s, Q in X])
    Y = rng.normal(_polynomial(X)[:, None], deviation[:, None], (20, 10))
    plain = classic(X, Y)
    predicted = plain.predict(_WHOLE_NUMBERS)
    place = _WHOLE_NUMBERS[predicted.argmin()]
    of_classic = [_convex_points(plain), *place, predicted.min(), _polynomial(place)[0]]

    def of_bootstrap(settings: dict[str, Any]) -> list[float]:
        model = bootstrapped(rng, X, Y, shape="convex", **settings | fewer)
        if model is None:
            return [np.nan] * len(_OF_BOOTSTRAP)
        members = model.members(_WHOLE_NUMBERS)
        optima = np.column_stack([_WHOLE_NUMBERS[members.argmin(axis=0)], members.min(axis=0)])
        low, middle, high = np.quantile(optima, [0.05, 0.5, 0.95], axis=0, method="inverted_cdf")
        true = _polynomial(middle[:2])[0]
        covered = (low <= _OPTIMUM) & (high >= _OPTIMUM)
        return [model.acceptance_rate_, *middle, true, of_classic[-1] - true, *high - low, *covered]

    return np.array([of_classic + of_bootstrap(settings) for settings in (_COUNT, {})])


def polynomial(study: Study) -> Findings:
    """Thesis 4.4: convex Kriging of the noisy polynomial (4.7), and intervals for its optimum"""
    result = Findings(
        notes="The thesis shows one sample; ours are means over 40 designs. The true optimum is "
        "218.953 at (24.44, 9.38), and optima are sought among whole numbers. The thesis's noise is "
        "√5000 times the σ of Table 4.4.1, which it takes for a standard error but which is the "
        "deviation of one run; ours estimates that from 200 runs. 'Low noise' omits the factor. "
        "'Count' is the thesis's rule; 'default' is strict, and projects draws of the fitted "
        "process. The thesis's intervals carry the noise but not the interpolation error, so they "
        "may cover less than 90%."
    )
    quantities = _OF_CLASSIC | _OF_BOOTSTRAP
    for level, scale in (("", 5000**0.5), ("low noise, ", 1.0)):
        values = study.replicate(_polynomial_replication, study.size(40, 3), scale, study.quick)
        for m, method in enumerate(("count", "default")):
            fitted = ~np.isnan(values[:, m, -1])
            result.add_mean(f"{level}share with nothing accepted, {method}", None, ~fitted)
            for own, (quantity, published) in zip(values[:, m].T, quantities.items(), strict=True):
                name, is_published = f"{level}{quantity}, {method}", not level and method == "count"
                if is_published and isinstance(published, float):
                    result.add_beside_one(name, published, own[~np.isnan(own)])
                else:
                    result.add_mean(name, published if is_published else None, own[~np.isnan(own)])
    return result
