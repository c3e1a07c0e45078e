"""Opening a table on the command line, and choosing its inputs and outputs."""

import argparse
import dataclasses
import fnmatch
from collections.abc import Sequence

from simkrig._cli.output import say
from simkrig._roles import Roles, assign_roles, default_outputs, kinds, study_roles
from simkrig._support.errors import TableError
from simkrig._support.text import listed
from simkrig._tables import Table
from simkrig._tables.reader import read_files
from simkrig._tables.settings import LAYOUTS, Settings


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
    for note in table.notes:
        say("note", f"{table.source}: {note}")
    return table


def remark(table: Table, kind: str, message: str) -> None:
    """Said now, and kept for the report."""
    say(kind, message)
    table.notes.append(message)


def _is_pattern(table: Table, word: str) -> bool:
    return ("*" in word or "?" in word) and word not in table


def _fitting(table: Table, pattern: str) -> list[str]:
    """A bracket is a part of a name here, as in a unit."""
    own = pattern.strip().casefold().replace("[", "[[]")
    names = [name for name in table.names if fnmatch.fnmatchcase(name.casefold(), own)]
    if not names:
        raise TableError(
            f"{table.source} has no column like {pattern!r}; it has {listed(table.names, 12)}"
        )
    return names


def find_columns(table: Table, words: Sequence[str], taken: Sequence[str] = ()) -> list[str]:
    """Each word is a name or a pattern, or several joined by commas. No pattern finds the `taken`."""
    parts = [part for word in words for part in ([word] if word in table else word.split(","))]
    names: list[str] = []
    for part in filter(str.strip, parts):
        if _is_pattern(table, part):
            names += [name for name in _fitting(table, part) if name not in (*taken, *names)]
        else:
            names.append(table.find(part))
    if len(set(names)) < len(names) or not names:
        raise ValueError(f"name each column once, not {listed(words)}")
    return names


def ignored_columns(table: Table, options: argparse.Namespace) -> list[str]:
    names = (find_columns(table, [word]) for word in options.ignore or [])
    return list(dict.fromkeys(name for own in names for name in own))


def choose_outputs(table: Table, words: Sequence[str] | None, taken: Sequence[str]) -> list[str]:
    if words:
        return find_columns(table, words, taken)
    outputs, why = default_outputs(table, taken)
    if study_roles(table):
        remark(table, "note", f"the study's outputs are {listed(outputs)}; --output picks some")
    else:
        remark(table, "note", f"the output is {outputs[0]!r}, {why}; --output names another")
    return outputs


def categorical_inputs(table: Table, inputs: Sequence[str], named: Sequence[str]) -> list[str]:
    """Those that were named, and those of text."""
    if extra := [name for name in named if name not in inputs]:
        raise ValueError(f"--categorical names {extra[0]!r}, which is not among the inputs")
    return [n for n in inputs if n in named or kinds.content_of(table, n) == kinds.TEXT]


def _tell(table: Table, roles: Roles, categorical: Sequence[str]) -> None:
    if study_roles(table):
        message = f"the study's inputs are {listed(roles.inputs, 30)}; --inputs overrides this"
        remark(table, "note", message)
        return
    remark(table, "note", f"the inputs are {listed(map(repr, roles.inputs), 30)}")
    for name in roles.inputs:
        if name not in categorical and not table.is_numeric(name):
            levels = listed(sorted({repr(cell) for cell in table._level_cells(name) if cell}), 6)
            remark(table, "note", f"{name!r} is a categorical input, with the levels {levels}")
    groups: dict[str, list[str]] = {}
    for name in filter(roles.others.get, table.names):
        role, why = roles.others[name]
        is_told = role in ("other result", "constant")
        groups.setdefault(f"{role}: {why}" if is_told else role, []).append(repr(name))
    if groups:
        gap = ", " if len(groups) == len(roles.others) else "; "
        skipped = gap.join(f"{listed(names)} ({role})" for role, names in groups.items())
        remark(table, "note", f"not used as inputs: {skipped}; --inputs overrides this")
    if roles.doubtful:
        remark(
            table,
            "warning",
            f"taken for inputs, but may be results: {listed(map(repr, roles.doubtful))}; --ignore "
            "leaves them out",
        )


def named_inputs(table: Table, words: Sequence[str], taken: Sequence[str]) -> list[str]:
    inputs = find_columns(table, words, taken)
    if both := [name for name in inputs if name in taken]:
        raise ValueError(f"{both[0]!r} cannot be an input and have another role too")
    return inputs


def choose_inputs(
    table: Table,
    words: Sequence[str] | None,
    outputs: Sequence[str],
    taken: Sequence[str],
    categorical: Sequence[str] = (),
    takes_text: bool = False,
) -> list[str]:
    """The columns that are `taken` have another role, or are ignored."""
    if words:
        inputs = named_inputs(table, words, [*outputs, *taken])
        if any(_is_pattern(table, word) for word in words):
            remark(table, "note", f"the inputs are {listed(map(repr, inputs), 30)}")
        return inputs
    roles = assign_roles(table, outputs, taken, categorical, takes_text)
    if roles.question:
        raise TableError(f"{table.source}: {roles.question}")
    if not roles.inputs:
        others = listed(f"{name!r} ({role})" for name, (role, _) in roles.others.items())
        hint = f"; --inputs can name one of {others}" if others else ""
        raise TableError(f"{table.source} has no column of numbers left to use as an input{hint}")
    _tell(table, roles, categorical)
    return roles.inputs
