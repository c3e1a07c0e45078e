"""The table that ships with the package."""

import io
from importlib import resources

from simkrig._tables.reader import read_table
from simkrig._tables.table import Table


def inventory_text() -> str:
    return (resources.files(__name__) / "inventory.csv").read_text(encoding="utf-8")


def inventory_runs() -> Table:
    return read_table(io.StringIO(inventory_text()))
