"""What to try, given a model's held-out errors."""

import json
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simkrig._analysis.folds import Plan
from simkrig._analysis.verdict import FEWEST_LEVELS, GRADES, grade, is_noisy, leaves_gaps
from simkrig._models.accuracy import HeldOut
from simkrig._models.model import Model
from simkrig._support.arrays import Array
from simkrig._support.grouping import distinct_points, remote_values
from simkrig._support.text import counted, listed, number
from simkrig.design import _usual_points

_MOST_REFITTED = 1500
_WORTHWHILE = 0.75  # of the present error


class Tip(NamedTuple):
    """A line of advice, and what following it takes: new points, more runs at the old ones, or a
    setting's name and its new value."""

    text: str
    asks_for_points: bool = False
    asks_for_replications: bool = False
    setting: tuple[str, Any] | None = None


class Step(NamedTuple):
    """A command to paste, and what it is for. `points` are those it writes, coded like `X_`."""

    purpose: str
    command: str
    points: Array | None = None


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


def _with_logarithm(model: Model, output: int) -> Any:
    """The setting that leaves any other outputs as they are; None if this one cannot have it."""
    settings, count = model._fitted_settings(), model._core.n_outputs()
    given = settings.get("transform")
    each = list(given) if isinstance(given, list) else [given] * count
    is_positive = np.nanmin(model._observed()[:, output]) > 0
    if (
        each[output] not in (None, "inverse")
        or not is_positive
        or "transform" not in model._defaults()
    ):
        return None
    if "measure" in settings:  # the levels of a quantile model share their runs
        return "log" if settings["measure"] == "quantile" and model._core.y().min() > 0 else None
    each[output] = "log"
    return each if count > 1 else "log"


def _remedies(model: Model, output: int, held: HeldOut, plan: Plan) -> list[Tip]:
    y, tips = model._observed()[held.rows, output], []
    trials: list[tuple[str, tuple[str, Any]]] = []
    if transform := _with_logarithm(model, output):
        spelt = f"transform={json.dumps(transform).replace('null', 'None')}"
        trials.append((f"Modelling the logarithm ({spelt})", ("transform", transform)))
        if model._is_random() and y.max() > 5 * y.min():
            variance = np.reshape(model._parameters()["noise_variance"], (len(model.X_), -1))
            deviation = np.sqrt(variance[held.rows, output])
            if np.ptp(deviation) > 0 and np.corrcoef(deviation, y)[0, 1] > 0.8:
                words = f"The noise grows with the output, so {spelt} may help."
                tips.append(Tip(words, setting=("transform", transform)))
    if not model._fitted_settings().get("nugget") and not model._core.noise_variance().size:
        trials.append(('Allowing for noise (nugget="fit")', ("nugget", "fit")))
    for words, setting in trials:
        if (error := _error_with(model, output, plan, **dict([setting]))) < _WORTHWHILE * held.rmse:
            tips.append(Tip(f"{words} lowers the held-out error to {error:.3g}.", setting=setting))
    return tips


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


def _size(model: Model, held: HeldOut) -> tuple[int, int]:
    """The points that there are, and those of a usual design."""
    varying = int(np.count_nonzero(np.ptp(model.X_, axis=0)))
    return len(distinct_points(model.X_[held.rows])), _usual_points(varying)


def more_points(model: Model, held: HeldOut) -> int:
    """Enough for a usual design, and at least half as many again: fewer would hardly show."""
    points, usual = _size(model, held)
    return max(usual - points, -(-points // 2))


def _amount(model: Model, held: HeldOut, has_other_cure: bool) -> list[Tip]:
    (points, usual), more = _size(model, held), more_points(model, held)
    inputs, is_rough = usual // _usual_points(1), grade(held) in GRADES[2:]
    if points + more == usual and (held.q2 < 0.9 or points < 3 * inputs + 2):
        words = f"{counted(points, 'point')} are few for {counted(inputs, 'input')}"
        return [Tip(f"{words}; aim for {usual} or more.", asks_for_points=True)]
    if not is_rough or has_other_cure:
        return []
    if is_noisy(held) and model._is_random() and hasattr(model, "allocate"):
        words = "Much of the error is noise, so more runs at the same points should help."
        return [Tip(words, asks_for_replications=True)]
    words = f"About {counted(more, 'more point')} should help"
    return [Tip(f"{words}, unless an input that matters is missing from the table.", True)]


def advise(model: Model, output: int, held: HeldOut, plan: Plan) -> list[Tip]:
    if np.isnan(held.q2):
        return []
    tips = list(map(Tip, _outliers(model, output, held)))
    if wild := len(model.outliers_):
        words = (
            f"These figures leave out {counted(wild, 'wild run')}. If the simulation can really "
            "give such results, the model misses them."
        )
        tips.insert(0, Tip(words))
    cures = [Tip(line, asks_for_points=True) for line in _design(model, held)]
    if held.q2 < 0.99 and not held.caveat:
        cures += _remedies(model, output, held, plan)
    tips += cures + _amount(model, held, bool(cures))
    is_textbook = model._fitted_settings().get("kernel", "auto") != "auto"
    if is_textbook and held.scheme in ("levels", "sweeps", "axes"):
        words = (
            "A named kernel has the textbook intervals, which can be far too narrow on such a "
            'design; kernel="auto" widens them.'
        )
        tips.append(Tip(words, setting=("kernel", "auto")))
    return tips + list(map(Tip, _narrow_intervals(held, plan.level)))


def advise_on_test(held: HeldOut, level: float, outside: NDArray[np.bool_]) -> list[str]:
    lines = []
    if outside.any():
        lines.append(
            f"{int(outside.sum())} of the {len(outside)} test runs lay outside what the fitted "
            "runs support."
        )
    return lines + _narrow_intervals(held, level)
