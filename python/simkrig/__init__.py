"""Kriging metamodels for expensive simulations."""

from simkrig import _core, _moved, design, laboratory, plot
from simkrig._analysis.bootstrap import Bootstrap, bootstrap
from simkrig._analysis.perturbation import relative_deviation
from simkrig._analysis.sensitivity import Sensitivity, sobol_indices
from simkrig._analysis.simulating import two_stage
from simkrig._analysis.validation import Comparison, Validation, compare, validate
from simkrig._core import FormatError, simd_path, simd_paths
from simkrig._experiments import Reproduction, experiments, reproduce
from simkrig._models.intrinsic import IntrinsicKriging
from simkrig._models.kriging import Kriging
from simkrig._models.loading import load
from simkrig._models.model import Model
from simkrig._models.multi import MultiKriging
from simkrig._models.quantile import QuantileKriging, sectioning
from simkrig._models.results import FitReport
from simkrig._models.robust import RobustKriging
from simkrig._models.shape import ShapeKriging
from simkrig._models.stochastic import StochasticKriging
from simkrig._models.variogram import VariogramKriging, empirical_variogram
from simkrig._optimize import Optimizer, minimize
from simkrig._support.errors import FitWarning, NotFittedError, TableError
from simkrig._tables import Table, read_table

__version__ = _core.version()
_moved.register_former_modules()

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
