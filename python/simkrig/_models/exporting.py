"""A model as a C file, or as an FMU around one."""

import itertools
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from simkrig import _core
from simkrig._models import fmu
from simkrig._models.holder import CoreHolder
from simkrig._support.errors import warn
from simkrig._support.files import check_writable, replace_file

_MOST_FMU_OUTPUTS = 10_000
# Of the outputs' spread.
_AGREEMENT = 1e-6
_PROBES = 64


def _rounding(model: CoreHolder) -> float:
    """How far rounding moves a prediction: second differences over steps too short for curvature."""
    X, rng = model.X_, np.random.default_rng(0)
    first, second = X[rng.integers(len(X), size=(2, _PROBES))]
    towards = (second - first) * [not len(model._core.levels(j)) for j in range(X.shape[1])]
    middle = first + rng.uniform(0.1, 0.9, first.shape) * towards
    worst = 0.0
    for g in range(model._core.n_outputs()):
        low, at, high = (
            model._core.predict(middle + step * towards, g, 1) for step in (-1e-7, 0, 1e-7)
        )
        if at.std() > 1e-9 * np.abs(at).max():
            # It has 6 times one rounding's variance, and the gap between two programs has twice.
            worst = max(worst, np.abs(low - 2 * at + high).max() / 3**0.5 / at.std())
    return worst


def _fmu_inputs(model: CoreHolder) -> list[fmu.Input]:
    X, found = model.X_, []
    for j, name in enumerate(model._input_labels()):
        levels = dict(zip(model._level_labels(j), model._core.levels(j), strict=True))
        low, high = float(X[:, j].min()), float(X[:, j].max())
        found.append(fmu.Input(name, low, high, levels))
    return found


def export_model(
    fitted: _core.Model | _core.Curves,
    inputs: CoreHolder,
    outputs: Iterable[str],
    path: str | os.PathLike[str],
    std: bool,
    name: str | None,
) -> str:
    """Returns the identifier that it was given."""
    target = Path(os.fsdecode(path))
    if (ending := target.suffix.lower()) not in (".c", ".fmu"):
        raise ValueError(f"the file's name must end in .c or .fmu, not {target.name!r}")
    if name is not None and not isinstance(name, str):
        raise ValueError(f"name must be text, not {name!r:.40}")
    check_writable(str(target))
    identifier = fmu.identifier(target.stem if name is None else name)
    if ending == ".c":
        replace_file(target, _core.to_c(fitted, identifier, bool(std)))
    else:
        replace_file(target, [_unit(fitted, inputs, outputs, identifier, bool(std)).archive()])
    if (rounding := _rounding(inputs)) > _AGREEMENT:
        warn(
            f"the model's weights are so large that rounding moves its predictions by about "
            f"{rounding:.0e} of their spread; the exported ones agree with simkrig's no closer",
            3,
        )
    return identifier


def _unit(
    fitted: _core.Model | _core.Curves,
    inputs: CoreHolder,
    outputs: Iterable[str],
    identifier: str,
    std: bool,
) -> fmu.Unit:
    labels = list(itertools.islice(outputs, _MOST_FMU_OUTPUTS + 1))
    if len(labels) > _MOST_FMU_OUTPUTS:
        raise ValueError(
            f"an FMU has at most {_MOST_FMU_OUTPUTS:,} outputs; export this model as C"
        )
    is_scalar = isinstance(fitted, _core.Model) and not fitted.has_output_axis()
    source = _core.to_c(fitted, "metamodel", std)
    return fmu.Unit(identifier, _fmu_inputs(inputs), labels, is_scalar, std, source)
