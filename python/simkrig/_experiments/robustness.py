"""Siem and den Hertog (2007)."""

from typing import Any

import numpy as np

from simkrig import design
from simkrig._analysis.perturbation import relative_deviation
from simkrig._experiments.functions import FUNCTIONS
from simkrig._experiments.study import Findings, Study
from simkrig._models.kriging import Kriging
from simkrig._models.model import Model
from simkrig._models.robust import RobustKriging
from simkrig._support.arrays import Array

_CAMEL = FUNCTIONS["camel"]
_SIDE = 61
_ERRORS = np.ravel(
    [
        [0.017, -0.018, 0.052, -0.024, 0.0053, -0.052, 0.021, 0.022],
        [-0.084, 0.022, -0.0037, 0.013, -0.065, -0.024, -0.031, 0.12],
    ]
)
# Nelson's (1981) breakdown strengths in kV: a row for each week, a column for each temperature.
_WEEKS, _DEGREES = [1, 2, 4, 16, 32], [180, 225, 250]
_STRENGTH: list[list[float]] = [
    [15.5, 15, 12.5],
    [14, 13, 12],
    [17.5, 12.5, 13],
    [17, 12.5, 12],
    [13, 11, 10.5],
]


def _classical(**settings: Any) -> Kriging:
    return Kriging(kernel="gaussian", objective="ml", **settings)


def _contours(figure: Any, grid: Array, panels: dict[str, tuple[Array, Array]], cells: Any) -> None:
    """Each panel has values on the grid, and the design. `cells` are the axes for them."""
    for axes, (title, (values, X)) in zip(np.ravel(cells), panels.items(), strict=False):
        filled = axes.contourf(*grid.T.reshape(2, _SIDE, _SIDE), values.reshape(_SIDE, _SIDE), 12)
        figure.colorbar(filled, cax=axes.inset_axes([1.04, 0, 0.05, 1]))
        axes.plot(*X.T, "o", color="white", markeredgecolor="black", markersize=4, clip_on=False)
        axes.set_title(title, fontsize="medium")


def _deviation(study: Study, model: Model, grid: Array, radius: float) -> Array:
    count = study.size(500, 30)
    return relative_deviation(
        model,
        grid,
        radius,
        count,
        random_state=study.seed,
        executor=study.executor,
        progress=study.progress,
    )


def camel(study: Study) -> Findings:
    """Examples 3.1-4.3, Figures 3-13: robust models of the six-hump camel"""
    result = Findings(
        notes="The design is only drawn in the paper; this one gives all 16 of its outputs. Our "
        "ρ is in the output's units. The barred rc-value is not the worst magnification; ‖c‖₁ is. "
        "Deviations refit each model to 500 errors of length 0.2. A bound on rc does not stop θ "
        "from moving, so it lowers the largest deviation little."
    )
    X = np.array(
        [(-2 + 4 * i / 14, -1 + 2 * ((4 * i + 3) % 15) / 14) for i in range(15)] + [(-0.7, 0.2)]
    )
    y, grid, point = _CAMEL(X), _CAMEL.grid(_SIDE), [[-0.15, 0]]
    plain = _classical().fit(X, y)
    result.add("largest weight at (−0.15, 0)", 2.6, plain.weights(point).max())
    result.add("least weight at (−0.15, 0)", -2.0, plain.weights(point).min())
    change = np.abs(_classical().fit(X, y + _ERRORS).predict(grid) - plain.predict(grid))
    result.add("largest change from the printed errors", 0.7, change.max())
    measures = plain.robustness(grid)
    result.add("largest barred rc, classical", 6.0, measures.barred_rc.max())
    result.add("largest ‖c‖₁, classical", None, measures.worst_case.max())

    models: dict[str, tuple[Model, Any, Any]] = {"classical": (plain, "above 4.5", 3.5)}
    for rho, rc in ((0.05, 1.4), (0.15, 1.05), (0.3, 1.0)):
        models[f"ρ = {rho}"] = (
            RobustKriging(model=plain, rho=rho).fit(X, y),
            rc,
            2.0 if rho == 0.15 else None,
        )
    bounded = RobustKriging(model=plain, max_rc=2**0.5).fit(X, y)
    models["γ² = 2"] = (bounded, 2**0.5, None)
    for name, (model, rc, _) in models.items():
        result.add(f"largest rc, {name}", rc, model.rc_value(grid).max())
    panels = {"change from the printed errors": (change, X), "barred rc": (measures.barred_rc, X)}
    panels |= {f"rc, {name}": (model.rc_value(grid), X) for name, (model, _, _) in models.items()}
    for name in ("classical", "ρ = 0.15", "γ² = 2"):
        deviation = _deviation(study, models[name][0], grid, 0.2)
        result.add(f"largest relative deviation, {name}", models[name][2], deviation.max())
        panels[f"deviation, {name}"] = (deviation, X)

    def draw(figure: Any) -> None:
        *maps, weights, trade_off = figure.subplots(3, 4).flat
        _contours(figure, grid, panels, maps)
        weights.bar(np.arange(1, len(X) + 1), plain.weights(point)[0])
        weights.set(xlabel="point", ylabel="weight at (−0.15, 0)")
        trade_off.plot(*bounded.pareto(point))
        trade_off.set(xlabel="rc at (−0.15, 0)", ylabel="MSE")

    result.draw = draw
    return result


