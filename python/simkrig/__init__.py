"""Kriging metamodels for expensive simulations."""

from simkrig import _core, design, laboratory
from simkrig._core import FormatError, simd_path, simd_paths
from simkrig._errors import FitWarning, NotFittedError, TableError
from simkrig._experiments import Reproduction, experiments, reproduce
from simkrig._kriging import Kriging
from simkrig._loading import load
from simkrig._model import FitReport, Model
from simkrig._multi import MultiKriging
from simkrig._quantile import QuantileKriging, sectioning
from simkrig._simulating import two_stage
from simkrig._stochastic import StochasticKriging
from simkrig._tables import Table, read_table

__version__ = _core.version()

__all__ = [
    "FitReport",
    "FitWarning",
    "FormatError",
    "Kriging",
    "Model",
    "MultiKriging",
    "NotFittedError",
    "QuantileKriging",
    "Reproduction",
    "StochasticKriging",
    "Table",
    "TableError",
    "design",
    "experiments",
    "laboratory",
    "load",
    "read_table",
    "reproduce",
    "sectioning",
    "simd_path",
    "simd_paths",
    "two_stage",
]
