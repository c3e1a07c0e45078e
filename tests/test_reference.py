"""The manual's generated reference leaves out nothing that is public."""

import re
from pathlib import Path

import pytest

import command_pages
import header_pages
import python_pages
import simkrig as sk
from test_public_interface import flags

HEADERS = Path(__file__).resolve().parents[1] / "cpp" / "include" / "simkrig"


def words(text):
    return re.findall(r"\w+", re.sub(r"\\|&\w+;", "", text))


@pytest.mark.parametrize("header", sorted(HEADERS.glob("*.h*")), ids=lambda header: header.name)
def test_a_headers_page_has_its_comments_and_types(header):
    source = header.read_text(encoding="utf-8")
    public = re.sub(r"(?ms)^ private:.*?^\};|^/// Marks what.*?^#endif", "", source)
    page = header_pages.entry(header).text
    shown = " ".join(words(page))
    for comment in re.findall(r"(?m)^ *(?:///| \*) (.*)$", public):
        assert " ".join(words(comment)) in shown
    for name in re.findall(r"(?m)^(?:struct|class|enum class) (?:SIMKRIG_API )?(\w+).*\{", public):
        assert re.search(rf"(?m)^## .*\b{name}\b", page)
    for name in re.findall(r"(?m)^(?:SIMKRIG_\w+|  static) [^(]*\b(\w+)\(", public):
        assert f"{name}(" in page


def test_a_page_hides_what_a_program_cannot_use(tmp_path):
    header = tmp_path / "box.hpp"
    header.write_text(
        "// Boxes.\n#pragma once\n\nnamespace simkrig {\n\n/// Holds a<b * c.\n"
        "class SIMKRIG_API Box {\n public:\n  /// Its size.\n"
        "  int size(int a,\n           int b) const { return secret_; }\n\n"
        " private:\n  int secret_;\n};\n\n}  // namespace simkrig\n"
    )
    page = header_pages.entry(header).text
    assert "## Box" in page and r"Holds a&lt;b \* c." in page
    assert "int size(int a, int b) const;" in page
    assert "secret" not in page and "SIMKRIG_API" not in page


def test_every_flag_is_on_its_commands_page():
    pages = {entry.title: entry.text for entry in command_pages.entries()}
    for _, command, flag in map(str.split, flags()):
        assert flag in ("-h", "--help") or re.search(rf"(?m)^`(.* )?{flag}[ ,`]", pages[command])


def test_every_python_name_has_one_entry():
    text = "\n".join(entry.text for entry in python_pages.entries())
    names = [name for name in sk.__all__ if name not in ("design", "laboratory", "plot")]
    for module in ("design", "laboratory", "plot"):
        names += [f"{module}.{name}" for name in getattr(sk, module).__all__]
    assert [name for name in names if text.count(f"::: simkrig.{name}\n") != 1] == []
    assert {"predict", "get_params", "clone"} <= set(python_pages.methods(sk.Model))
    assert "allocate" in python_pages.methods(sk.StochasticKriging)
