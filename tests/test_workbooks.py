"""What an xlsx file can hold that CSV cannot."""

import datetime
import io
import math
import re
import zipfile

import numpy as np
import openpyxl
import pytest

import simkrig as sk
from helpers import read_csv


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book):
    book.save(stream := io.BytesIO())
    return io.BytesIO(stream.getvalue())


def with_formulas():
    rows = [[i / 7, i * 5 % 12, math.sin(i / 7), f"=A{i + 2}*2"] for i in range(12)]
    return workbook(["a", "b", "y", "cost"], *rows)


def test_formulas_without_results_are_refused_where_they_are_used(cli):
    with_formulas().save("runs.xlsx")
    for flags in ([], ["--output", "cost"], ["--output", "y"]):
        error = cli("fit", "runs.xlsx", *flags, code=1).err
        assert "line 2: the formula in column 'cost' was never calculated" in error
    assert "12 points" in cli("fit", "runs.xlsx", "--inputs", "a", "b", "--output", "y").out
    with pytest.raises(sk.TableError, match="formulas were never calculated"):
        sk.read_table(saved(workbook(["a", "b"], ["=1", "=2"], ["=3", "=4"])))


def test_formulas_with_results_are_read():
    stream = io.BytesIO()
    with zipfile.ZipFile(saved(with_formulas())) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            text = re.sub(rb"<v ?/>|<v></v>", b"<v>7</v>", old.read(name))
            empty = b'<c r="D3" t="str"><f>""</f><v></v></c>'
            new.writestr(name, re.sub(rb'<c r="D3".*?</c>', empty, text))
    cost = sk.read_table(io.BytesIO(stream.getvalue()))["cost"]
    assert np.array_equal(cost, [7, np.nan, *[7] * 10], equal_nan=True)


def test_an_input_merged_over_its_replications_counts_for_each():
    book = workbook(["Study"], ["x", "y"], [None, "kg"], [1, 5], [None, 6], [2, 7], [None, 8])
    for cells in ("A1:B1", "A2:A3", "A4:A5", "A6:A7"):
        book.active.merge_cells(cells)
    table = sk.read_table(saved(book))
    assert table[["x", "y"]].values.tolist() == [[1, 5], [1, 6], [2, 7], [2, 8]]
    assert "merged cells were repeated on lines 5, 7" in table.notes


def test_durations_dates_and_booleans():
    day, hour = datetime.datetime(2024, 5, 1), datetime.timedelta(hours=1)
    rows = [[1, 30 * hour, day, True], [2, hour / 4, day, False]]
    table = sk.read_table(saved(workbook(["x", "wait", "day", "cooled"], *rows)))
    assert (table["wait"].tolist(), table["cooled"].tolist()) == ([108000, 900], [1, 0])
    assert table[["cooled"]].levels == [["False", "True"]]
    assert table.text("cooled") == ["True", "False"]
    assert re.fullmatch("durations .* seconds: column B dates .*: column C", " ".join(table.notes))


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#GETTING_DATA", "#N/D", "#¡VALOR!"])
def test_a_spreadsheet_error_is_a_failed_run_in_any_column(error):
    table = sk.read_table(saved(workbook(["x", "y"], [1, 2], [error, 3], [4, error], [5, 6])))
    assert np.argwhere(np.isnan(table[["x", "y"]].values)).tolist() == [[1, 0], [2, 1]]


def test_a_hidden_sheet_is_read_only_if_it_is_named():
    book = workbook(["x", "y"], [1, 2])
    hidden = book.create_sheet("lookup")
    hidden.sheet_state = "hidden"
    for row in (["k", "y"], [8, 9]):
        hidden.append(row)
    assert sk.read_table(saved(book))["y"].tolist() == [2]
    assert sk.read_table(saved(book), sheet="lookup")["y"].tolist() == [9]


def test_the_limit_on_columns():
    book = workbook(["x", "y"], [1, 2])
    book.active.cell(2, 10_001, 3)
    with pytest.raises(sk.TableError, match="more than 10,000 columns"):
        sk.read_table(saved(book))


def test_a_blank_row_keeps_its_place_among_points(cli):
    sk.IntrinsicKriging(order=0).fit([0, 1, 2, 3], [0, 2, 4, 6]).save("m.json")
    book = workbook([], ["x1"], [1], [], [2], [], [])
    book.active["A7"].number_format = "0.0"
    book.save("points.xlsx")
    done = cli("predict", "m.json", "points.xlsx")
    np.testing.assert_allclose(read_csv(done.out)["y"], [2, np.nan, 4], atol=1e-6)
    assert "on lines 4\n" in done.err
