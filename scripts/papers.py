#!/usr/bin/env python
"""Runs the papers' experiments at full size, and rewrites their sections of docs/papers.md.

Arguments: the experiments' names; by default all, which takes about half an hour on two cores.
"""

import itertools
import math
import re
import sys
import textwrap
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import simkrig as sk

PAGE = Path(__file__).resolve().parents[1] / "docs" / "papers.md"
AGAINST = "**Against the paper.** "
OPENING = """# The papers' results

Every table and experiment of the [five papers](methods.md#sources), from `simkrig reproduce NAME` at
full size with seed 0. `--figures` draws the figures, `--csv` writes the rows, and `scripts/papers.py`
writes this page.

A cell has our value ± its standard error, then **the published value in bold**. Under each heading
are the settings that the paper leaves open, and the reasons for differences.

## Where we disagree
"""


def wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 100, subsequent_indent=indent, break_on_hyphens=False)


def rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):.7g}"


def cell(row: Any) -> str:
    """With the digits that the standard error leaves meaningful."""
    error, digits = row.standard_error, 4
    if error and row.ours:
        digits = 2 + math.floor(math.log10(abs(row.ours))) - math.floor(math.log10(error))
    ours = rounded(row.ours, max(digits, 1))
    published = row.published
    if not isinstance(published, str | None):
        published = rounded(published, max(digits, 4))
    return ours + (f" ± {error:.2g}" if error else "") + (f" **{published}**" if published else "")


def table(header: list[str], lines: list[list[str]]) -> str:
    padded = [line + [""] * (len(header) - len(line)) for line in lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, ["---"] * len(header), *padded))


def tables(rows: list[Any]) -> Iterator[str]:
    """Rows named "a, b" become a grid, for as long as consecutive a's have the same b's."""
    groups = [
        (stem, list(own))
        for stem, own in itertools.groupby(rows, lambda row: row.quantity.rpartition(", ")[0])
    ]
    heads = [tuple(row.quantity.rpartition(", ")[2] for row in own) for _, own in groups]

    def columns(i: int) -> tuple[str, ...]:
        """Of the grid that group i belongs to; none if it stands alone."""
        alike = [head for head in heads if head[:2] == heads[i][:2]]
        is_grid = groups[i][0] and len(alike) > 1 and 1 < len(heads[i]) < 9
        return max(alike, key=len) if is_grid else ()

    for head, members in itertools.groupby(range(len(groups)), columns):
        own = [groups[i] for i in members]
        if head:
            yield table(["", *head], [[stem, *map(cell, part)] for stem, part in own])
        else:
            yield table(["", "value"], [[r.quantity, cell(r)] for _, part in own for r in part])


def section(name: str, result: sk.Reproduction) -> str:
    about = sk.experiments()[name]
    parts = [f"## {name}", wrapped(f"{about}{'' if about.endswith('?') else '.'} {result.notes}")]
    if result.contradicts:
        parts.append(wrapped(AGAINST + result.contradicts))
    return "\n\n".join([*parts, *tables(result.rows)]) + "\n"


def rewrite(name: str, result: sk.Reproduction) -> None:
    old = re.split(r"\n(?=## )", PAGE.read_text(encoding="utf-8"))
    found = {text.split()[1]: text for text in old} | {name: section(name, result)}
    sections = {name: found[name] for name in sk.experiments() if name in found}
    against = [f"[{name}](#{name})" for name, text in sections.items() if AGAINST in text]
    summary = wrapped(f"Our results go against a conclusion in {', '.join(against)}.") + "\n"
    PAGE.write_text("\n".join([OPENING, summary, *sections.values()]), encoding="utf-8")


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[1:] or sk.experiments():
            rewrite(name, sk.reproduce(name, executor=pool))
