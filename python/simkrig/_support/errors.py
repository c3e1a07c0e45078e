"""Exceptions and warnings."""

import contextlib
import contextvars
import functools
import importlib
import sys
import warnings
from collections.abc import Iterator
from types import ModuleType


class FitWarning(UserWarning):
    """The fit succeeded, but something about the data or the result deserves a look."""


class NotFittedError(ValueError, AttributeError):
    """The model was asked something before `fit`."""


class TableError(ValueError):
    """A table cannot be read, or could be read in more than one way."""


# What taking apart a saved file's JSON can raise, if it is not as it was written.
DAMAGE = (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError)

# Unlike a warnings filter, this belongs to one thread.
_QUIET = contextvars.ContextVar("quiet", default=False)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """For fits that the user did not ask for one by one; their reports still hold the warnings."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def warn(message: str, stacklevel: int = 2) -> None:
    if not _QUIET.get():
        warnings.warn(message, FitWarning, stacklevel=stacklevel + 1)


@functools.cache
def _joined_with(other: type) -> type[NotFittedError]:
    members = {"__module__": __name__, "__reduce__": _reduce_joined}
    return type("NotFittedError", (NotFittedError, other), members)


def _reduce_joined(error: NotFittedError) -> tuple[object, ...]:
    """The joined class has no name to be found by, and the reader may lack scikit-learn."""
    return _not_fitted_error, error.args, vars(error)


def _not_fitted_error(*arguments: object) -> NotFittedError:
    theirs = sys.modules.get("sklearn.exceptions")
    return (_joined_with(theirs.NotFittedError) if theirs else NotFittedError)(*arguments)


def not_fitted(model: object) -> NotFittedError:
    """Also scikit-learn's error of that name, if the program uses scikit-learn."""
    return _not_fitted_error(f"this {type(model).__name__} is not fitted yet; call fit first")


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Imports an optional dependency, or says how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise ImportError(
            f"{purpose} needs {package}, which simkrig's '{extra}' extra installs"
        ) from error
