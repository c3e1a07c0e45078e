"""A table that has been read."""

from collections.abc import Sequence
from typing import overload

import numpy as np

from simkrig._support.arrays import Array, Integers
from simkrig._support.errors import TableError, warn
from simkrig._support.levels import Columns, encode_column, level_names
from simkrig._support.text import listed
from simkrig._tables.cells import BOOLEANS, LITERAL, UNCALCULATED, is_blank
from simkrig._tables.escapes import unescaped
from simkrig._tables.found import SIDE_BY_SIDE, Found
from simkrig._tables.lazy import LazyCells, parse_column
from simkrig._tables.names import matching, split_unit


class Table:
    """Named columns: the result of `read_table`.

    `table["cost"]` is an array, and `table[["s", "Q"]]` can be passed to a model. `len(table)`
    counts the rows, and `"cost" in table` looks for a column.

    Names match whatever their case, spaces and underscores, and may leave off a unit. A failed run's
    cell (empty, NaN, infinite, #N/A) is NaN; any other text in a column of numbers is an error when
    it is asked for.
    Among several columns, one of text alone becomes a categorical input.

    Attributes
    ----------
    source : str
        The file's name.
    names : list of str
        The columns. One without a name is called "column 3", or "x3" if none has one.
    has_header : bool
        Whether the file names its columns.
    lines : ndarray of int
        Each row's line in the file.
    notes : list of str
        What the reader had to assume.
    units : dict of str to str
        Of the columns whose name or header gives one.
    """

    # How the file lay, and what its marks say of each column. An old pickle has neither.
    _shape = ""
    _marks: Sequence[str] = ()
    _units: Sequence[str] = ()

    def __init__(
        self,
        source: str,
        names: Sequence[str],
        columns: Sequence[Sequence[str]],
        lines: Sequence[int],
        decimal: str,
        notes: Sequence[str],
        missing: float | None = None,
    ) -> None:
        self.source = source
        self.names = [
            name or (f"column {j + 1}" if any(names) else f"x{j + 1}")
            for j, name in enumerate(names)
        ]
        self.has_header = any(names)
        self.lines = np.array(lines)
        self.notes = list(notes)
        self._cells = columns
        self._parsed = [parse_column(cells, decimal) for cells in columns]
        for values, _ in self._parsed if missing is not None else []:
            values[values == missing] = np.nan

    @classmethod
    def _of(cls, source: str, found: Found, missing: float | None) -> "Table":
        cells = [column.cells for column in found.columns]
        table = cls(source, found.names, cells, found.lines, found.decimal, found.notes, missing)
        table._shape = found.shape
        table._marks = [column.mark for column in found.columns]
        table._units = [column.unit for column in found.columns]
        return table

    @property
    def _is_side_by_side(self) -> bool:
        """Whether its marks say only which of several files a column came from."""
        return self._shape == SIDE_BY_SIDE

    @property
    def units(self) -> dict[str, str]:
        """Of the columns whose name or header gives one."""
        given = dict(zip(self.names, self._units, strict=False))
        return {n: unit for n in self.names if (unit := given.get(n) or split_unit(n)[1])}

    @staticmethod
    def _tell(kind: str, message: str) -> None:
        """Of a note or a warning about its use. The command line prints both."""
        if kind == "warning":
            warn(message, 5)

    def __len__(self) -> int:
        return len(self.lines)

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows: {listed(self.names)}>"

    def __contains__(self, name: str) -> bool:
        return bool(self._matches(name))

    def _matches(self, name: str) -> list[int]:
        return matching(name, self.names)

    def _position(self, name: str) -> int:
        matches = self._matches(name)
        if len({self.names[j] for j in matches}) > 1:
            raise TableError(
                f"{self.source}: {name!r} could be any of several columns: "
                f"{listed(repr(self.names[j]) for j in matches)}"
            )
        if len(matches) > 1:
            raise TableError(f"{self.source}: several columns are named {name!r}; rename them")
        if not matches:
            import difflib

            close = difflib.get_close_matches(name, self.names, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"it has {listed(self.names, 12)}"
            if "long form" in self._shape:
                hint += "; --layout rows reads it as it stands"
            raise TableError(f"{self.source} has no column {name!r}; {hint}")
        return matches[0]

    def find(self, name: str) -> str:
        r"""A column's name as the file spells it.

        Parameters
        ----------
        name : str
            The column, whatever its case, spaces and underscores.

        Returns
        -------
        str
            The entry of `names` that matches.

        Raises
        ------
        TableError
            No column matches, or several do.

        Examples
        --------
        >>> import io
        >>> table = sk.read_table(io.StringIO("Policy,Total cost\nlow,1.5\nhigh,2.5\n"))
        >>> table.find("total_cost")
        'Total cost'
        """
        return self.names[self._position(name)]

    def text(self, name: str) -> list[str]:
        r"""A column's cells as text, whether or not they are numbers.

        Parameters
        ----------
        name : str
            The column, whatever its case, spaces and underscores.

        Returns
        -------
        list of str
            One for each row.

        Raises
        ------
        TableError
            No column matches, or several do.

        Examples
        --------
        >>> import io
        >>> table = sk.read_table(io.StringIO("Policy,Total cost\nlow,1.5\nhigh,2.5\n"))
        >>> table.text("policy")
        ['low', 'high']
        """
        own = self._cells[self._position(name)]
        cells = own.texts() if isinstance(own, LazyCells) else list(own)
        joined = "".join(cells)
        return list(map(unescaped, cells)) if "'" in joined or LITERAL in joined else cells

    def is_numeric(self, name: str) -> bool:
        r"""Whether the column has numbers, and at least as many of them as of other text.

        Parameters
        ----------
        name : str
            The column, whatever its case, spaces and underscores.

        Returns
        -------
        bool
            Failed runs' cells count as neither.

        Raises
        ------
        TableError
            No column matches, or several do.

        Examples
        --------
        >>> import io
        >>> table = sk.read_table(io.StringIO("Policy,Total cost\nlow,1.5\nhigh,2.5\n"))
        >>> table.is_numeric("policy"), table.is_numeric("total cost")
        (False, True)
        """
        j = self._position(name)
        values, text = self._parsed[j]
        if not text and UNCALCULATED in self._cells[j]:  # to be refused, and not passed over
            return True
        return bool(np.count_nonzero(~np.isnan(values)) >= max(len(text), 1))

    def _calculated(self, name: str) -> int:
        """The position of a column whose values are all there to be read."""
        j = self._position(name)
        if np.isnan(self._parsed[j][0]).any() and UNCALCULATED in self._cells[j]:
            raise TableError(
                f"{self.source}, line {self.lines[self._cells[j].index(UNCALCULATED)]}: the formula "
                f"in column {self.names[j]!r} was never calculated; open the workbook in a "
                "spreadsheet program, and save it"
            )
        return j

    def _column(self, name: str) -> Array:
        j = self._calculated(name)
        values, text = self._parsed[j]
        values = values.copy()
        for i in text:
            if (cell := self._cells[j][i]) not in BOOLEANS:
                raise TableError(
                    f"{self.source}, line {self.lines[i]}: {unescaped(cell)!r:.60} in "
                    f"column {self.names[j]!r} is not a number"
                )
            values[i] = BOOLEANS.index(cell)
        return values

    def _with_levels(
        self, names: Sequence[str], categorical: Sequence[str], rows: Integers | None = None
    ) -> Columns:
        """Of these rows, or of all. A categorical column's empty cell is NaN."""
        rows = np.arange(len(self)) if rows is None else rows
        values = np.full((len(rows), len(names)), np.nan)
        levels: list[list[str]] = [[] for _ in names]
        for j, name in enumerate(names):
            if name not in categorical:
                values[:, j] = self._column(name)[rows]
                continue
            cells = np.array(self._level_cells(name), dtype=object)[rows]
            is_given = np.array([cell is not None for cell in cells], dtype=bool)
            levels[j] = level_names(cells[is_given])
            values[is_given, j] = encode_column(cells[is_given], levels[j], repr(name))
        columns = Columns(names, values, levels)
        columns.units = self._units_of(names)
        return columns

    def _units_of(self, names: Sequence[str]) -> dict[str, str]:
        """Those that the names do not show."""
        units = self.units
        found = {name: units.get(self.find(name), "") for name in names if not split_unit(name)[1]}
        return {name: unit for name, unit in found.items() if unit}

    def _level_cells(self, name: str) -> list[str | float | None]:
        """Numbers if the column holds nothing else, or else text; None where it has no value."""
        j = self._calculated(name)
        values, text = self._parsed[j]
        if not text:
            return [None if np.isnan(value) else value for value in values.tolist()]
        return [None if is_blank(cell) else unescaped(cell) for cell in self._cells[j]]

    @overload
    def __getitem__(self, names: str) -> Array: ...
    @overload
    def __getitem__(self, names: list[str]) -> Columns: ...
    def __getitem__(self, names: str | list[str]) -> Array | Columns:
        if isinstance(names, str):
            return self._column(names)
        parsed = {name: self._parsed[self._position(name)] for name in names}
        words = [name for name, (values, text) in parsed.items() if text and np.isnan(values).all()]
        return self._with_levels(names, words)