def dielectric(study: Study) -> Findings:
    """Example 4.4, Figures 14-15: dielectric breakdown strength"""
    result = Findings(
        notes="Each model is compared with its own nominal fit, over 500 errors of length 2. The "
        "free fit has ρ = 0.69 in the output's units."
    )
    X = np.array([(week, degrees) for week in _WEEKS for degrees in _DEGREES], dtype=float)
    y, spread = np.ravel(_STRENGTH), X.std(axis=0, ddof=1)
    grid = np.stack(
        np.meshgrid(np.linspace(1, 32, _SIDE), np.linspace(180, 250, _SIDE)), axis=-1
    ).reshape(-1, 2)
    free = _classical().fit(X, y)
    for j in range(2):
        result.add(f"free fit, standardised θ{j + 1}", None, free.theta_[j] * spread[j] ** 2)
    result.add("free fit, variance", None, free.variance_)
    result.add("free fit, largest rc", None, free.rc_value(grid).max())
    panels = {}
    capped = _classical(theta_bounds=(1e-3 / spread**2, 10 / spread**2))
    for setting, base, rho in (("free", free, 0.69), ("θ ≤ 10", capped, 0.69 * y.var(ddof=1))):
        models = (
            base,
            RobustKriging(model=base, rho=rho),
            RobustKriging(model=base, max_rc=2**0.5),
        )
        for name, published, model in zip(
            ("classical", "weighted sum", "ε-constraint"), (3.5, 1.4, 1.8), models, strict=True
        ):
            deviation = _deviation(study, model.fit(X, y), grid, 2)
            result.add(f"{setting}, relative deviation, {name}", published, deviation.max())
            panels[f"{name}, {setting}"] = (deviation, X)
    result.draw = lambda figure: _contours(figure, grid, panels, figure.subplots(2, 3))
    return result


_DESIGNS = {"latin_hypercube": 18.0, "maximin_latin_hypercube": 2.0, "maximin": 1.3}


def _rc_of_design(rng: np.random.Generator, name: str) -> tuple[Array, Array]:
    X = getattr(design, name)(30, _CAMEL.bounds, rng)
    return _classical(n_threads=1).fit(X, _CAMEL(X)).rc_value(_CAMEL.grid(_SIDE)), X


def _largest_rc(rng: np.random.Generator, name: str) -> float:
    return float(_rc_of_design(rng, name)[0].max())


def designs(study: Study) -> Findings:
    """Example 5.1, Figure 16: the rc-values of three designs of 30 points"""
    result = Findings(
        notes="Ours are medians over 40 designs of each kind. Our Latin "
        "hypercube's levels are cell centres, so its corners are extrapolated, which raises "
        "rc there."
    )
    for name, published in _DESIGNS.items():
        result.add_quantile(
            f"largest rc, {name}", published, study.replicate(_largest_rc, study.size(40, 5), name)
        )
    panels = {name: _rc_of_design(study.generator(), name) for name in _DESIGNS}
    square = {"box_aspect": 1}
    result.draw = lambda figure: _contours(
        figure, _CAMEL.grid(_SIDE), panels, figure.subplots(1, 3, subplot_kw=square)
    )
    return result
