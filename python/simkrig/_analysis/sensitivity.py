"""Which inputs matter: Sobol's indices of a fitted model."""

from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from simkrig._analysis.curve_indices import CurveSensitivity, curve_indices
from simkrig._analysis.variation import (
    SCRAMBLES,
    base_points,
    cautions,
    dependent_inputs,
    is_extrapolated,
    variation_of,
    with_column,
)
from simkrig._models.curves import CurveKriging, inputs_of
from simkrig._models.model import Model
from simkrig._support.arrays import Array, RandomState, as_seed, share
from simkrig._support.laws import Distributions
from simkrig._support.parallel import progress_bar
from simkrig._support.space import Bounds
from simkrig._support.text import text_table

COLUMNS = ["input", "alone", "with interactions"]
_DRAWS, _DRAWN_ROWS = 200, 256
# A model's stated deviations are themselves uncertain, and err on the safe side. On test functions
# its real errors are typically this share of them, give or take this factor.
_USUAL_ERROR, _ERROR_SPREAD = 0.75, 1.65
_GRID, _AVERAGED = 21, 64


@dataclass(frozen=True)
class Sensitivity:
    """The result of `sobol_indices`, for inputs that vary independently.

    They vary over the bounds, or by the laws, given there. Print it for a table.

    Attributes
    ----------
    inputs : list of str
        The inputs' names, in the order of the arrays.
    output : str
        The output's name.
    first : ndarray of shape (d,)
        The share of the output's variance that each input causes alone.
    total : ndarray of shape (d,)
        The share in which it takes part, interactions included.
    first_interval, total_interval : ndarray of shape (2, d) or None
        Lower and upper ends; None without a level.
    grid, main_effects : ndarray of shape (d, 21)
        Values of each input, and the mean output when it is held there.
    dependent : list of str
        Inputs that move together in the runs. Most of the box then lies far from any run, and the
        indices are not to be trusted.
    outside : float
        The share of the box that lies outside what the runs support, by `Model.extrapolation`.
        From a fifth, the printed table says so.
    level_effects : dict
        For each categorical input by name, the mean output at each of its levels.
    """

    inputs: list[str]
    output: str
    first: Array
    total: Array
    first_interval: Array | None
    total_interval: Array | None
    grid: Array
    main_effects: Array
    dependent: list[str]
    outside: float = 0.0
    level_effects: dict[str, dict[str, float]] | None = None

    def ranking(self) -> list[int]:
        """The inputs' positions, from the greatest total index down.

        Returns
        -------
        list of int
            d positions, counted from 0.

        Examples
        --------
        >>> X = sk.design.maximin_latin_hypercube(12, [(0, 1), (0, 1)], random_state=0)
        >>> model = sk.Kriging().fit(X, np.sin(X[:, 0]) + 3 * X[:, 1])
        >>> sk.sobol_indices(model, level=None).ranking()
        [1, 0]
        """
        return [int(j) for j in np.argsort(-self.total, kind="stable")]

    def _rows(self) -> list[list[str]]:
        def cell(values: Array, ends: Array | None, j: int) -> str:
            return f"{values[j]:.1%}" + (
                "" if ends is None else f" ({ends[0, j]:.1%} to {ends[1, j]:.1%})"
            )

        return [
            [
                self.inputs[j],
                cell(self.first, self.first_interval, j),
                cell(self.total, self.total_interval, j),
            ]
            for j in self.ranking()
        ]

    def _cautions(self) -> list[str]:
        return cautions(self.dependent, self.outside)

    def _is_extrapolated(self) -> bool:
        return is_extrapolated(self.outside)

    def __str__(self) -> str:
        return "\n".join([text_table(COLUMNS, self._rows()), *self._cautions()])


def _indices(at_a: Array, at_b: Array, at_mixed: Array) -> Array:
    """First-order (Saltelli) and total (Jansen) estimates; the mixed points are A with one column of B."""
    both = np.concatenate([at_a, at_b])
    centre, variance = both.mean(axis=0), both.var(axis=0)
    change = at_mixed - at_a
    parts = np.array([np.mean((at_b - centre) * change, axis=0), np.mean(change**2, axis=0) / 2])
    is_constant = variance <= (1e-14 * centre) ** 2
    return np.asarray(np.where(is_constant, 0, parts / np.where(is_constant, 1, variance)))


def _evenly(rng: np.random.Generator) -> Array:
    """A probability for each draw, spread evenly and in random order."""
    return (rng.permutation(_DRAWS) + 0.5) / _DRAWS


def _shifts(
    model: Model, output: int, a: Array, b: Array, j: int, rng: np.random.Generator
) -> Array:
    """(2, draws): how far input j's indices may lie from the prediction's, by conditional simulation.

    They do not centre on 0. A response is the prediction plus an error, whose variance is mostly
    in interactions, so its totals are higher and its first-order indices lower.
    """
    from scipy.special import ndtri

    a, b = a[:_DRAWN_ROWS], b[:_DRAWN_ROWS]
    points = np.vstack([a, b, with_column(a, j, b[:, j])])
    posterior = model._posterior(output)
    mean = posterior.mean(points)[:, None]
    size = model._widening(output) * _USUAL_ERROR * _ERROR_SPREAD ** ndtri(_evenly(rng))
    widened = mean + (posterior.sample(points, _DRAWS, as_seed(rng)) - mean) * size
    draws, predicted = map(posterior.transform.inverse, (widened, mean[:, 0]))
    shifts = _indices(*np.split(draws, 3)) - _indices(*np.split(predicted, 3))[:, None]
    # The estimated kernel says how much of the error's variance involves this input, but it could
    # be any part: so the total gets a uniform error, as wide as the error's share.
    unexplained = (draws - predicted[:, None]).var(axis=0)
    whole = np.maximum(unexplained + predicted.var(), 1e-300)
    shifts[1] += (_evenly(rng) - 0.5) * unexplained / whole
    return np.asarray(shifts)


