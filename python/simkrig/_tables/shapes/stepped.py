"""A line of settings for each step, and then a table by step for each measurement."""

import re
from collections.abc import Sequence

from simkrig._support.errors import TableError
from simkrig._tables.found import Column, Found
from simkrig._tables.names import INPUT, LABEL, RESULT
from simkrig._tables.shapes.gathering import title_of
from simkrig._tables.shapes.page import Page
from simkrig._tables.shapes.pairs import column_of, pairs_in
from simkrig._tables.shapes.sections import Section
from simkrig._tables.sources import MOST_CELLS, check_size

_TITLE = re.compile(r"(?i)([a-z ]+: ?|\.meas\w* \w+ )(?P<name>[^\W\d][^\s:]*)((?<=\S) .*:|:)?")
_POLAR = re.compile(r"\(([-+.\deE]+)dB,([-+.\deE]+)\W?\)")


def _steps(page: Page, end: int) -> dict[int, dict[str, str]]:
    """By line: the longest series of lines that set the same names."""
    series: dict[tuple[str, ...], dict[int, dict[str, str]]] = {}
    for line, text in enumerate(page.lines[:end], 1):
        if "=" in text and (pairs := {name: value for name, value, _ in pairs_in(text)}):
            series.setdefault(tuple(pairs), {})[line] = pairs
    return max(series.values(), key=len, default={})


def _measured(name: str, values: list[str]) -> list[Column]:
    polar = [_POLAR.fullmatch(value) for value in values]
    if not any(polar):
        return [column_of(name, values, RESULT)]
    return [
        Column(own, [match[k] if match else "" for match in polar], unit, RESULT)
        for own, k, unit in ((name, 1, "dB"), (f"{name} phase", 2, "°"))
    ]


def _title(section: Section, page: Page) -> re.Match[str] | None:
    """With the name of what a table by step measures."""
    names = section.found.names
    is_by_step = len(names) > 1 and (names[0].lower() == "step" or not any(names))
    return _TITLE.fullmatch(title_of(section, page)) if is_by_step else None


def read_stepped(sections: Sequence[Section], page: Page) -> Found | None:
    titled = [(own, title) for own in sections if (title := _title(own, page))]
    if not titled:
        return None
    steps = _steps(page, titled[0][0].found.lines[0])
    numbers = [str(k + 1) for k in range(len(steps))]
    if len(steps) < 2 and "meas" not in titled[0][1][0].lower():
        return None
    if len(steps) < 2:
        raise TableError("it has measurements by step, but no lines that say what each step set")
    check_size(len(steps) * len(titled), MOST_CELLS, "cells")
    columns = [Column("step", numbers, mark=LABEL)]
    for name in next(iter(steps.values())):
        columns.append(column_of(name, [own[name] for own in steps.values()], INPUT))
    for table, title in titled:
        found = table.found.with_points()
        values = dict(zip(table.found.columns[0].cells, found.columns[1].cells, strict=True))
        if len(values) < len(found.lines) or not values.keys() <= set(numbers):
            raise TableError(
                f"the steps of {title['name']!r}, from line {found.lines[0]}, are not the {len(steps)} "
                "that the lines above set"
            )
        columns += _measured(title["name"], [values.get(number, "NaN") for number in numbers])
    return Found(columns, list(steps), shape="steps, with a table for each measurement")
