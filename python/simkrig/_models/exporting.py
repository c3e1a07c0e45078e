"""A model as a C file, or as an FMU around one."""

import itertools
import os
from collections.abc import Iterable
from pathlib import Path

from simkrig import _core
from simkrig._models import fmu
from simkrig._models.holder import CoreHolder
from simkrig._support.files import check_writable, replace_file

_MOST_FMU_OUTPUTS = 10_000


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
        return identifier
    labels = list(itertools.islice(outputs, _MOST_FMU_OUTPUTS + 1))
    if len(labels) > _MOST_FMU_OUTPUTS:
        raise ValueError(
            f"an FMU has at most {_MOST_FMU_OUTPUTS:,} outputs; export this model as C"
        )
    is_scalar = isinstance(fitted, _core.Model) and fitted.kind() != "multi"
    source = _core.to_c(fitted, "metamodel", bool(std))
    unit = fmu.Unit(identifier, _fmu_inputs(inputs), labels, is_scalar, bool(std), source)
    replace_file(target, [unit.archive()])
    return identifier
