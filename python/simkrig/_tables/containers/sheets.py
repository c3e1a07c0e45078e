"""OpenDocument spreadsheets and Excel's older files, through calamine."""

from typing import IO

import numpy as np

from simkrig._support.errors import require
from simkrig._tables.containers.trees import Arrays
from simkrig._tables.sources import MOST_CELLS, MOST_COLUMNS, check_size
from simkrig._tables.workbook import cell_text


def read_sheets(stream: IO[bytes]) -> Arrays:
    """Each sheet's cells as text. The name of a hidden one starts with a zero byte."""
    calamine = require("python_calamine", "ods", "reading ods or xls")
    book, sheets, count = calamine.load_workbook(stream), {}, 0
    for facts in book.sheets_metadata:
        sheet = book.get_sheet_by_name(facts.name)
        rows, columns = (last + 1 for last in sheet.end or (0, 0))
        check_size(columns, MOST_COLUMNS, "columns")
        check_size(count := count + rows * columns, MOST_CELLS, "cells")
        cells = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        is_hidden = facts.visible != calamine.SheetVisibleEnum.Visible
        sheets["\0" * is_hidden + facts.name] = np.array(cells, dtype=object)
    return sheets
