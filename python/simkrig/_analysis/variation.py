"""How a model's inputs vary in a study of sensitivity, and the points that it is asked at."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from simkrig._models.model import Model
from simkrig._support.arrays import Array, as_seed, whole_number
from simkrig._support.grouping import distinct_points
from simkrig._support.laws import Distributions, Laws
from simkrig._support.levels import SWITCH
from simkrig._support.space import Bounds, Choice, Log, Space, stretched, with_levels
from simkrig._support.text import listed

SCRAMBLES = 8
# The main effect of an input without bounds is shown between these quantiles.
_TAIL = 0.005
_MOST_OUTSIDE = 0.2


class Variation(NamedTuple):
    """`placed` takes the unit cube to points, and `levels` has the categorical inputs' values."""

    placed: Callable[[Array], Array]
    levels: dict[int, Array]
    margin: Array | float = 0.0

    def grid(self, inputs: int, count: int) -> Array:
        """(d, count)."""
        margin = self.margin + np.zeros(inputs)
        return self.placed(np.linspace(margin, 1 - margin, count)).T


def laws_for(model: Model, distributions: Distributions, correlation: Any = None) -> Laws:
    laws = Laws(distributions, correlation)
    laws.match(model._input_labels(), bool(model._core.input_names()), model._value_of)
    for j in model._categories():
        law = laws.law_of_column(j)
        if (
            not law.levels
            and (model._core.level_names()[j : j + 1] or [[]])[0] not in ([], SWITCH)
            and not law.is_fixed
        ):
            raise ValueError(
                f"{model._input_labels()[j]} is categorical, so its law is a level, a Choice, or a "
                "mapping of levels to their chances"
            )
    return laws


def with_column(points: Array, j: int, values: Array) -> Array:
    changed = points.copy()
    changed[:, j] = values
    return changed


def _box(model: Model, bounds: Bounds | None) -> tuple[Array, Array, list[int], dict[int, Array]]:
    """The ends, the inputs for which those are logarithms, and the categorical inputs' values."""
    levels = model._categories()
    if bounds is None:
        return model.X_.min(axis=0), model.X_.max(axis=0), [], levels
    space, names = Space(bounds), model._core.input_names()
    if len(space) != model.n_features_in_ or (
        names and space.names and set(names) != set(space.names)
    ):
        raise ValueError(f"bounds must give a range for each of the inputs {model._input_labels()}")
    order = [space.names.index(n) for n in names] if names and space.names else range(len(space))
    for j, own in enumerate(order):
        if own in space.choices:
            levels[j] = np.array(
                [model._value_of(j, level) for level in space.choices[own]._sorted()]
            )
        elif j in levels and list(model._level_labels(j)) != SWITCH:
            raise ValueError(
                f"{model._input_labels()[j]} is categorical, so its bounds are a Choice"
            )
    low, high = space.ends()[:, order]
    return low, high, [j for j, own in enumerate(order) if own in space.logs], levels


def _is_box(bounds: Any) -> bool:
    each = list(bounds.values()) if isinstance(bounds, Mapping) else bounds
    if not isinstance(each, Sequence):
        return not hasattr(each, "rvs") and not hasattr(each, "icdf")
    is_one_range = (
        len(each) == 2 and not isinstance(bounds, Mapping) and all(map(np.isscalar, each))
    )
    return is_one_range or all(
        isinstance(own, Log | Choice) or np.shape(own) == (2,) for own in each
    )


def variation_of(model: Model, given: Any) -> Variation:
    """From bounds, laws, or the range of the runs."""
    if given is None or _is_box(given):
        low, high, logs, levels = _box(model, given)
        return Variation(
            lambda unit: with_levels(stretched(unit, low, high, logs), unit, levels), levels
        )
    from scipy.special import ndtri

    laws = laws_for(model, given)
    if laws.is_correlated:
        raise ValueError("Sobol's indices share out the variance only between independent inputs")
    each = [laws.law_of_column(j) for j in range(len(laws))]

    def placed(unit: Array) -> Array:
        normals = ndtri(np.clip(unit, 2.0**-32, 1 - 2.0**-32)).T
        values = [law.of_normal(z) for law, z in zip(each, normals, strict=True)]
        pairs = zip(each, values, strict=True)
        return np.column_stack(
            [np.take(law.levels, v.astype(int)) if law.levels else v for law, v in pairs]
        )

    levels = {j: np.sort(law.levels) for j, law in enumerate(each) if law.levels}
    return Variation(placed, levels, np.array([0 if law.is_bounded else _TAIL for law in each]))


def dependent_inputs(model: Model) -> list[str]:
    """Those of which a regression on the other inputs explains 80%, by adjusted R²."""
    points = distinct_points(model.X_)
    varying = np.setdiff1d(np.flatnonzero(np.ptp(points, axis=0)), list(model._categories()))
    n, d = len(points), len(varying)
    if d < 2 or n < d + 8:
        return []
    unit = (points - points[0])[:, varying] / np.ptp(points[:, varying], axis=0)
    unexplained = 1 / np.diag(np.linalg.inv(np.corrcoef(unit.T) + 1e-9 * np.eye(d)))
    return [model._input_labels()[j] for j in varying[unexplained * (n - 1) / (n - d) < 0.2]]


def is_extrapolated(outside: float) -> bool:
    return outside >= _MOST_OUTSIDE


def cautions(dependent: list[str], outside: float) -> list[str]:
    lines = []
    if dependent:
        lines.append(
            f"The inputs {listed(dependent)} move together in the runs, so their shares "
            "cannot be told apart. If some of them are outputs, leave them out of the inputs."
        )
    if is_extrapolated(outside):
        lines.append(
            f"{outside:.0%} of the inputs' box lies outside what the runs support, so the "
            "shares rest on extrapolation."
        )
    return lines


def base_points(d: int, n_samples: int, rng: np.random.Generator) -> list[Array]:
    """A and B in the unit cube, each with a power of two of rows from every scrambling in turn."""
    from scipy.stats import qmc

    wanted = -(-whole_number("n_samples", n_samples, 512, 10**8 // d) // SCRAMBLES)
    rows = 1 << (wanted - 1).bit_length()
    sequences = [qmc.Sobol(2 * d, seed=as_seed(rng)) for _ in range(SCRAMBLES)]
    unit = np.vstack([sequence.random(rows) for sequence in sequences])
    return np.split(unit, 2, axis=1)
