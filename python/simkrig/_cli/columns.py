"""The flags that say how to read a table, and which columns to use."""

import argparse
import dataclasses
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from simkrig._cli.output import say
from simkrig._tables.reader import read_files
from simkrig._tables.settings import LAYOUTS, Settings
from simkrig._tables.table import Table

if TYPE_CHECKING:
    from simkrig._roles.runs import Runs


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the table (detected unless given)")
    group.add_argument("--delimiter", metavar="CHAR", help="one character, 'tab' or 'space'")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    group.add_argument("--header-line", type=int, metavar="N", help="the line of names; 0 for none")
    group.add_argument("--sheet", metavar="NAME", help="the worksheet of a spreadsheet")
    group.add_argument("--table", metavar="N", help="one of a file's tables, by number or title")
    group.add_argument(
        "--layout", choices=LAYOUTS, help="a run is a row, a column, or rows of a name and a value"
    )
    group.add_argument(
        "--missing", type=float, metavar="NUMBER", help="stands for no value, such as -9999"
    )


def add_column_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="TABLE",
        help="the runs, in almost any format; - is standard input. Further files have more runs, or "
        "the results",
    )
    for flag, explanation in (
        ("--output", "the output column or columns (default: the last result)"),
        ("--inputs", "the input columns, or patterns such as 'p_*' (default: detected)"),
        ("--ignore", "columns or patterns to leave out"),
        ("--categorical", "inputs whose values are levels without an order; text needs no telling"),
    ):
        parser.add_argument(flag, nargs="+", action="extend", metavar="NAME", help=explanation)


def table_settings(options: argparse.Namespace) -> Settings:
    return Settings(**{f.name: getattr(options, f.name) for f in dataclasses.fields(Settings)})


def named_columns(options: argparse.Namespace) -> list[str]:
    """Those in the flags, which may tell what table of a file is meant."""
    words = [w for flag in ("output", "inputs") for w in getattr(options, flag, None) or []]
    return [*words, *(part for word in words if "," in word for part in word.split(","))]


def open_table(
    paths: Sequence[str], options: argparse.Namespace, wanted: Sequence[str] = ()
) -> Table:
    table = read_files(paths, table_settings(options), [*named_columns(options), *wanted])
    table._tell = say  # type: ignore[method-assign]
    for note in table.notes:
        say("note", f"{table.source}: {note}")
    return table


def read_runs(
    options: argparse.Namespace,
    others: Sequence[str | None] = (),
    find_labels: Callable[[Table, argparse.Namespace], list[str]] | None = None,
    takes_text: bool = True,
) -> "Runs":
    """`others` are columns with a role of their own."""
    from simkrig._roles.runs import Wishes, select_runs

    table = open_table(options.files, options)
    wishes = Wishes(options.output, options.inputs, options.ignore, options.categorical)
    taken = [table.find(name) for name in others if name]
    return select_runs(
        table, wishes, taken, find_labels(table, options) if find_labels else [], takes_text
    )
