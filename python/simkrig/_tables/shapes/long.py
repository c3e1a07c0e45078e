"""Long form: a row for each value, with a column that says what it is of."""

import dataclasses
import re
from collections import Counter
from collections.abc import Hashable, Sequence

from simkrig._support.errors import TableError
from simkrig._support.text import listed
from simkrig._tables.cells import is_number, is_word
from simkrig._tables.found import Column, Found
from simkrig._tables.names import LABEL, RESULT, clean_unit, key_of, role_called
from simkrig._tables.settings import Settings
from simkrig._tables.shapes.pairs import column_of
from simkrig._tables.sources import MOST_CELLS, MOST_COLUMNS
from simkrig._tables.vocabulary import is_label

_NAME = re.compile(
    r"(attr|(var(iable)?|metric|param(eter)?|quantity|output|response|measure(ment)?|stat(istic)?|"
    r"kpi|result|signal|property|attribute|indicator|field))?(name|key)?"
)
_VALUE = re.compile(r"(attr|var(iable)?|metric|param(eter)?)?val(ue)?|result|nominal|data")
_KIND = re.compile(r"(name|variable|row|data)?(type|kind|role|category)")
_UNIT = re.compile(r"units?")
# They say more of a name, and nothing of the run.
_QUALIFIER = re.compile(r"module|component|object|test|source|spec|weight|pass/fail|description")


def may_be_long(names: Sequence[str], settings: Settings) -> bool:
    keys = list(filter(None, map(key_of, names)))
    has_pair = any(map(_VALUE.fullmatch, keys)) and any(map(_NAME.fullmatch, keys))
    return settings.layout == "long" or (has_pair and not settings.layout)


def _find_pairs(found: Found, is_sure: bool) -> list[tuple[Column, Column]]:
    """The columns of names with their columns of values; an attribute's comes last."""
    keyed = [(key_of(own.name), own) for own in found.columns]
    values = [(key, own) for key, own in keyed if _VALUE.fullmatch(key)]
    texts = [(key, own) for key, own in keyed if not any(map(is_number, own.cells[:200]))]
    names = [(key, own) for key, own in texts if key and _NAME.fullmatch(key)]
    pairs = []
    for is_attribute in (False, True):
        ours, theirs = (
            [c for k, c in own if k.startswith("attr") == is_attribute] for own in (names, values)
        )
        ours = [own for own in ours if own not in theirs or len(theirs) > 1]
        if ours and (theirs := [own for own in theirs if own is not ours[-1]]):
            pairs.append((ours[-1], theirs[-1]))
    if not pairs and names and values and names[-1][1] is not values[-1][1]:
        return [(names[-1][1], values[-1][1])]
    if not pairs and is_sure and texts and texts[-1][1] is not found.columns[-1]:
        return [(texts[-1][1], found.columns[-1])]
    return pairs


def _follows(column: Column, names: Sequence[str]) -> bool:
    """Whether each name has its own value in it, as it has its own unit."""
    values = set(zip(names, column.cells, strict=True))
    return len(values) == len(set(names)) and len(set(column.cells)) > 1


def _run_numbers(keys: Sequence[Hashable], names: Sequence[str]) -> list[int]:
    """For each row. A name that comes again with the same keys starts a replication."""
    seen: Counter[tuple[Hashable, str]] = Counter()
    runs: dict[tuple[Hashable, int], int] = {}
    numbers = []
    for key, name in zip(keys, names, strict=True):
        numbers.append(runs.setdefault((key, seen[key, name]), len(runs)))
        seen[key, name] += 1
    return numbers


def _qualified(names: list[str], qualifiers: Sequence[Column]) -> list[str]:
    """With the module, say, before a name that several modules have."""
    for column in qualifiers:
        if all(is_word(cell) or not cell for cell in set(column.cells)):
            counts = Counter(name for name, _ in set(zip(names, column.cells, strict=True)))
            pairs = zip(names, column.cells, strict=True)
            names = [f"{own}.{name}" if counts[name] > 1 and own else name for name, own in pairs]
    return names


