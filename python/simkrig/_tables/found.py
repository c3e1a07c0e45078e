"""A table as the reader's stages pass it on: named columns of cells."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field

from simkrig._tables.lazy import parse_column
from simkrig._tables.names import split_unit

SIDE_BY_SIDE = "files side by side"


@dataclass(frozen=True)
class Column:
    """The name is "" if it has none. `alias` is the header's own, where a legend gives more."""

    name: str
    cells: Sequence[str]
    unit: str = ""
    mark: str = ""
    alias: str = ""

    def shortened(self) -> "Column":
        """Under its alias, with the unit that its name gave."""
        unit = self.unit or split_unit(self.name)[1]
        return dataclasses.replace(self, name=self.alias, unit=unit, alias="")


@dataclass
class Found:
    """`title` tells it from the file's other tables, and `shape` says how it lay there."""

    columns: list[Column]
    lines: Sequence[int]
    decimal: str = "."
    notes: list[str] = field(default_factory=list)
    title: str = ""
    shape: str = "a run on each line"

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def take(self, rows: Sequence[int | None]) -> "Found":
        """None stands for a row of empty cells."""
        columns = [
            dataclasses.replace(own, cells=["" if i is None else own.cells[i] for i in rows])
            for own in self.columns
        ]
        lines = [0 if i is None else self.lines[i] for i in rows]
        return dataclasses.replace(self, columns=columns, lines=lines)

    def with_points(self) -> "Found":
        """With decimal points, so that its cells can stand beside another table's."""
        if self.decimal == ".":
            return self
        columns = []
        for own in self.columns:
            values = parse_column(own.cells, self.decimal)[0].tolist()
            cells = [c if v != v else repr(v) for c, v in zip(own.cells, values, strict=True)]
            columns.append(dataclasses.replace(own, cells=cells))
        return dataclasses.replace(self, columns=columns, decimal=".")
