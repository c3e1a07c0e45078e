"""Tables as people save them."""

import io
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simkrig as sk
from helpers import read_csv
from simkrig._tables import to_csv

CLEAN = "speed,température,cost\n0.5,-12.25,1500\n1.25,3.5,0.002\n2,7.75,42.5\n3.5,0.25,17\n"
VALUES = [[0.5, -12.25, 1500], [1.25, 3.5, 0.002], [2, 7.75, 42.5], [3.5, 0.25, 17]]
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "  " + CLEAN.replace(",", "    ").replace("\n", "\n  "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "separator hint": "sep=;\n" + EUROPEAN,
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "title": "Wind tunnel study 2024\n\n" + CLEAN,
    "padded title": "Results,,\n,,\n" + CLEAN,
    "comments": "# solver 3.1, mesh 2\n% made on Monday\n" + CLEAN + "# done\n",
    "commented header": "# " + CLEAN.replace(",", " "),
    "units": f"{HEADER}\nm/s,°C,[EUR]\n{BODY}",
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "index": "".join(f"{i - 1 if i else ''},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "fortran": CLEAN.replace("1500", "1.5D+03").replace("0.002", "0.2d-02"),
    "case and spaces": f" Speed , TEMPÉRATURE,Cost \n{BODY}",
    "header again": CLEAN.replace("2,7.75", f"{HEADER}\n2,7.75"),
    "a year for a title": "2024\n" + CLEAN,
    "settings above": "runs,4\nseed,7\n" + CLEAN,
    "sizes above": "4 3\n" + CLEAN.replace(",", " "),
    "remarks": CLEAN.replace(",", " ").replace("1500", "1500  # restarted"),
    "full fortran fields": CLEAN.replace("0.5,-12.25", "5.0E-01-1.225E+01").replace(",", " "),
    "spaced names": CLEAN.replace(",", "   ").replace("speed", "spe ed"),
    "commented spaced names": "# " + CLEAN.replace(",", "   ").replace("speed", "spe ed"),
    "statistics": CLEAN + "Mean,-0.19,390\nStd dev,8.6,740\nMin,-12.25,0.002\nMax,7.75,1500\n",
    "totals": CLEAN + "Total,-0.75,1559.502\n",
}


def read(content, **settings):
    return sk.read_table(
        io.BytesIO(content if isinstance(content, bytes) else content.encode()), **settings
    )


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(form):
    assert read(FORMS[form])[HEADER.split(",")].values.tolist() == VALUES


def test_runs_that_look_like_a_header_or_a_footer_are_kept():
    assert read(f"{HEADER}\nNaN,NaN,NaN\n{BODY}").lines.tolist() == [2, 3, 4, 5, 6]
    assert read("case,x,y\nusual,1,5\nmin,0,4\nmax,2,7\n")["y"].tolist() == [5, 4, 7]


def test_numbers_among_the_names_need_the_header_line():
    with pytest.raises(sk.TableError, match=r"line 1 .*--header-line"):
        read("x,0.5,0.9\n" + BODY)
    assert read("x,0.5,0.9\n" + BODY, header_line=1).names == ["x", "0.5", "0.9"]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Study"], [], HEADER.split(","), *VALUES):
        book.active.append(row)
    book.save(tmp_path / "runs.xlsx")
    assert sk.read_table(tmp_path / "runs.xlsx")[HEADER.split(",")].values.tolist() == VALUES
    book.create_sheet("other").append([1, 2])
    book.save(tmp_path / "runs.xlsx")
    with pytest.raises(sk.TableError, match="--sheet"):
        sk.read_table(tmp_path / "runs.xlsx")
    assert len(sk.read_table(tmp_path / "runs.xlsx", sheet="Sheet")) == 4


@pytest.mark.parametrize(
    ("content", "cause", "setting", "y"),
    [
        ("x;y\n1;1,234\n2;5,678\n", "--decimal", {"decimal": ","}, [1.234, 5.678]),
        ("a,b\nx,y\n1,2\n3,4\n", "--header-line", {"header_line": 2}, [2, 4]),
    ],
)
def test_an_ambiguous_table_names_the_flag_that_settles_it(content, cause, setting, y):
    with pytest.raises(sk.TableError, match=cause):
        read(content)
    assert read(content, **setting)["y"].tolist() == y


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("x,y\n", "no rows"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "line 3"),
        ("x y z\n1 2 3\n4 5\n6 7 8\n", "line 3"),
        ("x,y\n1,2\n3,4o\n5,6\n", "line 3.*'4o'"),
        ("x,y,y\n1,2,3\n", "several columns"),
        (b"\x00\x01\x02\x03\xff" * 9, "not text"),
        (b"PK\x03\x04broken", "xlsx"),
    ],
)
def test_a_damaged_table_is_refused(content, cause):
    with pytest.raises(sk.TableError, match=cause):
        read(content)["y"]


def test_failed_runs_are_nan_with_their_lines():
    table = read("x,y\n1,\n2,NaN\n\n3,#N/A\n4,*****\n5,7\n")
    assert table.lines[np.isnan(table["y"])].tolist() == [2, 3, 5, 6]


@given(
    st.lists(
        st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=2),
        min_size=1,
        max_size=9,
    ),
    st.sampled_from(",;\t "),
)
def test_written_numbers_read_back_exactly(rows, delimiter):
    assert (
        read(to_csv(["=a", "b"], rows).replace(",", delimiter))[["=a", "b"]].values.tolist() == rows
    )


def test_ids_seeds_and_text_are_no_inputs_and_columns_may_move(cli, tmp_path):
    rows = "".join(
        f"{i},{i * 7919},ok,{np.sin(i)},{i * 3 % 7},{np.sin(i) + i * 3 % 7}\n" for i in range(12)
    )
    (tmp_path / "runs.csv").write_text("Run ID,seed,status,a,b,y\n" + rows)
    assert all(
        name in cli("fit", "runs.csv", "-o", "m.json").err for name in ("Run ID", "seed", "status")
    )
    (tmp_path / "points.csv").write_text("B;A\n2;0,5\n")
    assert read_csv(cli("predict", "m.json", "points.csv").out)["y"] == pytest.approx(
        [2.5], abs=1e-2
    )
