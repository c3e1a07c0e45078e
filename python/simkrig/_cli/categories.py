"""Columns of text: which are settings, and how their cells match a model's levels."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from simkrig._support.arrays import Array
from simkrig._support.errors import TableError
from simkrig._support.levels import Levels, are_numbers, encode_column
from simkrig._tables import Table
from simkrig._tables.cells import is_blank, is_word
from simkrig._tables.escapes import printable, unescaped

_MOST_SETTINGS = 30
_RUNS_A_LEVEL = 3
# Names of columns that say something about a run, but did not cause its result.
_ABOUT_A_RUN = re.compile(
    r"(?i)(.*[ _.-])?(comments?|notes?|remarks?|descriptions?|messages?|msg|info|log|errors?|"
    r"warnings?|status|state|result|outcome|exit|converged|convergence|success|valid|flag|"
    r"user|author|operator|owner|host(name)?|node|machine|queue|worker|"
    r"date|day|time|started|finished|file(name)?|path|dir(ectory)?|folder|url|"
    r"batch|group|set|split|fold|tag|label|name|units?)"
)
_OUTCOME = re.compile(
    r"(?i)ok|okay|done|(un)?success(ful)?|succeeded|fail(ed|ure)?|pass(ed)?|error|timeout|timed out|"
    r"complete(d)?|finished|running|pending|crashed|aborted|killed|(not |un|non-?)?converged|diverged"
)
# A date, a time, a path or a sentence.
_NO_SETTING = re.compile(
    r".*(\d[-/.]\d+[-/.]\d|\d:\d\d|[/\\].*[/\\.]|(\s\S+){3}|[.!?]$).*|.{41,}", re.S
)


def is_setting(table: Table, name: str, outputs: Sequence[str]) -> bool:
    """A few short words that repeat, in every run that has a result."""
    results = [table[output] for output in outputs if table.is_numeric(output)]
    has_result = ~np.isnan(results).all(axis=0) if results else np.ones(len(table), dtype=bool)
    counts = Counter(np.array(table._level_cells(name), dtype=object)[has_result].tolist())
    words = [str(word) for word in counts]
    return (
        None not in counts
        and 2 <= len(counts) <= min(_MOST_SETTINGS, has_result.sum() // _RUNS_A_LEVEL)
        and 3 * list(counts.values()).count(1) <= len(counts)
        and not _ABOUT_A_RUN.fullmatch(name)
        and not any(_OUTCOME.fullmatch(word) or _NO_SETTING.fullmatch(word) for word in words)
    )


def _spellings(labels: Sequence[str]) -> dict[str, str]:
    """Each level of text, under its name and under what is left of that in a file."""
    if are_numbers(labels):
        return {}
    written = {printable(label).strip(): label for label in labels}
    unbroken = {text.replace("\n", " "): label for text, label in written.items()}
    return unbroken | written | {label: label for label in labels}


def _level_values(table: Table, name: str, labels: Sequence[str]) -> list[float]:
    """A cell is judged alone, so a part of a table gives what the whole does."""
    j = table._calculated(name)
    cells, numbers = table._cells[j], table._parsed[j][0]
    spellings = _spellings(labels)
    known: dict[str, float] = {"": np.nan}
    for row, cell in enumerate(cells):
        if cell in known:
            continue
        text = unescaped(cell)
        level: str | float = spellings.get(text, text if np.isnan(numbers[row]) else numbers[row])
        if (
            text not in spellings
            and np.isnan(numbers[row])
            and (is_blank(cell) or not is_word(cell))
        ):
            known[cell] = np.nan
            continue
        try:
            known[cell] = encode_column([level], labels, repr(name))[0]
        except ValueError as error:
            cause = str(error).partition(", ")[2]
            raise TableError(f"{table.source}, line {table.lines[row]}: {cause}") from None
    return [known[cell] for cell in cells]


def read_points(table: Table, names: Sequence[str], levels: Levels) -> Array:
    """With the numbers that stand for these levels, and NaN for an empty cell."""
    points = np.full((len(table), len(names)), np.nan)
    for j, name in enumerate(names):
        has_levels = levels and levels[j]
        points[:, j] = _level_values(table, name, levels[j]) if has_levels else table[name]
    return points