def _quantiles(shifts: Array, each: Array, level: float, rng: np.random.Generator) -> Array:
    """(2 indices, 3): the median and the ends, from the model's `shifts` and from `each`
    scrambling's estimate for the prediction."""
    from scipy.special import stdtrit

    error = np.outer(each.std(axis=1, ddof=1), stdtrit(SCRAMBLES - 1, _evenly(rng)))
    possible = each.mean(axis=1, keepdims=True) + shifts + error / SCRAMBLES**0.5
    return np.quantile(possible, [0.5, (1 - level) / 2, (1 + level) / 2], axis=1).T


@overload
def sobol_indices(model: Model, *arguments: Any, **options: Any) -> Sensitivity: ...
@overload
def sobol_indices(model: CurveKriging, *arguments: Any, **options: Any) -> CurveSensitivity: ...
def sobol_indices(
    model: Model | CurveKriging,
    bounds: Bounds | Distributions | None = None,
    *,
    distributions: Distributions | None = None,
    output: int | str = 0,
    level: float | None = 0.9,
    n_samples: int = 8192,
    random_state: RandomState = 0,
    progress: bool | None = None,
) -> Sensitivity | CurveSensitivity:
    """First-order and total indices of a fitted model, and main-effect curves.

    Conditional simulations give responses that the runs allow. Each index is the median over those,
    and its interval holds their spread and the sampling error.

    Parameters
    ----------
    model : Model or CurveKriging
        A fitted model.
    bounds : array_like of shape (d, 2) or mapping, optional
        (lower, upper) for each input, or a mapping of names to such pairs. The inputs vary
        independently and uniformly over them, or over the logarithms of a `Log`. By default, the
        range of the runs. A categorical input has a `Choice`; by default, of all its levels.
        Laws may stand in place of ranges.
    distributions : sequence or mapping, optional
        In place of `bounds`: the inputs' laws, as `propagate` takes them. They must be independent.
    output : int or str, default 0
        The output's position or name.
    level : float or None, default 0.9
        The intervals' probability. None leaves out the simulations, which is quicker, and gives the
        indices of the prediction itself. Those understate the interactions of a rough model.
    n_samples : int, default 8192
        Quasi-random base points, at least 512, rounded up to a power of two; each costs d + 2
        predictions.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the points and the simulations.
    progress : bool, optional
        Whether to show a progress bar. By default, on a terminal only.

    Returns
    -------
    Sensitivity or CurveSensitivity
        The indices `first` and `total`, their intervals, and the curves. For a `CurveKriging`, the
        indices of the whole curve and of each value, without intervals.

    Examples
    --------
    >>> X = sk.design.maximin_latin_hypercube(12, [(0, 1), (0, 1)], random_state=0)
    >>> model = sk.Kriging().fit(X, X[:, 0] + 2 * X[:, 1])
    >>> sk.sobol_indices(model, level=None).first.round(2).tolist()  # as 1² to 2²
    [0.2, 0.8]
    """
    if bounds is not None and distributions is not None:
        raise ValueError("give bounds or distributions, not both")
    inputs = inputs_of(model)
    variation = variation_of(inputs, distributions if bounds is None else bounds)
    g, d, levels = inputs._output_position(output), inputs.n_features_in_, variation.levels
    rng = np.random.default_rng(as_seed(random_state))
    level = None if level is None else share("level", level)
    a, b = map(variation.placed, base_points(d, n_samples, rng))
    if isinstance(model, CurveKriging):
        return curve_indices(model, a, b, progress)

    def predict(points: Array, groups: int = SCRAMBLES) -> Array:
        """A column for each group of consecutive points."""
        return model._core.predict(points, g, model._threads()).reshape(groups, -1).T

    at_a, at_b = predict(a), predict(b)
    grid = variation.grid(d, _GRID)
    # A curve averages over few points, so its level is corrected to that of them all.
    averaged = np.tile(a[:_AVERAGED], (_GRID, 1))
    correction = at_a.mean() - at_a[:_AVERAGED, 0].mean()
    found = np.empty((2, 3, d))  # first and total; the estimate and its two ends
    effects = np.empty((d, _GRID))
    by_level: dict[str, dict[str, float]] = {}
    with progress_bar(d, "inputs", progress) as bar:
        for j in range(d):
            each = _indices(at_a, at_b, predict(with_column(a, j, b[:, j])))
            held = with_column(averaged, j, np.repeat(grid[j], _AVERAGED))
            effects[j] = predict(held, _GRID).mean(axis=0) + correction
            if j in levels:
                means = [predict(with_column(a[:_AVERAGED], j, v), 1).mean() for v in levels[j]]
                shown = model._level_labels(j, levels[j])
                by_level[model._input_labels()[j]] = dict(
                    zip(shown, (means + correction).tolist(), strict=True)
                )
            found[..., j] = (
                each.mean(axis=1, keepdims=True)
                if level is None
                else _quantiles(_shifts(model, g, a, b, j, rng), each, level, rng)
            )
            bar.update()
    first, total = np.clip([np.minimum(*found), found[1]], 0, 1)
    return Sensitivity(
        inputs=model._input_labels(),
        output=model._output_labels()[g],
        first=first[0],
        total=total[0],
        first_interval=None if level is None else first[1:],
        total_interval=None if level is None else total[1:],
        grid=grid,
        main_effects=effects,
        dependent=dependent_inputs(model),
        outside=float(np.mean(model._core.extrapolation(a[:512], g, model._threads()) > 1)),
        level_effects=by_level,
    )
