"""Opening a model file."""

import json
import os
from typing import Any

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.curves import CurveKriging
from simkrig._models.intrinsic import IntrinsicKriging
from simkrig._models.kriging import Kriging
from simkrig._models.model import Model, Path
from simkrig._models.multi import MultiKriging
from simkrig._models.quantile import QuantileKriging
from simkrig._models.robust import RobustKriging
from simkrig._models.shape import ShapeKriging
from simkrig._models.stochastic import StochasticKriging
from simkrig._models.variogram import VariogramKriging
from simkrig._support.arrays import Array

KINDS: dict[str, type[Model]] = {
    kind._kind: kind
    for kind in (
        Kriging,
        StochasticKriging,
        MultiKriging,
        QuantileKriging,
        RobustKriging,
        VariogramKriging,
        IntrinsicKriging,
        ShapeKriging,
    )
}


def estimator_of(
    fitted: _core.Model, basis: arguments.Basis | None, inputs: Array | None = None
) -> Model:
    model = KINDS[fitted.kind()]._from_settings(json.loads(fitted.settings()), basis)
    return model._adopt(fitted, basis, inputs)


def load(path: Path, *, trend: arguments.Basis | None = None) -> Any:
    """Opens a model saved from Python, C++ or the command line.

    Parameters
    ----------
    path : str or os.PathLike
        The file.
    trend : callable, optional
        A file holds no code, so a model whose `trend` or `detrend` is a function needs that
        function again.

    Returns
    -------
    Model or CurveKriging
        Fitted, and of the class that was saved.

    Raises
    ------
    FormatError
        The file is cut short, edited, from a newer release, or no model at all; or the `trend` that
        it needs is missing or gives other values.
    OSError
        The file cannot be read.

    Examples
    --------
    >>> sk.IntrinsicKriging(order=0).fit([0, 1, 2, 3], [0, 2, 3, 7]).save("model.json")
    >>> model = sk.load("model.json")
    >>> type(model).__name__, model.predict([2.5]).round(3).tolist()
    ('IntrinsicKriging', [5.0])
    """
    fitted = _core.load_either(os.fsencode(path), arguments.checked_basis(trend))
    if isinstance(fitted, _core.Curves):
        return CurveKriging._holding(fitted)
    return estimator_of(fitted, trend)
