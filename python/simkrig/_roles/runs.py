"""The rows of a table that are usable runs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simkrig._roles.failures import failed_rows, mixed_statuses
from simkrig._roles.selection import (
    categorical_inputs,
    choose_inputs,
    choose_outputs,
    find_columns,
    ignored_columns,
    remark,
)
from simkrig._support.arrays import Array, Integers
from simkrig._support.errors import TableError
from simkrig._support.grouping import conflicting_point, remote_values
from simkrig._support.levels import Columns
from simkrig._support.text import as_flags, counted, listed
from simkrig._tables.table import Table
from simkrig._tables.vocabulary import is_label

_FAILURE_CODE = re.compile(r"-?9{3,}(\.\d+)?|-?[\d.]+e\+([2-9]\d|\d{3})")


@dataclass(frozen=True)
class Runs:
    """The rows that can be used. `rows` are their positions in the table."""

    table: Table
    rows: Integers
    X: Columns
    Y: Columns

    def column(self, name: str) -> Array:
        return self.table[name][self.rows]

    def in_file_terms(self, message: str) -> str:
        """A model's message, with lines for its row numbers and flags for its settings."""

        def lines(match: re.Match[str]) -> str:
            rows = [int(row) for row in match.groups() if row]
            if max(rows) >= len(self.rows):
                return match[0]
            found = " and ".join(str(self.table.lines[self.rows[row]]) for row in rows)
            return f"line{'s' if len(rows) > 1 else ''} {found}"

        message = re.sub(r"\brows? (\d+)(?: and (\d+))?", lines, message)
        return as_flags(message).replace("use StochasticKriging", "use --model stochastic")

    def has_replications(self) -> bool:
        """Whether some point has two different values of an output."""
        return conflicting_point(self.X.values, self.Y.values) is not None


def warn_of_failure_codes(table: Table, names: Sequence[str]) -> None:
    numbers = [name for name in names if not table._parsed[table._position(name)][1]]
    remote = [(name, value) for name in numbers for value in remote_values(table[name], 1)]
    for name, code in remote:
        if _FAILURE_CODE.fullmatch(text := repr(float(code)).removesuffix(".0")):
            remark(
                table,
                "warning",
                f"{name!r} is {text}, far from its other values, on "
                f"{_lines(table.lines[table[name] == code])}; if that marks a failed run, say "
                f"--missing={text}",
            )


def _lines(numbers: Integers) -> str:
    return f"line{'s' if len(numbers) > 1 else ''} {listed(numbers, 20)}"


def failures(
    table: Table, X: Columns, outputs: list[str], needed: Sequence[str], exempt: Sequence[str]
) -> dict[str, NDArray[np.bool_]]:
    """By cause. A run failed if its status says so, or it lacks an input, a `needed` column or all its
    outputs. The columns that are `exempt` are not heeded as a status."""
    given = np.column_stack([X.values, *(table[name] for name in needed)])
    lacks_outputs = np.isnan([table[name] for name in outputs]).all(axis=0)
    told = failed_rows(table, [*X.columns, *outputs, *exempt])
    causes = {f"as {name!r} is {cell!r:.40}": rows for (name, cell), rows in told.items()}
    causes["for an empty, NaN or error cell"] = np.isnan(given).any(axis=1) | lacks_outputs
    seen = np.zeros(len(table), dtype=bool)
    for cause, rows in causes.items():
        causes[cause], seen = rows & ~seen, rows | seen
    return {cause: rows for cause, rows in causes.items() if rows.any()}


def named_rows(table: Table, rows: NDArray[np.bool_]) -> str:
    """By their lines, and by the file's own ids."""
    ids = (name for name in table.names if is_label(name) and table.names.count(name) == 1)
    ids = (name for name in ids if not re.search("(?i)seed|column|stamp", name))
    name = next((own for own in ids if len(set(table.text(own))) == len(table)), None)
    told = f" ({name} {listed(np.array(table.text(name), dtype=object)[rows])})" if name else ""
    return _lines(table.lines[rows]) + told


