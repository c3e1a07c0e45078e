"""The manual's examples run, and its links lead somewhere.

A page's blocks run in order, in one empty folder: `python` blocks in one namespace, and of `sh`
blocks the lines that start with `simkrig `, which may end in `> FILE`. `cd examples/NAME` copies
that example in. A block that follows the line `<!-- not run -->` is skipped.
"""

import re
import shlex
import shutil
import sys
import types
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(?P<skipped><!-- not run -->\n+)?(?P<indent> *)```(?P<language>\w*)\n"
    r"(?P<code>.*?)^(?P=indent)```$",
    re.MULTILINE | re.DOTALL,
)

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def examples(text):
    """Each block's language and code, moved down so that a traceback gives the page's line."""
    for block in BLOCK.finditer(text):
        if not block["skipped"]:
            code = re.sub(rf"(?m)^{block['indent']}", "", block["code"])
            yield block["language"], "\n" * text.count("\n", 0, block.start("code")) + code


def run_commands(script, cli):
    for line in script.replace("\\\n", " ").splitlines():
        if line.startswith("cd examples/"):
            shutil.copytree(ROOT / line.removeprefix("cd "), ".", dirs_exist_ok=True)
        if not line.startswith("simkrig "):
            continue
        words, target = shlex.split(line, comments=True)[1:], None
        if words[-2:-1] == [">"]:
            *words, _, target = words
        assert not {"|", "<", ">", ">>", "&", "&&"} & set(words), f"this needs a shell: {line}"
        printed = cli(*words).out
        if target:
            Path(target).write_text(printed, encoding="utf-8")


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.+)$", prose(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@every_page
def test_the_examples_run(page, cli, monkeypatch):
    if page.name == "solvers.md" and not shutil.which("ngspice"):
        pytest.skip("needs ngspice")
    module = types.ModuleType("manual")  # importable, so that an example's functions pickle
    monkeypatch.setitem(sys.modules, module.__name__, module)
    for language, code in examples(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(code, str(page), "exec"), vars(module))
        elif language == "sh":
            run_commands(code, cli)


@every_page
def test_relative_links_resolve(page):
    for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", re.sub(r"`[^`]*`", "", prose(page))):
        if re.match(r"\w+:", link):
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor and target.suffix == ".md":
            assert anchor in anchors(target), link


def test_the_manual_shows_the_examples_own_study_file():
    page = (ROOT / "docs" / "solvers.md").read_text(encoding="utf-8")
    assert f"```toml\n{(ROOT / 'examples/filter/study.toml').read_text()}```" in page


def test_only_the_marked_block_is_skipped():
    text = "<!-- not run -->\n```python\na\n```\n\n- item\n\n  ```sh\n  b\n  ```\n"
    assert list(examples(text)) == [("sh", "\n" * 8 + "b\n")]
