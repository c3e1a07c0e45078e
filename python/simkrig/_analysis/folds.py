"""From the arguments of `validate` to held-out errors."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from simkrig._models.accuracy import Accuracy, HeldOut
from simkrig._models.model import Model
from simkrig._support.arrays import Integers, whole_number
from simkrig._support.grouping import number_points
from simkrig._support.text import counted

SCHEMES = ("auto", "leave-one-out")
# Designs on which a single point is given away by its neighbours.
_FLATTERING = {
    "clusters": "the runs lie in tight clusters",
    "sweeps": "the runs are sweeps",
    "levels": "the runs lie on a grid",
    "axes": "the runs move one input at a time",
}


def _is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas' NA
        return True


def _numbered(labels: list[Any]) -> Integers:
    if any(map(_is_missing, labels)):
        raise ValueError("groups has a missing label")
    # Sorted, so that the folds do not depend on the order of the rows.
    distinct = sorted(set(labels), key=lambda label: (isinstance(label, str), str(label)))
    numbers = {label: number for number, label in enumerate(distinct)}
    return np.array([numbers[label] for label in labels])


def _group_labels(model: Model, groups: Any) -> Integers:
    """For each row of `X_`."""
    X, inputs = model.X_, model._input_labels()
    given = np.asarray([groups] if isinstance(groups, str) else groups, dtype=object)
    if given.ndim != 1 or not all(np.ndim(label) == 0 for label in given[:1]):
        raise ValueError("groups must be a label for each run, or the names of some inputs")
    labels = given.tolist()
    if isinstance(groups, str) or (0 < len(labels) < len(X) and all(v in inputs for v in labels)):
        return number_points(X[:, [model._input_position(name) for name in labels]])[1]
    if len(labels) == len(X):
        return _numbered(labels)
    runs = model._run_inputs
    if runs is not None and len(labels) == len(runs):
        point = number_points(np.vstack([X, runs]))[1]
        if set(point[: len(X)]) == set(point[len(X) :]):
            first_run = np.unique(point[len(X) :], return_index=True)[1]
            return _numbered(labels)[first_run[point[: len(X)]]]
    raise ValueError(f"groups has {counted(len(labels), 'label')}, but X_ has {len(X)} rows")


@dataclass(frozen=True)
class Plan:
    """What to leave out. It can be run on any model of the same table."""

    folds: int | None = None
    groups: Any = None
    scheme: str = "auto"
    refit: bool | None = None
    level: float = 0.9
    seed: int = 0

    def run(self, model: Model, output: int) -> HeldOut:
        if self.scheme == "auto" and self.groups is None and self.folds is None:
            return model._validation(output, (), self.refit, self.level)
        is_grouped = self.groups is not None
        labels = _group_labels(model, self.groups) if is_grouped else number_points(model.X_)[1]
        count = int(labels.max()) + 1
        refit = bool(self.refit) if self.scheme == "leave-one-out" else self.refit
        what, scheme = (f"Each of the {count} given groups", "groups")
        if not is_grouped:
            what, scheme = "Each point", "points"
        if self.folds is not None:
            folds = whole_number("folds", self.folds, 2, max(count, 2))
            labels = (np.random.default_rng(self.seed).permutation(count) % folds)[labels]
            what = f"Each of {folds} folds of {'groups' if is_grouped else 'random points'}"
        held = model._validation(output, labels.tolist(), refit, self.level)
        rest = held.reason.partition(". ")[2]
        caveat = "" if is_grouped else _FLATTERING.get(held.design, "")
        return replace(held, scheme=scheme, reason=f"{what} was left out. {rest}", caveat=caveat)


def on_test_runs(model: Model, output: int, test: Any, level: float) -> HeldOut:
    """Runs that the model has not seen. Those without this output are skipped."""
    if not isinstance(test, tuple | list) or len(test) != 2:
        raise ValueError("test must be a pair (X, y)")
    points, table = model._new_runs(*test)
    if table.shape != (len(points), model._core.n_outputs()):
        raise ValueError(f"the test's y has shape {table.shape}, for {len(points)} points")
    rows = np.flatnonzero(~np.isnan(table[:, output]))
    transform, y = model._core.transform(), table[rows, output]
    if not len(rows):
        raise ValueError(f"the test has no value of {model._output_labels()[output]}")
    if not (usable := np.isfinite(transform.forward(y)) & np.isfinite(y)).all():
        raise ValueError(f"the test's y holds {y[~usable][0]}, which the model cannot predict")
    points, observed, noise = model._test_runs(points[rows], y, output)
    threads = model._threads()
    predicted, std = model._core.predict_with_std(points, output, threads, False)
    mean, deviation = model._posterior(output).mean_and_std(points)
    ends = model._core.predict_interval(points, output, threads, False, level)
    lower, upper = map(transform.forward, ends)
    z, whole = transform.forward(observed), np.sqrt(deviation**2 + noise)
    reach = np.hypot((upper - lower) / 2, NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(noise))
    # At one of the model's own runs, both the error and the interval are rounding.
    rounding = 1e-7 * np.nanstd(transform.forward(model._observed()[:, output]))
    covered = np.abs(z - (lower + upper) / 2) <= reach + rounding
    score = Accuracy.measure("", observed, predicted, covered, level)
    known = {row.tobytes() for row in model.X_}
    seen = sum(row.tobytes() in known for row in points)
    caveat = ""
    if 2 * seen > len(points):
        caveat = f"{seen} of the {len(points)} test points were also fitted"
    elif np.isnan(score.q2):
        caveat = "the test's outputs do not vary"
    return HeldOut(
        rows if len(points) == len(rows) else np.arange(len(points)),
        observed,
        predicted,
        std,
        (z - mean) / np.maximum(whole, max(rounding, 1e-300)),
        covered,
        score.rmse,
        score.q2,
        float(np.sqrt(np.mean(noise * np.exp(-2 * transform.log_jacobian(observed))))),
        "test",
        f"The model was tried on {counted(len(points), 'test point')}.",
        caveat,
    )
