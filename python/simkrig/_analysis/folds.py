"""From the arguments of `validate` to held-out errors."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simkrig._models.accuracy import HeldOut
from simkrig._models.model import Model
from simkrig._support.arrays import Integers, whole_number
from simkrig._support.grouping import number_points
from simkrig._support.levels import is_missing
from simkrig._support.text import counted

SCHEMES = ("auto", "leave-one-out")
# Designs on which a single point is given away by its neighbours.
_FLATTERING = {
    "clusters": "the runs lie in tight clusters",
    "sweeps": "the runs are sweeps",
    "levels": "the runs lie on a grid",
    "axes": "the runs move one input at a time",
}


def _numbered(labels: list[Any]) -> Integers:
    if any(map(is_missing, labels)):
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
        if set(point[: len(X)]) <= set(point[len(X) :]):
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
