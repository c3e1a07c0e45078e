"""Kriging metamodels for expensive simulations.

Choose runs with `design`, and `fit` a model to them; or name one, such as `Kriging` (deterministic
output) or `StochasticKriging` (random output). Judge it with `validate` and `plot`, and ask it what
`Model` lists. `minimize` and `Optimizer` search for a simulation's best inputs. `propagate` and
`failure_probability` take uncertain inputs, and `calibrate` finds those that explain measurements.

Shapes are written with n runs, d inputs, k outputs and m points to predict. Bad input raises
`ValueError`. Every example takes `import numpy as np` and `import simkrig as sk` as given.

Examples
--------
>>> X = sk.design.maximin_latin_hypercube(20, [(0, 1), (0, 1)], random_state=0)
>>> model = sk.fit(X, np.sin(3 * X[:, 0]) + X[:, 1] ** 2)
>>> model.predict([[0.5, 0.5]]).round(2).tolist()  # sin 1.5 + 0.25
[1.25]
>>> sk.validate(model).q2 > 0.99
True
"""

import importlib
from typing import TYPE_CHECKING

from simkrig import _core, _moved
from simkrig._core import FormatError, simd_path, simd_paths

if TYPE_CHECKING:
    from simkrig import design, laboratory, plot
    from simkrig._analysis.bootstrap import Bootstrap, bootstrap
    from simkrig._analysis.comparison import Comparison, compare
    from simkrig._analysis.curve_indices import CurveSensitivity
    from simkrig._analysis.curve_validation import CurveValidation
    from simkrig._analysis.perturbation import relative_deviation
    from simkrig._analysis.sensitivity import Sensitivity, sobol_indices
    from simkrig._analysis.simulating import two_stage
    from simkrig._analysis.validation import Validation, validate
    from simkrig._experiments import Reproduction, experiments, reproduce
    from simkrig._models.automatic import fit
    from simkrig._models.curves import CurveKriging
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
    from simkrig._optimize.driver import minimize
    from simkrig._optimize.optimizer import Optimizer
    from simkrig._roles.runs import split_table
    from simkrig._support.errors import FitWarning, NotFittedError, TableError
    from simkrig._support.space import Choice, Log
    from simkrig._tables.reader import read_table
    from simkrig._tables.table import Table
    from simkrig._uncertainty.calibration import calibrate
    from simkrig._uncertainty.failure import failure_probability
    from simkrig._uncertainty.findings import Calibration
    from simkrig._uncertainty.propagation import Propagation, propagate
    from simkrig._uncertainty.reliability import Reliability

__version__ = _core.version()
_moved.register_former_modules()

__all__ = [
    "Bootstrap",
    "Calibration",
    "Choice",
    "Comparison",
    "CurveKriging",
    "CurveSensitivity",
    "CurveValidation",
    "FitReport",
    "FitWarning",
    "FormatError",
    "IntrinsicKriging",
    "Kriging",
    "Log",
    "Model",
    "MultiKriging",
    "NotFittedError",
    "Optimizer",
    "Propagation",
    "QuantileKriging",
    "Reliability",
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
    "calibrate",
    "compare",
    "design",
    "empirical_variogram",
    "experiments",
    "failure_probability",
    "fit",
    "laboratory",
    "load",
    "minimize",
    "plot",
    "propagate",
    "read_table",
    "relative_deviation",
    "reproduce",
    "sectioning",
    "simd_path",
    "simd_paths",
    "sobol_indices",
    "split_table",
    "two_stage",
    "validate",
]

# Each module is imported when one of its names is first used.
_SUBMODULES = ("design", "laboratory", "plot")
_NAMES = {
    "_analysis.bootstrap": ["Bootstrap", "bootstrap"],
    "_analysis.comparison": ["Comparison", "compare"],
    "_analysis.curve_indices": ["CurveSensitivity"],
    "_analysis.curve_validation": ["CurveValidation"],
    "_analysis.perturbation": ["relative_deviation"],
    "_analysis.sensitivity": ["Sensitivity", "sobol_indices"],
    "_analysis.simulating": ["two_stage"],
    "_analysis.validation": ["Validation", "validate"],
    "_experiments": ["Reproduction", "experiments", "reproduce"],
    "_models.automatic": ["fit"],
    "_models.curves": ["CurveKriging"],
    "_models.intrinsic": ["IntrinsicKriging"],
    "_models.kriging": ["Kriging"],
    "_models.loading": ["load"],
    "_models.model": ["Model"],
    "_models.multi": ["MultiKriging"],
    "_models.quantile": ["QuantileKriging", "sectioning"],
    "_models.results": ["FitReport"],
    "_models.robust": ["RobustKriging"],
    "_models.shape": ["ShapeKriging"],
    "_models.stochastic": ["StochasticKriging"],
    "_models.variogram": ["VariogramKriging", "empirical_variogram"],
    "_optimize.driver": ["minimize"],
    "_optimize.optimizer": ["Optimizer"],
    "_roles.runs": ["split_table"],
    "_support.errors": ["FitWarning", "NotFittedError", "TableError"],
    "_support.space": ["Choice", "Log"],
    "_tables.reader": ["read_table"],
    "_tables.table": ["Table"],
    "_uncertainty.calibration": ["calibrate"],
    "_uncertainty.failure": ["failure_probability"],
    "_uncertainty.findings": ["Calibration"],
    "_uncertainty.propagation": ["Propagation", "propagate"],
    "_uncertainty.reliability": ["Reliability"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        # Python's import locks make this safe in threads; a lock of ours could deadlock with them.
        if name in _SUBMODULES:
            return importlib.import_module(f"simkrig.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'simkrig' has no attribute {name!r}")
        value = globals()[name] = getattr(importlib.import_module(f"simkrig.{_HOMES[name]}"), name)
        return value


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("_"))})
