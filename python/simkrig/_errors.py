"""Exceptions and warnings."""

import functools
import importlib
import sys
from types import ModuleType


class FitWarning(UserWarning):
    """The fit succeeded, but something about the data or the result deserves a look."""


class NotFittedError(ValueError, AttributeError):
    """The model was asked something before `fit`."""


class TableError(ValueError):
    """A table cannot be read, or could be read in more than one way."""


@functools.cache
def _joined_with(other: type) -> type[NotFittedError]:
    return type("NotFittedError", (NotFittedError, other), {"__module__": __name__})


def not_fitted(model: object) -> NotFittedError:
    """Also scikit-learn's error of that name, if the program uses scikit-learn."""
    theirs = sys.modules.get("sklearn.exceptions")
    kind = _joined_with(theirs.NotFittedError) if theirs else NotFittedError
    return kind(f"this {type(model).__name__} is not fitted yet; call fit first")


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Imports an optional dependency, or says how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise ImportError(
            f"{purpose} needs {package}, which simkrig's '{extra}' extra installs"
        ) from error
