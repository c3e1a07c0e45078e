"""The roles that a file states itself: by its layout, by prefixes, or by columns that part others."""

import re
from dataclasses import dataclass

import numpy as np

from simkrig._tables.names import INPUT, LABEL, RESULT, key_of, role_called
from simkrig._tables.table import Table

_PREFIXES = {
    INPUT: re.compile(
        r"(?i)(in|inputs?|param(eter)?s?|config|var(iable)?s?|factors?)[:/].+|"
        r"(inputs|(hyper)?param(eter)?s|config|variables|factors)\..+|params_.+|@@.+@@|vary \d.*"
    ),
    RESULT: re.compile(
        r"(?i)(out|outputs?|metrics?|results?|responses?|objectives?|constraints?)[:/].+|"
        r"(outputs|metrics|results|responses|objectives|constraints)\..+|(values(?!_block)|user_attrs)_.+"
    ),
}
# These may be a part of an ordinary name, as in input_power.
_LOOSE_INPUT = re.compile(r"(?i)(param|in|input|var|dv|factor|x)[_.].+")
_LOOSE_RESULT = re.compile(r"(?i)(out|output|result|response|metric|obj(ective)?|y|f)([_.].+|\d+)")
_PLAIN_RESULT = re.compile(r"(?i)(output|result|response|objective)[ _]?\d*")


@dataclass(frozen=True)
class Marks:
    """`roles` are by name. If it `is_complete`, an unmarked column is no input.

    The names of the `suspects` hint that they are results; those of the `outsiders` all but say so.
    """

    roles: dict[str, str]
    is_complete: bool
    suspects: set[str]
    outsiders: set[str]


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


def _by_dividers(table: Table) -> dict[str, str]:
    """Empty columns named /INPUTS and /OUTPUTS; or [run number] before, and [step] after."""
    keys = [key_of(name) for name in table.names]
    if keys[0] == "[runnumber]" and (
        ends := [j for j, key in enumerate(keys) if key[:1] == "["][1:]
    ):
        return {
            name: INPUT if j < ends[0] else RESULT
            for j, name in enumerate(table.names)
            if name[:1] != "["
        }
    roles, role = {}, ""
    for j, name in enumerate(table.names):
        if (role_called(name) or (role and name[:1] == "/")) and not any(table._cells[j]):
            role = role_called(name) or LABEL
        elif role:
            roles[name] = role
    return roles if {INPUT, RESULT} <= set(roles.values()) else {}


def marks_of(table: Table) -> Marks:
    laid_out = {name: mark for name, mark in zip(table.names, table._marks, strict=False) if mark}
    prefixed = {
        name: role
        for role, prefix in _PREFIXES.items()
        for name in table.names
        if prefix.fullmatch(name)
    }
    # Of two files, the first may say more than that it is the first.
    if table._is_side_by_side and INPUT in prefixed.values():
        laid_out = {name: mark for name, mark in laid_out.items() if mark != INPUT}
    roles = _by_dividers(table) | prefixed | laid_out
    loose = {name for name in table.names if _LOOSE_INPUT.fullmatch(name)}
    suspects = {name for name in table.names if _LOOSE_RESULT.fullmatch(name)}
    outsiders = {name for name in table.names if _PLAIN_RESULT.fullmatch(name)}
    if len(loose) > 1:
        suspects |= set(table.names) - loose
    if sum(name.lower().startswith("param") for name in loose) > 1:
        outsiders |= set(table.names) - loose
    return Marks(roles, INPUT in roles.values(), suspects | outsiders, outsiders)