def _without_attributes(
    found: Found, pairs: list[tuple[Column, Column]]
) -> tuple[Found, dict[str, str]]:
    """One column of names and one of values, and the units that rows with both names give."""
    (name, value), (attribute, setting) = pairs
    rows = list(zip(name.cells, value.cells, attribute.cells, setting.cells, strict=True))
    units = {own: unit for own, _, key, unit in rows if own and key == "unit"}
    merged = {
        id(name): [own or key for own, _, key, _ in rows],
        id(value): [number if own else text for own, number, _, text in rows],
    }
    columns = [
        dataclasses.replace(own, cells=merged.get(id(own), own.cells))
        for own in found.columns
        if own is not attribute and own is not setting
    ]
    kept = [i for i, (own, _, key, _) in enumerate(rows) if bool(own) != bool(key)]
    return dataclasses.replace(found, columns=columns).take(kept), units


def _mark(kind: str) -> str:
    return LABEL if key_of(kind).endswith(("attr", "config")) else role_called(kind)


def _widened(
    found: Found, name: Column, value: Column, units: dict[str, str], is_sure: bool
) -> Found | None:
    others = [own for own in found.columns if own is not name and own is not value]
    kinds, unit, qualifiers = (
        [own for own in others if pattern.fullmatch(key_of(own.name))]
        for pattern in (_KIND, _UNIT, _QUALIFIER)
    )
    kinds = [own for own in kinds if _follows(own, name.cells) or any(map(_mark, set(own.cells)))]
    told = {id(own) for own in (*kinds, *unit, *qualifiers)}
    names = _qualified(list(name.cells), [q for q in qualifiers if "/" not in q.name])
    keys = [own for own in others if id(own) not in told and not _follows(own, names)]
    # A row's own number or time is no key.
    keys = [own for own in keys if len(set(own.cells)) < 0.9 * len(names)]
    numbers = _run_numbers(
        list(zip(*(own.cells for own in keys), strict=True)) or [0] * len(names), names
    )
    count, distinct = max(numbers, default=0) + 1, dict.fromkeys(filter(None, names))
    is_full = len(distinct) > 1 and count > 2 and 2 * len(names) > count * len(distinct)
    if (
        not (is_full or is_sure)
        or len(distinct) > MOST_COLUMNS
        or count * len(distinct) > MOST_CELLS
    ):
        return None
    cells = {own: [""] * count for own in distinct}
    firsts: dict[int, int] = {}
    rows: dict[str, int] = {}
    for row, (own, number, cell) in enumerate(zip(names, numbers, value.cells, strict=True)):
        firsts.setdefault(number, row)
        if own:
            rows.setdefault(own, row)
            cells[own][number] = cell
    runs = dataclasses.replace(found, columns=keys).take(list(firsts.values()))
    has_inputs = any(len(set(own.cells)) > 1 and not is_label(own.name) for own in keys)
    usual = RESULT if has_inputs and role_called(name.name) == RESULT else ""
    for own, row in rows.items():
        if not any(cells[own]):
            continue
        column = column_of(own, cells[own], _mark(kinds[0].cells[row]) if kinds else usual)
        given = unit[0].cells[row] if unit else units.get(name.cells[row], "")
        runs.columns.append(dataclasses.replace(column, unit=clean_unit(given) or column.unit))
    note = (
        f"it is in long form, so each {name.name!r} became a column: {listed(distinct, 6)}; --layout "
        "rows reads it as it stands"
    )
    return dataclasses.replace(
        runs, notes=[*found.notes, note], shape="long form, a value on each line"
    )


def widened(found: Found, is_sure: bool) -> Found:
    """With a column for each name, if it is in long form. Else as it is, unless that `is_sure`."""
    pairs, simple = _find_pairs(found, is_sure), found
    units: dict[str, str] = {}
    if len(pairs) == 2:
        simple, units = _without_attributes(found, pairs)
        pairs = _find_pairs(simple, is_sure)
    wide = _widened(simple, *pairs[0], units, is_sure) if pairs and len(simple.lines) else None
    if wide is None and is_sure:
        raise TableError("--layout long needs a column of names, and after it one of their values")
    return wide or found
