"""Kriging metamodels for expensive simulations."""

from simkrig import _core, design, laboratory, plot
from simkrig._bootstrap import Bootstrap, bootstrap
from simkrig._core import FormatError, simd_path, simd_paths
from simkrig._errors import FitWarning, NotFittedError, TableError
from simkrig._experiments import Reproduction, experiments, reproduce
from simkrig._intrinsic import IntrinsicKriging
from simkrig._kriging import Kriging
from simkrig._loading import load
from simkrig._model import Model
from simkrig._multi import MultiKriging
from simkrig._optimize import Optimizer, minimize
from simkrig._quantile import QuantileKriging, sectioning
from simkrig._results import FitReport
from simkrig._robust import RobustKriging, relative_deviation
from simkrig._sensitivity import Sensitivity, sobol_indices
from simkrig._shape import ShapeKriging
from simkrig._simulating import two_stage
from simkrig._stochastic import StochasticKriging
from simkrig._tables import Table, read_table
from simkrig._validation import Comparison, Validation, compare, validate
from simkrig._variogram import VariogramKriging, empirical_variogram

__version__ = _core.version()

__all__ = [
    "Bootstrap",
    "Comparison",
    "FitReport",
    "FitWarning",
    "FormatError",
    "IntrinsicKriging",
    "Kriging",
    "Model",
    "MultiKriging",
    "NotFittedError",
    "Optimizer",
    "QuantileKriging",
    "Reproduction",
    "RobustKriging",
    "Sensitivity",
    "ShapeKriging",
    "StochasticKriging",
    "Table",
    "TableError",
    "Validation",
    "VariogramKriging",
    "bootstrap",
    "compare",
    "design",
    "empirical_variogram",
    "experiments",
    "laboratory",
    "load",
    "minimize",
    "plot",
    "read_table",
    "relative_deviation",
    "reproduce",
    "sectioning",
    "simd_path",
    "simd_paths",
    "sobol_indices",
    "two_stage",
    "validate",
]
