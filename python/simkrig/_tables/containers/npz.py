"""NumPy's files. Arrays of objects are pickles, and are never opened."""

import io
import math
import zipfile
from typing import IO, Any

import numpy  # noqa: F401 - before its parts, as another thread may be importing it
from numpy.lib import format as npy
from numpy.typing import NDArray

from simkrig._support.errors import TableError
from simkrig._support.text import listed
from simkrig._tables.containers.trees import Arrays, arrays_in
from simkrig._tables.sources import MOST_BYTES, MOST_CELLS, check_size


def _array(stream: IO[bytes]) -> NDArray[Any] | None:
    """The header is checked first, since it says how much is allocated."""
    version = npy.read_magic(stream)
    header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = header(stream)
    if dtype.hasobject:
        return None
    check_size(math.prod(shape), MOST_CELLS, "cells")
    check_size(math.prod(shape) * dtype.itemsize, MOST_BYTES, "bytes unpacked")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def read_npy(stream: IO[bytes]) -> Arrays:
    stream.seek(0)
    if (array := _array(io.BytesIO(stream.read()))) is None:
        raise TableError("it holds pickled objects, which are never opened; save plain arrays")
    return arrays_in(array)


def read_npz(stream: IO[bytes], notes: list[str]) -> Arrays:
    arrays, pickled = {}, []
    with zipfile.ZipFile(stream) as archive:
        for name in archive.namelist():
            with archive.open(name) as member:
                array = _array(member)
            if array is None:
                pickled.append(name.removesuffix(".npy"))
            else:
                arrays[name.removesuffix(".npy")] = array
    if pickled:
        notes.append(f"left out, as pickled objects, which are never opened: {listed(pickled)}")
    return arrays_in(arrays)
