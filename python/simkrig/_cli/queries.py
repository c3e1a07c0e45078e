"""The points at which a model is asked: a table's columns, or NAME=VALUE words."""

import argparse
import os
from collections.abc import Iterable

import numpy as np

from simkrig._cli.categories import read_points
from simkrig._cli.columns import open_table, table_settings
from simkrig._cli.output import say
from simkrig._models.curves import CurveKriging, inputs_of
from simkrig._models.model import Model
from simkrig._support.arrays import Array
from simkrig._support.errors import TableError
from simkrig._support.text import check_known, listed
from simkrig._tables.found import Column, Found
from simkrig._tables.names import key_of, short_keys
from simkrig._tables.plain import decimal_of
from simkrig._tables.reader import read_blocks
from simkrig._tables.table import Table


def _column_for(name: str, table: Table) -> str:
    """Either may leave off a unit or a prefix that the other has."""
    if name in table:
        found = table.find(name)
    else:
        shorter = [own for own in table.names if key_of(own) in short_keys(name)]
        found = table.find(shorter[0] if len(shorter) == 1 else name)
    if key_of(found) != key_of(name):
        say("note", f"{found!r} was taken for the input {name!r}")
    return found


def input_columns(model: Model, table: Table) -> list[str]:
    """By name; by position only if the model or the table has no names, and the counts agree."""
    names = model._input_labels()
    is_unnamed = not model._core.input_names() or not table.has_header
    if is_unnamed and len(table.names) == len(names) and not all(n in table for n in names):
        say("note", f"the columns are matched by position: {listed(names)}")
        return table.names
    columns = [_column_for(name, table) for name in names]
    if twice := [own for own in columns if columns.count(own) > 1]:
        raise TableError(
            f"{table.source}: {twice[0]!r} could stand for several inputs; name them in full"
        )
    return columns


def open_points(model: Model, path: str, options: argparse.Namespace) -> tuple[Table, Array]:
    table = open_table([path], options, model._input_labels())
    return table, read_points(table, input_columns(model, table), model._core.level_names())


def _typed_point(model: Model, words: list[str], options: argparse.Namespace) -> Table:
    inputs = model._input_labels()
    pairs = [
        next(((n, word[len(n) + 1 :]) for n in inputs if word.startswith(f"{n}=")), None)
        or word.partition("=")[::2]
        for word in words
    ]
    if wrong := [
        word
        for word, (name, value) in zip(words, pairs, strict=True)
        if not name or not value.strip()
    ]:
        raise ValueError(f"give one table, or NAME=VALUE for each input, not {wrong[0]!r:.60}")
    known = {key for name in inputs for key in (key_of(name), *short_keys(name))}
    if unknown := [name for name, _ in pairs if key_of(name) not in known]:
        raise ValueError(f"the model has no input {unknown[0]!r}; it has {listed(inputs, 30)}")
    given = {key_of(name) for name, _ in pairs}
    if len(given) < len(pairs):
        raise ValueError("give each input once")
    if lacking := [name for name in inputs if given.isdisjoint({key_of(name), *short_keys(name)})]:
        raise ValueError(f"the point lacks {listed(lacking, 30)}")
    columns = [Column(name, [value.strip()]) for name, value in pairs]
    decimal = decimal_of(columns, table_settings(options), ";")
    return Table._of("the point", Found(columns, [1], decimal), options.missing)


def tables_of_points(model: Model, options: argparse.Namespace) -> Iterable[Table]:
    first, *others = options.points
    if others or ("=" in first and not os.path.exists(first)):
        return [_typed_point(model, options.points, options)]
    return read_blocks(first, table_settings(options), model._input_labels())


def check_input_names(
    model: Model | CurveKriging, names: Iterable[str], flag: str, needs_all: bool = False
) -> None:
    given, inputs = list(names), inputs_of(model)._input_labels()
    check_known(flag, given, inputs, "an input")
    if needs_all and (lacking := [name for name in inputs if name not in given]):
        raise ValueError(
            f"{flag} lacks {listed(lacking, 30)}; give each input a law, a range or a value"
        )


def index_column(model: CurveKriging) -> tuple[str, Array]:
    """Its name, and the place of each value; or else their positions, row by row."""
    places = model.index_
    if places is None:
        return "position", np.arange(model.mean_.size, dtype=float)
    return model._core.index_name() or "index", places
