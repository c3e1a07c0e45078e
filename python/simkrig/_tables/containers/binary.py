"""The tables in a binary file."""

from typing import IO

from simkrig._support.errors import TableError
from simkrig._tables.blocks import Row
from simkrig._tables.containers.apart import read_apart
from simkrig._tables.containers.arrays import cells_of, tables_of
from simkrig._tables.containers.npz import read_npy, read_npz
from simkrig._tables.found import Column, Found
from simkrig._tables.header import clean_name
from simkrig._tables.names import clean_unit


def read_arrays(kind: str, stream: IO[bytes]) -> list[Found]:
    notes: list[str] = []
    if kind in ("npy", "npz"):
        try:
            arrays = read_npy(stream) if kind == "npy" else read_npz(stream, notes)
        except (TableError, MemoryError):
            raise
        except Exception as error:  # a damaged one can fail anywhere in the zip layer or the header
            raise TableError(f"it is not a readable {kind} file ({type(error).__name__})") from None
        return tables_of(arrays, {}, notes)
    arrays, units = read_apart(kind, stream)
    if kind not in ("Parquet", "Feather"):
        return tables_of(arrays, units, notes)
    if not (count := len(next(iter(arrays.values()), ()))):
        raise TableError("it has no rows of numbers")
    columns = [
        Column(clean_name(n), cells_of(a), clean_unit(units.get(n, ""))) for n, a in arrays.items()
    ]
    return [Found(columns, range(1, count + 1), shape="a run in each row")]


def read_other_sheets(stream: IO[bytes]) -> dict[str, tuple[list[Row], bool]]:
    """Each sheet's filled rows, and whether it is shown."""
    return {
        name.lstrip("\0"): (
            [row for row in enumerate(cells.tolist(), 1) if any(row[1])],
            name[:1] != "\0",
        )
        for name, cells in read_apart("spreadsheet", stream)[0].items()
    }
