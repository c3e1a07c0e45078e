"""Opening a model file."""

import json
import os

from simkrig import _core, _settings
from simkrig._intrinsic import IntrinsicKriging
from simkrig._kriging import Kriging
from simkrig._model import Model, Path
from simkrig._multi import MultiKriging
from simkrig._quantile import QuantileKriging
from simkrig._robust import RobustKriging
from simkrig._shape import ShapeKriging
from simkrig._stochastic import StochasticKriging
from simkrig._variogram import VariogramKriging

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


def load(path: Path, *, trend: _settings.Basis | None = None) -> Model:
    """Opens a model saved from Python, C++ or the command line.

    A file holds no code, so a model whose trend is a function needs that function again.

    Raises:
        FormatError: The file is cut short, edited, from a newer release, or no model at all.
    """
    fitted = _core.Model.load(os.fsencode(path), _settings.checked_basis(trend))
    model = KINDS[fitted.kind()]._from_settings(json.loads(fitted.settings()), trend)
    return model._adopt(fitted, trend)
