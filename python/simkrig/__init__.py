"""Kriging metamodels for expensive simulations."""

from simkrig import _core
from simkrig._core import FormatError, simd_path, simd_paths
from simkrig._errors import FitWarning, NotFittedError, TableError
from simkrig._kriging import Kriging
from simkrig._loading import load
from simkrig._model import FitReport, Model
from simkrig._tables import Table, read_table

__version__ = _core.version()

__all__ = [
    "FitReport",
    "FitWarning",
    "FormatError",
    "Kriging",
    "Model",
    "NotFittedError",
    "Table",
    "TableError",
    "load",
    "read_table",
    "simd_path",
    "simd_paths",
]
