"""Show how a file is read: the table, each column's role, the rows left out and the design.

It takes the flags that 'fit' takes for its table, and reads as 'fit' would.

examples:
  simkrig inspect results.csv
  simkrig inspect solver.log --output CD --table 2
  simkrig inspect inputs.txt outputs.txt --json
"""

import argparse
import textwrap
from typing import Any

import numpy as np

from simkrig._cli.columns import (
    add_column_arguments,
    add_table_arguments,
    named_columns,
    table_settings,
)
from simkrig._cli.output import one_line, print_json
from simkrig._roles import kinds
from simkrig._roles.assignment import Roles, assign_roles, default_outputs
from simkrig._roles.designs import describe_design
from simkrig._roles.runs import failures, named_rows
from simkrig._roles.selection import find_columns, ignored_columns, named_inputs
from simkrig._support.errors import TableError
from simkrig._support.levels import Columns
from simkrig._support.text import counted, number, text_table
from simkrig._tables.cells import is_blank
from simkrig._tables.escapes import unescaped
from simkrig._tables.reader import read_files
from simkrig._tables.table import Table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_column_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print it all as JSON")
    add_table_arguments(parser)


def _roles(
    table: Table, options: argparse.Namespace, ignored: list[str]
) -> tuple[list[str], Roles]:
    """The outputs, and the roles of all but the inputs. What would stop 'fit' is the question."""
    named = find_columns(table, options.categorical) if options.categorical else []
    outputs = find_columns(table, options.output, ignored) if options.output else []
    why = "as asked"
    inputs = named_inputs(table, options.inputs, outputs + ignored) if options.inputs else []
    try:
        if not outputs:
            outputs, why = default_outputs(table, named + ignored)
        roles = Roles(inputs) if inputs else assign_roles(table, outputs, ignored, named)
        table._with_levels(
            roles.inputs + outputs,
            [n for n in roles.inputs if n in named or not table.is_numeric(n)],
        )
    except TableError as error:
        return [], Roles(question=str(error).removeprefix(table.source).lstrip(":, "))
    roles.others |= dict.fromkeys(ignored, ("ignored", "as asked"))
    roles.others |= dict.fromkeys(outputs, ("output", why))
    return outputs, roles


def _column(table: Table, j: int, roles: Roles, named: list[str]) -> dict[str, Any]:
    name, (values, text) = table.names[j], table._parsed[j]
    numbers = values[~np.isnan(values)]
    is_text = len(text) > len(numbers)
    role, why = roles.others.get(name, ("not used", ""))
    if name in roles.inputs:
        role = "categorical input" if is_text or name in named else "input"
        why = "but may be a result" * (name in roles.doubtful)
    cells = map(unescaped, set(table._cells[j])) if is_text else ()
    levels = sorted(cell for cell in cells if not is_blank(cell))
    empty = (
        sum(map(is_blank, table._cells[j])) if is_text else len(table) - len(numbers) - len(text)
    )
    return {
        "name": name,
        "role": role,
        "reason": why,
        "unit": table.units.get(name, ""),
        "range": [numbers.min(), numbers.max()] if len(numbers) and not is_text else None,
        "levels": levels[:30],
        "distinct": len(levels) if is_text else len(np.unique(numbers)),
        "missing": empty,
    }


def _facts(table: Table, options: argparse.Namespace) -> dict[str, Any]:
    ignored = ignored_columns(table, options.ignore)
    outputs, roles = _roles(table, options, ignored)
    named = find_columns(table, options.categorical) if options.categorical else []
    causes, design = {}, None
    if roles.inputs:
        X = np.column_stack([kinds.numbers_of(table, name) for name in roles.inputs])
        causes = failures(table, Columns(roles.inputs, X), outputs, (), ignored)
        design = describe_design(list(X[~np.isnan(X).any(axis=1)].T))
    return {
        "source": table.source,
        "format": table._shape,
        "rows": len(table),
        "lines": [table.lines.min(), table.lines.max()],
        "columns": [_column(table, j, roles, named) for j in range(len(table.names))],
        "left_out": [
            {"reason": cause, "lines": table.lines[rows], "runs": named_rows(table, rows)}
            for cause, rows in causes.items()
        ],
        "design": design,
        "notes": table.notes,
        "question": roles.question or None,
    }


def _row(column: dict[str, Any]) -> list[Any]:
    low, high = column["range"] or (None, None)
    values = number(low) if low == high else f"{number(low)} to {number(high)}"
    values = values or ", ".join(column["levels"])
    values = values if len(values) <= 28 else values[:27] + "…"
    role = ": ".join(filter(None, (column["role"], column["reason"])))
    return [
        column["name"],
        column["unit"],
        one_line(values),
        column["distinct"],
        column["missing"],
        role,
    ]


def _print(facts: dict[str, Any]) -> None:
    first, last = facts["lines"]
    size = f"{counted(facts['rows'], 'row')} of {counted(len(facts['columns']), 'column')}"
    print(one_line(f"{facts['source']}: {facts['format']}"))
    print(f"{size}, from line {first} to line {last}\n")
    header = ["column", "unit", "values", "distinct", "missing", "role"]
    print(text_table(header, map(_row, facts["columns"]), "  "), end="\n\n")
    left_out = [
        f"Left out: {counted(len(own['lines']), 'failed run')}, {own['reason']}: {own['runs']}"
        for own in facts["left_out"]
    ]
    lines = [f"Design: {facts['design']}"] * bool(facts["design"]) + left_out
    lines += [f"Note: {note}" for note in facts["notes"]]
    lines += [f"To settle: {facts['question']}"] * bool(facts["question"])
    for line in lines:
        print(textwrap.fill(one_line(line), 100, subsequent_indent="  ", break_on_hyphens=False))


def run(options: argparse.Namespace) -> None:
    table = read_files(options.files, table_settings(options), named_columns(options))
    (print_json if options.json else _print)(_facts(table, options))
