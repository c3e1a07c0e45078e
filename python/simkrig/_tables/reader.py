"""The one table reader."""

import contextlib
import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import IO

from simkrig._support.arrays import whole_number
from simkrig._support.errors import TableError
from simkrig._tables.blocks import Again, Block, Grid
from simkrig._tables.cells import add_decimal_evidence
from simkrig._tables.layout import arrange
from simkrig._tables.opening import Source, is_workbook, opened, source_name
from simkrig._tables.sources import MOST_CELLS, Lines, check_size, choose_encoding
from simkrig._tables.splitting import WHITESPACE, find_dialect, split_text
from simkrig._tables.table import Table
from simkrig._tables.workbook import read_sheet

BLOCK_CHARACTERS = 2**19
# A text of up to this many blocks is split once; a longer one again for each pass.
_KEPT_BLOCKS = 8


@dataclass(frozen=True)
class Settings:
    """As `read_table` takes them."""

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_line: int | None = None
    sheet: str | None = None
    missing: float | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        for name in ("delimiter", "encoding", "sheet"):
            if not isinstance(value := getattr(self, name), str | None):
                raise ValueError(f"{name} must be text, not {value!r:.60}")
        if self.header_line is not None:
            whole_number("header_line", self.header_line, 0)
        if self.missing is not None and not isinstance(self.missing, Real):
            raise ValueError(f"missing must be a number, not {self.missing!r}")


@dataclass(frozen=True)
class _Runs:
    """All that had to be decided for the table as a whole, and its rows."""

    source: str
    blocks: Iterable[Block]
    names: dict[int, str]  # of the columns in use
    decimal: str
    notes: list[str]
    missing: float | None

    def table(self, columns: Sequence[Sequence[str]], lines: Sequence[int]) -> Table:
        names, used = list(self.names.values()), [columns[j] for j in self.names]
        return Table(self.source, names, used, lines, self.decimal, self.notes, self.missing)


def _split(
    stream: IO[bytes], settings: Settings, is_whole: bool, notes: list[str]
) -> tuple[Iterable[Block], str | None]:
    """The rows, and the delimiter."""
    if is_workbook(stream):
        return [read_sheet(stream, settings.sheet, notes)], None
    if settings.sheet is not None:
        raise TableError("it is not a workbook, so it has no sheets")
    encoding, size = choose_encoding(stream, settings.encoding, notes), BLOCK_CHARACTERS
    may_declare = settings.header_line is None
    dialect = find_dialect(Lines(stream, encoding, 2**20), settings.delimiter, may_declare)
    blocks = Again(lambda: split_text(Lines(stream, encoding, size), dialect, size, is_whole))
    is_short = stream.seek(0, io.SEEK_END) <= _KEPT_BLOCKS * size
    return list(blocks) if is_short else blocks, dialect.delimiter


def _survey(blocks: Iterable[Block], width: int, is_whole: bool) -> tuple[set[int], dict[str, str]]:
    """The columns that hold anything, and the evidence for the decimal mark."""
    filled: set[int] = set()
    evidence: dict[str, str] = {}
    count = 0
    for block in blocks:
        count += len(block.lines()) * width * is_whole
        check_size(count, MOST_CELLS, "cells")
        if isinstance(block, Grid):
            filled.update(range(width))
            has_commas = block.delimiter != "," and "," in block.text
            if not has_commas and ("." in evidence or "." not in block.text):
                continue
        columns = block.columns()
        filled.update(j for j, column in enumerate(columns) if any(column))
        add_decimal_evidence(itertools.chain.from_iterable(zip(*columns, strict=True)), evidence)
    return filled, evidence


@contextlib.contextmanager
def _open_runs(source: Source, settings: Settings, is_whole: bool) -> Iterator[_Runs]:
    name = source_name(source)
    notes: list[str] = []
    try:
        with opened(source, is_whole) as stream:
            rows, delimiter = _split(stream, settings, is_whole, notes)
            names, blocks = arrange(rows, settings.header_line, delimiter == WHITESPACE, notes)
            filled, evidence = _survey(blocks, len(names), is_whole)
            used = {j: own for j, own in enumerate(names) if own or j in filled}
            decimal = settings.decimal or _decimal_mark(evidence, delimiter)
            if not filled:
                raise TableError("it has no rows of numbers")
            yield _Runs(name, blocks, used, decimal, notes, settings.missing)
    except TableError as error:
        raise TableError(f"{name}: {error}") from None


def _decimal_mark(evidence: dict[str, str], delimiter: str | None) -> str:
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
    source: Source,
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
    settings = Settings(delimiter, decimal, encoding, header_line, sheet, missing)
    with _open_runs(source, settings, is_whole=True) as runs:
        lines: list[int] = []
        columns: list[list[str]] = [[] for _ in range(max(runs.names) + 1)]
        for block in runs.blocks:
            lines += block.lines()
            for column, cells in zip(columns, block.columns(), strict=False):
                column.extend(cells)
    return runs.table(columns, lines)


def read_blocks(source: Source, settings: Settings) -> Iterator[Table]:
    """A table of any length, in parts that all have its names and notes.

    The rows are those of `read_table`, and among them those whose cells are all empty.
    """
    with _open_runs(source, settings, is_whole=False) as runs:
        for block in runs.blocks:
            rows = block
            if block.gaps:
                width = len(block.rows[0][1]) if block.rows else max(runs.names) + 1
                check_size(len(block.gaps) * width, MOST_CELLS, "cells")
                empty = [""] * width
                rows = Block(sorted(block.rows + [(line, empty) for line in block.gaps]))
            if lines := rows.lines():
                yield runs.table(rows.columns(), lines)
