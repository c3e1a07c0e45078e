"""The one table reader."""

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence

from simkrig._support.errors import TableError
from simkrig._tables.finding import Contents, contents_of
from simkrig._tables.found import Found
from simkrig._tables.opening import Source, source_name
from simkrig._tables.picking import as_asked, pick_table
from simkrig._tables.plain import Plain
from simkrig._tables.settings import Settings
from simkrig._tables.shapes.long import may_be_long
from simkrig._tables.table import Table


@contextlib.contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except TableError as error:
        raise TableError(f"{name}: {error}") from None


def _described(found: Found, contents: Contents) -> Found:
    notes, shape = contents.notes + found.notes, f"{contents.kind}; {found.shape}"
    return dataclasses.replace(found, notes=notes, shape=shape)


def _one_table(contents: Contents, settings: Settings, wanted: Sequence[str]) -> Found:
    tables = [contents.tables.whole()] if isinstance(contents.tables, Plain) else contents.tables
    # In an archive, the setting has picked the file.
    own = (
        dataclasses.replace(settings, table=None)
        if "inside zip" in contents.kind and len(tables) == 1
        else settings
    )
    return _described(pick_table(tables, own, wanted), contents)


def read_files(sources: Sequence[Source], settings: Settings, wanted: Sequence[str] = ()) -> Table:
    """`wanted` are names that will be asked for, which may tell what table is meant."""
    if not sources:
        raise ValueError("source must be a path or an open file, or a list of some")
    names, tables = list(map(source_name, sources)), []
    for source, name in zip(sources, names, strict=True):
        with _blaming(name), contents_of(source, settings, is_whole=True) as contents:
            tables.append(_one_table(contents, settings, wanted))
    name = " and ".join(names) if len(names) < 4 else f"{names[0]} and {len(names) - 1} more"
    with _blaming(name):
        if len(tables) == 1:
            return Table._of(name, tables[0], settings.missing)
        from simkrig._tables.joining import joined

        return Table._of(name, joined(tables), settings.missing)


def read_table(
    source: Source | list[Source],
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
    missing: float | None = None,
    table: str | int | None = None,
    layout: str | None = None,
) -> Table:
    r"""Reads runs from text, a log, a spreadsheet, JSON, Parquet, NumPy, MATLAB or HDF5.

    The layout is detected. Give a setting for it only when a message asks for it, by its flag's
    name.

    Parameters
    ----------
    source : str, os.PathLike, file object or list
        A path, a stream of text or bytes, or "-" for standard input. Several are joined: more runs
        with the same columns, or the inputs and then the results.
    delimiter : str, optional
        One character, "tab" or "space".
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        Such as "cp1250".
    header_line : int, optional
        The line with the names, counted from 1; 0 says that there is none.
    sheet : str, optional
        The worksheet, if several hold numbers.
    missing : float, optional
        A number that stands for no value, such as -9999. It is read as NaN.
    table : int or str, optional
        One of the file's tables, by its number or its title; or one of a zip's files.
    layout : {"rows", "columns", "long"}, optional
        Whether a run is a row as it stands, a column, or several rows of a name and a value.

    Returns
    -------
    Table
        The columns, by name. Its `notes` say what had to be assumed.

    Raises
    ------
    TableError
        The table is damaged, past a limit, or could be read in more than one way.
    OSError
        The file cannot be read.
    ImportError
        The extra for this kind of file is not installed.

    Examples
    --------
    >>> import io
    >>> table = sk.read_table(io.StringIO("Pressure;Flow\n1,5;0,25\n2,5;#N/A\n"))
    >>> table["pressure"].tolist(), table["flow"].tolist()
    ([1.5, 2.5], [0.25, nan])
    """
    settings = Settings(delimiter, decimal, encoding, header_line, sheet, missing, table, layout)
    return read_files(source if isinstance(source, list | tuple) else [source], settings)


def read_blocks(source: Source, settings: Settings, wanted: Sequence[str] = ()) -> Iterator[Table]:
    """In parts that all have its names and notes. A plain table of text may be of any length.

    The rows are those of `read_table`, and among them those whose cells are all empty.
    """
    name = source_name(source)
    with _blaming(name), contents_of(source, settings, is_whole=False) as contents:
        plain = contents.tables
        if not isinstance(plain, Plain) or may_be_long(plain.names, settings) or settings.table:
            yield Table._of(name, _one_table(contents, settings, wanted), settings.missing)
            return
        for part in plain.parts():
            yield Table._of(name, _described(as_asked(part, wanted), contents), settings.missing)
