"""Opening a table on the command line, and choosing its inputs and outputs."""

import argparse
import re
from collections.abc import Sequence

import numpy as np

from simkrig._cli.categories import is_setting
from simkrig._cli.output import say
from simkrig._support.errors import TableError
from simkrig._support.text import listed
from simkrig._tables import Table, read_table

_LABEL = re.compile(
    r"(?i:#|column \d+|unnamed.*|(.*[ _.-])?(id|uuid|seed|index|idx)|seed[ _-]?\d+|(random|rng)seed|"
    r"(run|rep|replicat(e|ion)|site|case|trial|sample|row|job|experiment|scenario|iter(ation)?)"
    r"[ _.-]?(id|no\.?|nr|num(ber)?|#)?|no\.?|nr\.?|timestamp)|.*[a-z](ID|Id|Seed)"
)
# With a unit or a currency, or as Python prints it: [0.5], tensor(0.5).
_DRESSED_NUMBER = re.compile(
    r"[-+(]?[$€£]? ?[\d.,]+ ?[^\d\s:/-]{0,5}|([\w.]+\()?[\[(]* ?[-+]?[\d.]+(e[-+]?\d+)?[\])]+"
)


def is_label(name: str) -> bool:
    return _LABEL.fullmatch(name.strip("[]")) is not None


def study_roles(table: Table) -> tuple[list[str], list[str]] | None:
    """The inputs and outputs of a table that `run` or `optimize` wrote: its columns are run, the
    inputs, seed, status and the outputs."""
    names = [name.lower() for name in table.names]
    pairs = [at for at in range(len(names) - 2) if names[at : at + 2] == ["seed", "status"]]
    if not pairs or "run" not in names[: max(pairs[-1] - 1, 0)]:
        return None
    inputs, outputs = table.names[names.index("run") + 1 : pairs[-1]], table.names[pairs[-1] + 2 :]
    is_ok = np.array(table.text(table.names[pairs[-1] + 1]), dtype=object) == "ok"
    outputs = [name for name in outputs if table.is_numeric(name)]
    fits = outputs and all(np.isnan(table[name][~is_ok]).all() for name in outputs)
    return (inputs, outputs) if fits else None


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the table (detected unless given)")
    group.add_argument("--delimiter", metavar="CHAR", help="one character, 'tab' or 'space'")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    group.add_argument("--header-line", type=int, metavar="N", help="the line of names; 0 for none")
    group.add_argument("--sheet", metavar="NAME", help="the worksheet of an xlsx file")
    group.add_argument(
        "--missing", type=float, metavar="NUMBER", help="stands for no value, such as -9999"
    )


def add_column_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", help="the runs: CSV, TSV, plain text or xlsx; - is standard input")
    for flag, explanation in (
        ("--output", "the output column or columns (default: the last column)"),
        ("--inputs", "the input columns (default: all others, except ids, seeds and remarks)"),
        ("--categorical", "inputs whose values are levels without an order; text needs no telling"),
    ):
        parser.add_argument(flag, nargs="+", action="extend", metavar="NAME", help=explanation)


def open_table(path: str, options: argparse.Namespace) -> Table:
    names = ("delimiter", "decimal", "encoding", "header_line", "sheet", "missing")
    table = read_table(path, **{name: getattr(options, name) for name in names})
    for note in table.notes:
        say("note", f"{table.source}: {note}")
    return table


def remark(table: Table, kind: str, message: str) -> None:
    """Said now, and kept for the report."""
    say(kind, message)
    table.notes.append(message)


def find_columns(table: Table, words: Sequence[str]) -> list[str]:
    """Each word is a name, or names joined by commas."""
    parts = [part for word in words for part in ([word] if word in table else word.split(","))]
    names = [table.find(part) for part in parts if part.strip()]
    if len(set(names)) < len(names) or not names:
        raise ValueError(f"name each column once, not {listed(words)}")
    return names


def choose_outputs(table: Table, words: Sequence[str] | None, taken: Sequence[str]) -> list[str]:
    if words:
        return find_columns(table, words)
    roles = study_roles(table)
    if outputs := [name for name in (roles[1] if roles else []) if name not in taken]:
        remark(table, "note", f"the study's outputs are {listed(outputs)}; --output picks some")
        return outputs
    free = [name for name in table.names if name not in taken and not is_label(name)]
    usable = [name for name in free if table.is_numeric(name)]
    if not any(map(table.is_numeric, table.names)):
        raise TableError(f"{table.source} has no column of numbers")
    if not usable:
        raise TableError(f"{table.source} has no column that looks like an output; use --output")
    remark(
        table,
        "note",
        f"the output is {usable[-1]!r}, the last column of numbers; --output names another",
    )
    return usable[-1:]


def _reason_to_skip(table: Table, name: str) -> str | None:
    return "an id or a seed" if is_label(name) else _skip_for_content(table, name)


def _skip_for_content(table: Table, name: str) -> str | None:
    if table.is_numeric(name):
        return None
    cells = table.text(name)
    if sum(bool(_DRESSED_NUMBER.fullmatch(cell)) for cell in cells) > len(cells) / 2:
        raise TableError(
            f"{table.source}: column {name!r} holds values like {max(cells, key=len)!r:.40}; make "
            "them plain numbers, name the column in --categorical, or leave it out with --inputs"
        )
    return "text" if any(cells) else "empty"


def categorical_inputs(table: Table, inputs: Sequence[str], named: Sequence[str]) -> list[str]:
    """Those that were named, and those of text."""
    if extra := [name for name in named if name not in inputs]:
        raise ValueError(f"--categorical names {extra[0]!r}, which is not among the inputs")
    return [
        name
        for name in inputs
        if name in named
        or (not table.is_numeric(name) and _skip_for_content(table, name) == "text")
    ]


def choose_inputs(
    table: Table,
    words: Sequence[str] | None,
    taken: Sequence[str],
    categorical: Sequence[str] = (),
    takes_text: bool = False,
) -> list[str]:
    """`taken` starts with the outputs."""
    if words:
        inputs = find_columns(table, words)
        if both := [name for name in inputs if name in taken]:
            raise ValueError(f"{both[0]!r} cannot be an input and have another role too")
        return inputs
    roles = study_roles(table)
    if inputs := [name for name in (roles[0] if roles else []) if name not in taken]:
        remark(
            table, "note", f"the study's inputs are {listed(inputs, 30)}; --inputs overrides this"
        )
        return inputs
    reasons = {
        name: None if name in categorical else _reason_to_skip(table, name)
        for name in table.names
        if name not in taken
    }
    for name, reason in reasons.items():
        if takes_text and reason == "text" and is_setting(table, name, taken):
            reasons[name] = None
            levels = listed(sorted({repr(cell) for cell in table._level_cells(name) if cell}), 6)
            remark(
                table,
                "note",
                f"{name!r} is a categorical input, with the levels {levels}; --inputs overrides this",
            )
    inputs = [name for name, reason in reasons.items() if reason is None]
    if skipped := [f"{name!r} ({reason})" for name, reason in reasons.items() if reason]:
        remark(table, "note", f"not used as inputs: {listed(skipped)}; --inputs overrides this")
    if not inputs:
        raise TableError(f"{table.source} has no column of numbers left to use as an input")
    for name in inputs if len(inputs) > 1 and len(table) > 4 else []:
        if (
            table.is_numeric(name)
            and name not in categorical
            and table[name][0] in (0, 1)
            and np.all(np.diff(table[name]) == 1)
        ):
            raise TableError(
                f"{table.source}: column {name!r} just counts the rows; name the real inputs with "
                "--inputs"
            )
    return inputs
