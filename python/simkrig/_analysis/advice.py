"""What to try, given a model's held-out errors."""

from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simkrig._analysis.folds import Plan
from simkrig._analysis.verdict import FEWEST_LEVELS, leaves_gaps
from simkrig._models.accuracy import HeldOut
from simkrig._models.model import Model
from simkrig._support.grouping import distinct_points, remote_values
from simkrig._support.text import counted, listed, number

_MOST_REFITTED = 1500
_WORTHWHILE = 0.75  # of the present error


def _error_with(model: Model, output: int, plan: Plan, **change: Any) -> float:
    """The held-out error with other settings; infinite if they do not apply."""
    if (
        model._is_random()
        or len(model.X_) > _MOST_REFITTED
        or not set(change) <= set(model._defaults())
    ):
        return np.inf
    try:
        return plan.run(model._refit(slice(None), **change), output).rmse
    except ValueError:
        return np.inf


def _remedies(model: Model, output: int, held: HeldOut, plan: Plan) -> list[str]:
    y, lines = model._observed(), []
    trials: list[tuple[str, dict[str, Any]]] = []
    if np.nanmin(y) > 0 and not model._fitted_settings().get("transform"):
        trials.append(('Modelling the logarithm (transform="log")', {"transform": "log"}))
        if model._is_random() and "transform" in model._defaults() and y.max() > 5 * y.min():
            deviation = np.sqrt(model._parameters()["noise_variance"])
            if np.ptp(deviation) > 0 and np.corrcoef(deviation, y[:, 0])[0, 1] > 0.8:
                lines.append('The noise grows with the output, so transform="log" may help.')
    if not model._fitted_settings().get("nugget") and not model._core.noise_variance().size:
        trials.append(('Allowing for noise (nugget="fit")', {"nugget": "fit"}))
    for words, change in trials:
        if (error := _error_with(model, output, plan, **change)) < _WORTHWHILE * held.rmse:
            lines.append(f"{words} lowers the held-out error to {error:.3g}.")
    return lines


def _outliers(model: Model, output: int, held: HeldOut) -> list[str]:
    """Those beyond what the largest of so many normal errors passes once in twenty tables."""
    rows = held.rows
    if model._core.transform(output).is_of_chance():  # a rare outcome is no fault
        return []
    limit = max(3, NormalDist().inv_cdf(1 - 0.025 / len(rows)))
    sizes = np.abs(held.standardised) / model._widening(output)
    if held.scheme != "points":  # a whole group is missed together, through no fault of one run
        sizes[:] = 0
    # Among few points, a gross error inflates the variance enough to hide itself.
    y, transform = model._observed()[rows, output], model._core.transform(output)
    if not transform.bend():  # a learnt one may have bent to take the error in
        y = transform.forward(y)
    sizes[np.isin(y, remote_values(y, 10))] = np.inf
    order = [i for i in np.argsort(-sizes) if sizes[i] > limit]
    names, X = model._input_labels(), model.X_
    places = [
        listed((f"{name} = {number(x)}" for name, x in zip(names, point, strict=True)), 4)
        for point in model._shown(X[rows[order[:3]]])
    ]
    if not places:
        return []
    return [
        f"{counted(len(order), 'point')} stood out from the rest; check the runs at "
        f"{'; '.join(f'({p})' for p in places)}."
    ]


def _design(model: Model, held: HeldOut) -> list[str]:
    """Where further runs would show most."""
    names = model._input_labels()
    coarse = listed([names[j] for j in held.inputs_with_fewer_levels(FEWEST_LEVELS)], 4)
    if held.scheme == "axes":
        return ["Add runs that change several inputs at once, such as a Latin hypercube."]
    if held.scheme == "levels" and (coarse or held.q2 < 0.99):
        return [
            "Add runs between the levels; a Latin hypercube of the same size would show more than "
            "a grid does."
        ]
    lines = []
    if coarse:
        lines.append(f"The runs have few values of {coarse}; little is known between those.")
    if held.scheme == "sweeps" and held.q2 < 0.99:
        lines.append("More sweeps would help more than further steps along them.")
    if held.scheme == "clusters" and held.q2 < 0.99:
        lines.append("The clusters leave gaps; add runs between them.")
    elif leaves_gaps(held) and held.box_deviation > 0.1 * np.std(held.observed):
        lines.append(
            f"Between the runs the model is far less sure, by about {held.box_deviation:.2g}. They "
            "leave gaps that leaving some out cannot show; add runs there."
        )
    return lines


def _narrow_intervals(held: HeldOut, level: float) -> list[str]:
    coverage = float(np.mean(held.covered))
    if coverage >= level - max(0.05, 2 * np.sqrt(level * (1 - level) / len(held.rows))):
        return []
    where = "test points" if held.scheme == "test" else "points left out"
    return [
        f"The {level:.0%} intervals covered only {coverage:.0%} of the {where}, so read them as "
        "too narrow."
    ]


def advise(model: Model, output: int, held: HeldOut, plan: Plan) -> list[str]:
    if np.isnan(held.q2):
        return []
    lines = _outliers(model, output, held) + _design(model, held)
    if wild := len(model.outliers_):
        lines.insert(
            0,
            f"These figures leave out {counted(wild, 'wild run')}. If the simulation can really "
            "give such results, the model misses them.",
        )
    if held.q2 < 0.99 and not held.caveat:
        lines += _remedies(model, output, held, plan)
    points = len(distinct_points(model.X_[held.rows]))
    d = model.n_features_in_
    if points < (10 if held.q2 < 0.9 else 3) * d + 2:
        lines.append(
            f"{counted(points, 'point')} are few for {counted(d, 'input')}; aim for "
            f"{10 * d + 2} or more."
        )
    elif held.q2 < 0.7 and not lines:
        lines.append(
            "More runs should help, unless an input that matters is missing from the table."
        )
    is_textbook = model._fitted_settings().get("kernel", "auto") != "auto"
    if is_textbook and held.scheme in ("levels", "sweeps", "axes"):
        lines.append(
            "A named kernel has the textbook intervals, which can be far too narrow on such a "
            'design; kernel="auto" widens them.'
        )
    return lines + _narrow_intervals(held, plan.level)


def advise_on_test(held: HeldOut, level: float, outside: NDArray[np.bool_]) -> list[str]:
    lines = []
    if outside.any():
        lines.append(
            f"{int(outside.sum())} of the {len(outside)} test runs lay outside what the fitted "
            "runs support."
        )
    return lines + _narrow_intervals(held, level)
