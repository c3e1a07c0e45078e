"""Tables as people save them."""

from simkrig._tables.reader import read_table
from simkrig._tables.table import Table
from simkrig._tables.writer import to_csv

__all__ = ["Table", "read_table", "to_csv"]
