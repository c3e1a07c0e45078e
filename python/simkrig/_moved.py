"""The modules that pickles from release 0.1.0 name, under those names."""

import importlib
import sys
from types import ModuleType

# A former module, and where its contents are now.
_SUCCESSORS = {
    "_bootstrap": ["_analysis.bootstrap"],
    "_errors": ["_support.errors"],
    "_intrinsic": ["_models.intrinsic"],
    "_kriging": ["_models.kriging"],
    "_loading": ["_models.loading"],
    "_model": ["_models.model"],
    "_multi": ["_models.multi"],
    "_quantile": ["_models.quantile"],
    "_results": ["_models.results"],
    "_robust": ["_models.robust", "_analysis.perturbation"],
    "_sensitivity": ["_analysis.sensitivity"],
    "_shape": ["_models.shape"],
    "_simulating": ["_analysis.simulating"],
    "_stochastic": ["_models.stochastic"],
    "_validation": ["_analysis.validation", "_analysis.comparison"],
    "_variogram": ["_models.variogram"],
}


def register_former_modules() -> None:
    """Unpickling imports `simkrig` first, and then finds these in `sys.modules`."""
    for name, successors in _SUCCESSORS.items():
        former = sys.modules[f"simkrig.{name}"] = ModuleType(f"simkrig.{name}")
        for successor in successors:
            contents = vars(importlib.import_module(f"simkrig.{successor}"))
            vars(former).update({k: v for k, v in contents.items() if not k.startswith("__")})
