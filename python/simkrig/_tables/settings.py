"""What the user may tell the reader."""

from dataclasses import dataclass
from numbers import Real

from simkrig._support.arrays import whole_number

LAYOUTS = ("rows", "columns", "long")


@dataclass(frozen=True)
class Settings:
    """As `read_table` takes them."""

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_line: int | None = None
    sheet: str | None = None
    missing: float | None = None
    table: str | int | None = None
    layout: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.layout not in (None, *LAYOUTS):
            raise ValueError(f"layout must be 'rows', 'columns' or 'long', not {self.layout!r:.60}")
        for name in ("delimiter", "encoding", "sheet"):
            if not isinstance(value := getattr(self, name), str | None):
                raise ValueError(f"{name} must be text, not {value!r:.60}")
        if not isinstance(self.table, str | None):
            whole_number("table", self.table, 1)
        if self.header_line is not None:
            whole_number("header_line", self.header_line, 0)
        if self.missing is not None and not isinstance(self.missing, Real):
            raise ValueError(f"missing must be a number, not {self.missing!r}")
