"""What a column is by itself: bookkeeping, a remark, or perhaps an input."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from simkrig._roles.failures import is_status
from simkrig._roles.spacing import known, numbers_rows, was_set
from simkrig._support.arrays import Array
from simkrig._support.errors import TableError
from simkrig._tables.table import Table
from simkrig._tables.vocabulary import COUNTERS, MORE_LABELS, TIMING, is_label, plain_words

ID, STATUS, TIME, TEXT, EMPTY = "an id or a seed", "status", "timing", "text", "empty"
# With a unit or a currency, or as Python prints it: [0.5], tensor(0.5).
_DRESSED_NUMBER = re.compile(
    r"[-+(]?[$€£]? ?[\d.,]+ ?[^\d\s:/-]{0,5}|([\w.]+\()?[\[(]* ?[-+]?[\d.]+(e[-+]?\d+)?[\])]+"
)
_MOST_SETTINGS = 30
_RUNS_A_LEVEL = 3
# Names of columns that say something about a run, but did not cause its result.
_ABOUT_A_RUN = re.compile(
    r"(?i)(.*[ _.-])?(comments?|notes?|remarks?|descriptions?|messages?|msg|info|log|errors?|"
    r"warnings?|status|state|result|outcome|exit|converged|convergence|success|valid|flag|"
    r"user|author|operator|owner|host(name)?|node|machine|queue|worker|"
    r"date|day|time|started|finished|file(name)?|path|dir(ectory)?|folder|url|"
    r"batch|group|set|split|fold|tag|label|name|units?|generation[ _](method|node)|space type)"
)
_OUTCOME = re.compile(
    r"(?i)ok|okay|done|(un)?success(ful)?|succeeded|fail(ed|ure)?|pass(ed)?|error|timeout|timed out|"
    r"complete(d)?|finished|running|pending|crashed|aborted|killed|(not |un|non-?)?converged|diverged|"
    r"info|warn(ing)?|debug"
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


def numbers_of(table: Table, name: str) -> Array:
    """With NaN for stray text. A column of text gives a number for each level."""
    j = table._position(name)
    if table.is_numeric(name):
        return table._parsed[j][0]
    codes: dict[object, int] = {}
    cells = table._level_cells(name)
    return np.array([np.nan if c is None else codes.setdefault(c, len(codes)) for c in cells])


def _are_moments(x: Array) -> bool:
    """Seconds since 1970, in order, and within a month."""
    is_recent = len(x) > 5 and 1e9 < x[0] < x[-1] < min(x[0] + 3e6, 4e9)
    return bool(is_recent and np.all(x[1:] >= x[:-1]))


def bookkeeping(table: Table, name: str) -> str | None:
    """Its kind, if its name says so and its values agree."""
    words = plain_words(name)
    if is_label(name) or MORE_LABELS.fullmatch(words):
        return ID
    if is_status(table, name):
        return STATUS
    if words == "pattern" and not "".join(set(table.text(name))).strip("+-−0aA"):
        return ID  # the levels of the factors, spelt again
    if not table.is_numeric(name):
        return None
    if COUNTERS.fullmatch(words) and numbers_rows(known(numbers_of(table, name))):
        return ID
    if words in ("block", "blocks") and any(plain_words(n).startswith("std") for n in table.names):
        return ID
    values = numbers_of(table, name)
    return (
        TIME if (TIMING.fullmatch(words) or _are_moments(values)) and not was_set(values) else None
    )


def content_of(table: Table, name: str) -> str | None:
    """`TEXT` or `EMPTY`, unless it has numbers."""
    if table.is_numeric(name):
        return None
    cells = table.text(name)
    sample = cells[:2000]
    if sum(bool(_DRESSED_NUMBER.fullmatch(cell[:100])) for cell in sample) > len(sample) / 2:
        raise TableError(
            f"{table.source}: column {name!r} holds values like {max(sample, key=len)!r:.40}; make "
            "them plain numbers, name the column in --categorical, or leave it out with --ignore"
        )
    return TEXT if any(cells) else EMPTY
