"""HDF5, through h5py. Links and data that lie in other files are never followed."""

import re
from typing import IO, Any

from simkrig._support.errors import TableError, require
from simkrig._tables.containers.arrays import text_of
from simkrig._tables.containers.matlab import OBJECTS
from simkrig._tables.containers.trees import Arrays, arrays_in
from simkrig._tables.sources import MOST_BYTES, MOST_CELLS, check_size

_MOST_DATASETS = 200_000
# What MATLAB and PyTables keep for themselves.
_OWN = re.compile(r"^#|(^|/)_i_")
_NAMING = ("columns", "column_names", "names", "labels", "variables")


def _is_here(dataset: Any) -> bool:
    return not dataset.is_virtual and not dataset.external and dataset.shape is not None


def _value(dataset: Any, h5py: Any) -> Any:
    if h5py.check_string_dtype(dataset.dtype):
        return dataset.asstr("utf-8", "replace")[()]
    kind = dataset.attrs.get("MATLAB_class")
    if kind is None:
        return None if dataset.dtype.hasobject and not dataset.dtype.names else dataset[()]
    # MATLAB writes by columns.
    is_plain = kind.rstrip(b"0123456789") in (b"double", b"single", b"int", b"uint", b"logical")
    return dataset[()].T.squeeze() if is_plain else None


def read_hdf5(stream: IO[bytes]) -> tuple[Arrays, dict[str, str]]:
    """The arrays, and the units that their attributes state."""
    h5py = require("h5py", "hdf5", "reading HDF5")
    tree: dict[str, Any] = {}
    units: dict[str, str] = {}
    with h5py.File(stream, "r") as file:
        datasets: dict[str, Any] = {}

        def collect(path: str, item: Any) -> None:
            if isinstance(item, h5py.Dataset) and not _OWN.search(path) and _is_here(item):
                datasets[path] = item
                check_size(len(datasets), _MOST_DATASETS, "datasets")

        file.visititems(collect)
        check_size(sum(own.size for own in datasets.values()), MOST_CELLS, "cells")
        check_size(sum(own.nbytes for own in datasets.values()), MOST_BYTES, "bytes unpacked")
        for path, dataset in datasets.items():
            *groups, name = path.split("/")
            node, told = tree, dataset.attrs
            for group in groups:
                node = node.setdefault(group, {})
            node[name] = _value(dataset, h5py)
            for key in (key for key in _NAMING if key in told and dataset.ndim == 2):
                node[f"{name}_names"] = told[key]
            for key in (key for key in ("unit", "units") if key in told):
                units[path.replace("/", ".")] = text_of(told[key])
        arrays = arrays_in(tree)
        if not arrays and "#subsystem#" in file:
            raise TableError(OBJECTS)
    return arrays, units
