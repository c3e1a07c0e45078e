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


class _Former(ModuleType):
    """Imports its successors only when a pickle asks it for a name."""

    def __getattr__(self, name: str) -> object:
        # Tools ask every module in `sys.modules` for names such as `__file__`.
        successors = [] if name.startswith("__") else _SUCCESSORS[self.__name__.partition(".")[2]]
        for successor in successors:
            contents = vars(importlib.import_module(f"simkrig.{successor}"))
            if name in contents:
                return contents[name]
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


def register_former_modules() -> None:
    """Unpickling imports `simkrig` first, and then finds these in `sys.modules`."""
    for name in _SUCCESSORS:
        sys.modules[f"simkrig.{name}"] = _Former(f"simkrig.{name}")
