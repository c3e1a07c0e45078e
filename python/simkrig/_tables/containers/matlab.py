"""MATLAB's files up to version 7, through SciPy. Version 7.3 is HDF5."""

import io
import struct
import zlib
from typing import IO

from simkrig._support.errors import TableError, require
from simkrig._tables.containers.trees import Arrays, arrays_in
from simkrig._tables.sources import MOST_BYTES, check_size

_COMPRESSED = 15
OBJECTS = "it holds a MATLAB table or object, which only MATLAB can open; export it with writetable"


def _check_unpacked(data: bytes) -> None:
    """After a header of 128 bytes, each variable has its type and its length."""
    order, at, total = "<" if data[126:128] == b"IM" else ">", 128, 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        rest, unpacker = data[at + 8 : at + 8 + size] * (kind == _COMPRESSED), zlib.decompressobj()
        while rest and not unpacker.eof:
            total += len(unpacker.decompress(rest, 2**22))
            check_size(total, MOST_BYTES, "bytes unpacked")
            rest = unpacker.unconsumed_tail
        at += 8 + size


def read_mat(stream: IO[bytes]) -> Arrays:
    data = stream.read()
    _check_unpacked(data)
    files = require("scipy.io", "tables", "reading a MATLAB file")
    variables = files.loadmat(io.BytesIO(data), simplify_cells=True)
    plain = {
        name: value
        for name, value in variables.items()
        if not name.startswith("__") and not isinstance(value, files.matlab.MatlabOpaque)
    }
    arrays = arrays_in(plain)
    if not arrays and "__function_workspace__" in variables:
        raise TableError(OBJECTS)
    return arrays
