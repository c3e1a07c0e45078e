"""The columns that the user named, or else those that their roles suggest, and what is said of it."""

import fnmatch
from collections.abc import Sequence

from simkrig._roles import kinds
from simkrig._roles.assignment import CONSTANT, OTHER_RESULT, Roles, assign_roles, default_outputs
from simkrig._roles.marks import study_roles
from simkrig._support.errors import TableError
from simkrig._support.text import listed
from simkrig._tables.table import Table


def remark(table: Table, kind: str, message: str) -> None:
    """Said now, and kept for the report."""
    table._tell(kind, message)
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


def ignored_columns(table: Table, words: Sequence[str] | None) -> list[str]:
    return list(dict.fromkeys(name for word in words or [] for name in find_columns(table, [word])))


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
        is_told = role in (OTHER_RESULT, CONSTANT)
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