def usable_runs(
    table: Table,
    X: Columns,
    outputs: list[str],
    needed: Sequence[str] = (),
    exempt: Sequence[str] = (),
) -> Runs:
    """Those that failed are left out."""
    Y = np.column_stack([table[name] for name in outputs])
    causes = failures(table, X, outputs, needed, exempt)
    failed = np.any([np.zeros(len(table), dtype=bool), *causes.values()], axis=0)
    if failed.all():
        told = next(iter(causes)).startswith("as ")
        raise TableError(
            f"{table.source}: every run failed, {' or '.join(causes)}; --ignore passes over a status"
            if told
            else f"{table.source}: every run lacks an input or its output"
        )
    for cause, own in causes.items():
        count = counted(int(own.sum()), "failed run")
        remark(table, "warning", f"{count} left out, {cause}: {named_rows(table, own)}")
    warn_of_failure_codes(table, X.columns + outputs)
    rows = np.flatnonzero(~failed)
    for name, cells in mixed_statuses(table, rows, [*X.columns, *outputs, *exempt]).items():
        codes = listed((f"{cell!r:.30}" for cell in cells), 5)
        message = f"runs whose {name!r} is {codes} were all used; remove any of them that failed"
        remark(table, "warning", message)
    if partial := table.lines[rows][np.isnan(Y[rows]).any(axis=1)].tolist():
        remark(
            table,
            "note",
            f"some outputs are missing, and the others used, on lines {listed(partial)}",
        )
    return Runs(
        table, rows, Columns(X.columns, X.values[rows], X.levels), Columns(outputs, Y[rows])
    )


@dataclass(frozen=True)
class Wishes:
    """Names or patterns, as the flags of the same names take them."""

    output: Sequence[str] | None = None
    inputs: Sequence[str] | None = None
    ignore: Sequence[str] | None = None
    categorical: Sequence[str] | None = None


def select_runs(
    table: Table,
    wishes: Wishes,
    others: Sequence[str] = (),
    labels: Sequence[str] = (),
    takes_text: bool = True,
) -> Runs:
    """`others` are columns with a role of their own; those with numbers must be filled."""
    ignored = ignored_columns(table, wishes.ignore)
    taken = [*others, *labels, *ignored]
    named = find_columns(table, wishes.categorical) if wishes.categorical else []
    outputs = choose_outputs(table, wishes.output, taken + named)
    inputs = choose_inputs(table, wishes.inputs, outputs, taken, named, takes_text)
    categorical = categorical_inputs(table, inputs, named)
    needed = [name for name in others if table.is_numeric(name)]
    runs = usable_runs(table, table._with_levels(inputs, categorical), outputs, needed, ignored)
    runs.Y.units = table._units_of(outputs)
    # A level that only failed runs had is not known to the model.
    return replace(runs, X=table._with_levels(inputs, categorical, runs.rows))


def split_table(
    table: Table,
    output: str | Sequence[str] | None = None,
    *,
    inputs: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
) -> tuple[Columns, Columns]:
    r"""The inputs and outputs of the runs that did not fail, as `simkrig fit` takes them.

    What was taken as what is added to the table's `notes`. Failed runs give a `FitWarning`.

    Parameters
    ----------
    table : Table
        From `read_table`.
    output : str or list of str, optional
        By default, the last result.
    inputs : str or list of str, optional
        Names, or patterns such as "p_*". By default, they are told from ids, timings and results.
    ignore : str or list of str, optional
        Names or patterns to leave out.
    categorical : str or list of str, optional
        Inputs whose numbers are levels without an order.

    Returns
    -------
    X, y : Columns
        For `fit`, or any model.

    Raises
    ------
    TableError
        A column is missing, or its role is unclear.

    Examples
    --------
    >>> import io
    >>> table = sk.read_table(io.StringIO("trial,in:span,out:sag,out:mass\n1,2,0.4,7\n2,3,0.9,9\n"))
    >>> X, y = sk.split_table(table, "sag")
    >>> X.columns, y.columns
    (['in:span'], ['out:sag'])
    """
    if not isinstance(table, Table):
        raise ValueError(f"table must come from read_table, and not be a {type(table).__name__}")
    given = [
        [own] if isinstance(own, str) else own for own in (output, inputs, ignore, categorical)
    ]
    if not all(
        own is None or (isinstance(own, Sequence) and all(isinstance(n, str) for n in own))
        for own in given
    ):
        raise ValueError("columns must be given by a name, or a list of names")
    runs = select_runs(table, Wishes(*given))
    return runs.X, runs.Y
