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
    """Reads CSV, TSV, whitespace-separated text or xlsx, from a path, a stream or "-" (stdin).

    Everything below is detected. Give it only when a message asks for it, by its flag's name.

    Args:
        delimiter: One character, "tab" or "space".
        decimal: "." or ",".
        encoding: Such as "cp1250".
        header_line: The line with the names, counted from 1; 0 says that there is none.
        sheet: The worksheet, if several hold numbers.
        missing: A number that stands for no value, such as -9999. It is read as NaN.

    Raises:
        TableError: The table is damaged, past a limit, or could be read in more than one way.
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
