"""The division of runs in Quan et al.'s two-stage algorithm (thesis, Algorithm 1)."""

import numpy as np

from simkrig._models.allocating import Allocating
from simkrig._models.model import Model
from simkrig._optimize.settings import Settings
from simkrig._support.arrays import Array
from simkrig._support.errors import warn


def search_runs(settings: Settings, step: int, left: int) -> int:
    """How many of a step's runs go to a new point; the rest are allocated. Steps count from 1."""
    size = settings.replications
    steps = step - 1 + -(-left // size)
    wanted = size - step * ((size - settings.min_runs) // steps)
    # A last, short step must still leave the new point its minimum.
    return min(wanted, left) if left >= settings.min_runs else 0


def allocated_runs(model: Model, settings: Settings, count: int) -> Array:
    """A row for each further run at the points that the model knows."""
    if not isinstance(model, Allocating) or not model._is_random():
        return np.resize(model.X_, (count, model.n_features_in_))
    extra = model.allocate(count, rule=settings.allocation, maximize=settings.maximize)
    return np.repeat(model.X_, extra, axis=0)


def check_initial_fit(model: Model) -> None:
    """Warns of points whose mean lies more than three deviations from its leave-one-out prediction."""
    if bad := int(np.sum(np.abs(model._leave_one_out(0).standardised) > 3)):
        warn(
            f"{bad} of the {len(model.X_)} initial points fail the leave-one-out check; more "
            "replications, more initial points or a log transform may help"
        )
