"""Runs the readers of binary files in a process of their own.

A damaged file can crash those libraries, or send them into a loop, or make them ask for any amount of
memory. The child gets the file on standard input, and answers with a line of JSON and plain arrays.
"""

import io
import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from typing import IO, Any

import numpy as np

from simkrig._support.errors import TableError
from simkrig._support.system import system
from simkrig._tables.containers.arrays import texts_of
from simkrig._tables.containers.arrow import read_arrow
from simkrig._tables.containers.hdf5 import read_hdf5
from simkrig._tables.containers.matlab import read_mat
from simkrig._tables.containers.sheets import read_sheets
from simkrig._tables.containers.trees import Arrays
from simkrig._tables.sources import MOST_BYTES, check_size, pieces

_MOST_MEMORY = 3 * 2**30
# Seconds, and further ones for each megabyte.
_PATIENCE, _PER_MEGABYTE = 30, 5
# Threads and pools reserve memory that they never use, which would count against the cap.
_FRUGAL = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}
_READERS: dict[str, Callable[[IO[bytes]], tuple[Arrays, dict[str, str]]]] = {
    "Parquet": lambda stream: read_arrow(stream, is_parquet=True),
    "Feather": lambda stream: read_arrow(stream, is_parquet=False),
    "HDF5": read_hdf5,
    "MATLAB": lambda stream: (read_mat(stream), {}),
    "spreadsheet": lambda stream: (read_sheets(stream), {}),
}
_CHILD = (
    f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import answer; answer(sys.argv[1])"
)


def _packed(arrays: Arrays) -> tuple[list[Any], list[Any]]:
    """Text goes into the JSON, so that no array needs a pickle."""
    listing, plain, size = [], [], 0
    for name, array in arrays.items():
        texts = None
        if array.dtype.hasobject:
            texts = texts_of(array.ravel().tolist())
            check_size(size := size + sum(map(len, texts)), MOST_BYTES, "bytes unpacked")
        else:
            plain.append(array)
        listing.append([name, array.shape, texts])
    return listing, plain


def answer(kind: str) -> None:
    system.cap_memory(_MOST_MEMORY)
    warnings.simplefilter("ignore")
    plain: list[Any] = []
    reply: dict[str, Any]
    try:
        arrays, units = _READERS[kind](io.BytesIO(sys.stdin.buffer.read()))
        listing, plain = _packed(arrays)
        reply = {"arrays": listing, "units": units}
    except (TableError, ImportError) as error:
        reply = {"error": str(error), "lacks": isinstance(error, ImportError)}
    except MemoryError:
        reply = {"error": "it is damaged, or too large once unpacked"}
    except Exception as error:
        reply = {"error": f"it is not a readable {kind} file ({str(error)[:100]})"}
    sys.stdout.buffer.write(json.dumps(reply).encode() + b"\n")
    for array in plain:
        np.save(sys.stdout.buffer, array, allow_pickle=False)


def _ask(kind: str, stream: IO[bytes], out: IO[bytes]) -> None:
    # Without the current folder, where a user's file might be named like a module.
    command = [sys.executable, "-c", _CHILD, kind, *filter(None, sys.path)]
    with tempfile.TemporaryFile() as copy:
        copy.writelines(pieces(stream, 2**20))
        seconds = _PATIENCE + _PER_MEGABYTE * copy.tell() / 2**20
        copy.seek(0)
        streams: dict[str, Any] = {"stdin": copy, "stdout": out, "stderr": subprocess.DEVNULL}
        try:
            subprocess.run(
                command, **streams, timeout=seconds, check=True, env=os.environ | _FRUGAL
            )
        except subprocess.TimeoutExpired:
            raise TableError(
                f"it is not a readable {kind} file: {seconds:.0f} s were not enough"
            ) from None
        except subprocess.CalledProcessError:
            raise TableError(
                f"it is not a readable {kind} file, or is too large once unpacked"
            ) from None


def read_apart(kind: str, stream: IO[bytes]) -> tuple[Arrays, dict[str, str]]:
    """The arrays, and their units."""
    with tempfile.TemporaryFile() as out:
        _ask(kind, stream, out)
        out.seek(0)
        reply = json.loads(out.readline())
        if "error" in reply:
            raise (ImportError if reply.get("lacks") else TableError)(reply["error"])
        arrays = {
            name: np.load(out) if texts is None else np.array(texts, dtype=object).reshape(shape)
            for name, shape, texts in reply["arrays"]
        }
    return arrays, reply["units"]
