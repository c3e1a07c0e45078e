"""An estimator's keyword arguments as the JSON that the library reads."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simkrig._support.arrays import Array, as_seed, as_table

Basis: TypeAlias = Callable[[Array], ArrayLike]
Trend: TypeAlias = float | str | Basis
Inputs: TypeAlias = Sequence[int | str] | int | str | None
Bounds: TypeAlias = tuple[ArrayLike | None, ArrayLike | None]

# The settings that may hold a function.
BASIS_SETTINGS = ("trend", "detrend")


def _plain(name: str, value: Any) -> Any:
    if name == "random_state" and value is not None:
        return as_seed(value)
    if value is None or type(value) in (str, int):
        return value
    if name in BASIS_SETTINGS and callable(value):
        return "custom"
    if isinstance(value, Mapping):
        return {str(key): _plain(key, item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(name, item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    if isinstance(value, str | int | float):
        return value
    raise ValueError(f"{name} cannot be a {type(value).__name__}")


def to_json(settings: Mapping[str, Any]) -> str:
    return json.dumps(_plain("settings", settings))


def from_plain(settings: Mapping[str, Any], basis: Basis | None) -> dict[str, Any]:
    """The reverse, for a model that was loaded."""
    restored = dict(settings)
    for name, value in settings.items():
        if name in BASIS_SETTINGS and value == "custom":
            restored[name] = basis
        elif name.endswith("_bounds") and value is not None:
            restored[name] = tuple(value)
    return restored


def find_basis(settings: Mapping[str, Any]) -> Basis | None:
    """The function among the settings, those of an inner model included."""
    for key, value in settings.items():
        if callable(value) and key.rpartition("__")[2] in BASIS_SETTINGS:
            return value  # type: ignore[no-any-return]
    return None


def checked_basis(basis: Basis | None) -> Callable[[Array], Array] | None:
    return None if basis is None else lambda points: as_table("the trend's basis", basis(points))
