"""The runs that a column of status says did not finish, whatever numbers they hold."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simkrig._support.arrays import Integers
from simkrig._tables.cells import is_blank, value_of
from simkrig._tables.table import Table
from simkrig._tables.vocabulary import BROKE, EXIT_CODE, STATUS, WORKED, plain_words

_FAILED = re.compile(
    r"(?i)\b(fail\w*|errors?|fatal|crash\w*|abort\w*|abandon\w*|time[ _-]?out|timed[ _-]out|killed|"
    r"cancel\w*|diverg\w*|invalid\w*|pruned|early[ _]stopped|unsuccessful|incomplete|"
    r"(not|non|no|un)[ _-]?(converge\w*|completed?|run|finished|solved)|outdated|out of date)\b"
)
_UNDER_WAY = re.compile(r"(?i)running|pending|waiting|queued|scheduled|staged|candidate")
_FINE = re.compile(r"(?i)\bsuccessfully\b|\b(no|0|without) (\w+ )?errors?\b|\bnormally\b")
_VERDICT = re.compile(r"(?i)pass(ed)?")
_TRUTH = {"true": 1.0, "yes": 1.0, "y": 1.0, "t": 1.0, "false": 0.0, "no": 0.0, "n": 0.0, "f": 0.0}


def _switches(cells: set[str]) -> dict[str, float] | None:
    """If all are yes or no."""
    values = {
        cell: _TRUTH.get(cell.lower(), value_of(cell, ".")) for cell in cells if not is_blank(cell)
    }
    return values if values and set(values.values()) <= {0, 1} else None  # type: ignore[return-value]


def is_status(table: Table, name: str) -> bool:
    words = plain_words(name)
    if WORKED.fullmatch(words) or BROKE.fullmatch(words):
        return _switches(set(table.text(name))) is not None or not table.is_numeric(name)
    is_named = EXIT_CODE.fullmatch(words) or STATUS.fullmatch(words)
    if not is_named or not table.is_numeric(name):
        return bool(is_named)
    values = table._parsed[table._position(name)][0]
    return words not in ("state", "rc") and not np.any(values % 1 > 0)


def _failures(name: str, cells: set[str]) -> set[str]:
    """Those of a column's distinct cells that mean a failure."""
    words, switches = plain_words(name), _switches(cells)
    if switches and (WORKED.fullmatch(words) or BROKE.fullmatch(words)):
        return {cell for cell, on in switches.items() if on == bool(BROKE.fullmatch(words))}
    if EXIT_CODE.fullmatch(words):
        return {cell for cell in cells if not is_blank(cell) and value_of(cell, ".") != 0}
    if any(map(_VERDICT.fullmatch, cells)):  # of the design, and not of the run
        cells = {cell for cell in cells if not cell.lower().startswith("fail")}
    texts = {cell: cell[:200].replace("_", " ") for cell in cells}
    return {
        cell
        for cell, text in texts.items()
        if _UNDER_WAY.fullmatch(text) or (_FAILED.search(text) and not _FINE.search(text))
    }


def is_under_way(status: str) -> bool:
    return _UNDER_WAY.fullmatch(status) is not None


def failed_rows(
    table: Table, exempt: Sequence[str] = ()
) -> dict[tuple[str, str], NDArray[np.bool_]]:
    """For each column and cell that tells of a failure, the rows that have it.

    The columns that are `exempt` have another role.
    """
    found = {}
    for name in table.names:
        if name in exempt or table.names.count(name) > 1 or not is_status(table, name):
            continue
        cells = np.array(table.text(name), dtype=object)
        failures = sorted(_failures(name, set(cells)))
        if len(failures) > 20:
            failing = set(failures)
            found[name, "a failure"] = np.array([cell in failing for cell in cells])
        else:
            found |= {(name, cell): cells == cell for cell in failures}
    return found


def mixed_statuses(table: Table, rows: Integers, exempt: Sequence[str]) -> dict[str, list[str]]:
    """The columns of status that differ among these rows, in words or codes that are not known."""
    found = {}
    for name in table.names:
        is_named = plain_words(name).endswith("status") and table.names.count(name) == 1
        if is_named and name not in exempt and is_status(table, name):
            found[name] = sorted(set(np.array(table.text(name), dtype=object)[rows]))
    return {name: cells for name, cells in found.items() if len(cells) > 1}
