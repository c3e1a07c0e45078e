"""The one table reader."""

from numbers import Real

from simkrig._support.arrays import whole_number
from simkrig._support.errors import TableError
from simkrig._tables import sources
from simkrig._tables.cells import decimal_evidence
from simkrig._tables.layout import arrange
from simkrig._tables.splitting import WHITESPACE, split_text
from simkrig._tables.table import Table


def _decimal_mark(body: list[sources.Row], delimiter: str | None) -> str:
    evidence = decimal_evidence(cell for _, cells in body for cell in cells)
    if "." in evidence and "," in evidence:
        raise TableError(
            f"it has both {evidence['.']!r} and {evidence[',']!r}; say which mark is the decimal "
            "one with --decimal"
        )
    # Beside decimal points, 1,234 is a thousand only if a comma-separated file quoted it.
    if "?" in evidence and "," not in evidence and not ("." in evidence and delimiter == ","):
        raise TableError(
            f"the comma in {evidence['?']!r} could mark decimals or thousands; say which mark is "
            "the decimal one with --decimal"
        )
    return "," if "," in evidence else "."


def read_table(
    source: sources.Source,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
    missing: float | None = None,
) -> Table:
    r"""Reads CSV, TSV, whitespace-separated text or xlsx.

    The layout is detected. Give a setting for it only when a message asks for it, by its flag's
    name.

    Parameters
    ----------
    source : str, os.PathLike or file object
        A path, a stream of text or bytes, or "-" for standard input.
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
        It is a workbook, and the `xlsx` extra is not installed.

    Examples
    --------
    >>> import io
    >>> table = sk.read_table(io.StringIO("Pressure;Flow\n1,5;0,25\n2,5;#N/A\n"))
    >>> table["pressure"].tolist(), table["flow"].tolist()
    ([1.5, 2.5], [0.25, nan])
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    for setting, value in (("delimiter", delimiter), ("encoding", encoding), ("sheet", sheet)):
        if not isinstance(value, str | None):
            raise ValueError(f"{setting} must be text, not {value!r:.60}")
    if header_line is not None:
        whole_number("header_line", header_line, 0)
    if missing is not None and not isinstance(missing, Real):
        raise ValueError(f"missing must be a number, not {missing!r}")
    name = sources.source_name(source)
    notes: list[str] = []
    try:
        data = sources.read_bytes(source)
        if sources.is_workbook(data):
            rows, delimiter = sources.workbook_rows(data, sheet), None
        elif sheet is not None:
            raise TableError("it is not a workbook, so it has no sheets")
        else:
            text = sources.decode(data, encoding, notes)
            rows, delimiter = split_text(text, delimiter, may_declare=header_line is None)
        names, body = arrange(rows, header_line, delimiter == WHITESPACE, notes)
        decimal = decimal or _decimal_mark(body, delimiter)
    except TableError as error:
        raise TableError(f"{name}: {error}") from None
    columns = list(zip(*(cells for _, cells in body), strict=True))
    used = [j for j, column in enumerate(columns) if names[j] or any(column)]
    lines = [line for line, _ in body]
    return Table(
        name, [names[j] for j in used], [columns[j] for j in used], lines, decimal, notes, missing
    )
