"""The manual's examples run, and its links lead somewhere.

A page's blocks run in order, in one empty folder: `python` blocks in one namespace, and of `sh`
blocks the lines that start with `simkrig `, which may end in `> FILE`. `cd examples/NAME` copies
that example in. A block that follows the line `<!-- not run -->` is skipped, and one that
follows `<!-- output -->` must be what the block before it printed.
"""

import ast
import contextlib
import io
import re
import runpy
import shlex
import shutil
import sys
import types
from decimal import Decimal
from pathlib import Path
from urllib.parse import unquote

import matplotlib.pyplot as plt
import numpy as np
import pytest

import simkrig as sk
from simkrig._cli import build_parser

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(?:<!-- (?P<mark>not run|output) -->\n+)?(?P<indent> *)```(?P<language>\w*)\n"
    r"(?P<code>.*?)^(?P=indent)```$",
    re.MULTILINE | re.DOTALL,
)
NUMBER = r"-?\d+(?:\.\d*)?(?:e[-+]?\d+)?"

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def examples(text):
    """Each block's language and code, moved down so that a traceback gives the page's line."""
    for block in BLOCK.finditer(text):
        if block["mark"] != "not run":
            code = re.sub(rf"(?m)^{block['indent']}", "", block["code"])
            padding = "\n" * text.count("\n", 0, block.start("code"))
            yield block["mark"] or block["language"], padding + code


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
        printed = cli(*words)
        if target:
            Path(target).write_text(printed, encoding="utf-8")
        else:
            yield printed


def is_shown_by(shown, printed):
    """But for spacing and `…`. A number may be rounded, and off by one in its last digit."""
    shown, printed = (
        "".join(re.sub(r"(?<=[\d.])\s+(?=[-\d])", "|", t).split()) for t in (shown, printed)
    )
    words = [".*?".join(map(re.escape, part.split("…"))) for part in re.split(NUMBER, shown)]
    found = re.fullmatch(f"({NUMBER})".join(words), printed)
    return bool(found) and all(
        abs(float(own) - float(true))
        <= (1.5 * 10.0 ** Decimal(own).as_tuple().exponent if "." in own else 0)
        for own, true in zip(re.findall(NUMBER, shown), found.groups(), strict=True)
    )


def run_page(page, cli, namespace):
    """Yields each output that the page shows, with what was printed. `cli` gives a command's."""
    printed = ""
    for language, code in examples(page.read_text(encoding="utf-8")):
        if language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as stream:
                exec(compile(code, str(page), "exec"), namespace)
            printed = stream.getvalue()
            plt.close("all")
        elif language == "sh":
            printed = "".join(run_commands(code, cli))
        elif language == "output":
            yield code.strip(), printed


def pictures_of(page):
    """The names of those that it shows, and that its own code draws."""
    text = page.read_text(encoding="utf-8")
    return [
        name for name in re.findall(r'savefig\("([^"]+)"\)', text) if f"(images/{name})" in text
    ]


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
    for shown, printed in run_page(page, lambda *words: cli(*words).out, vars(module)):
        assert is_shown_by(shown, printed), (
            f"the page shows\n{shown}\nbut this is printed:\n{printed}"
        )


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


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("a: [1.23 -4.5] in 20 runs", True),
        ("a: [1.2 -4.50] … runs", True),
        ("a: [1.26 -4.5] in 20 runs", False),
        ("a: [1.23 4.5] in 20 runs", False),
        ("a: [1.23 -4.5] in 21 runs", False),
        ("b: [1.23 -4.5] in 20 runs", False),
        ("a: [1.23 -4.5]", False),
    ],
)
def test_shown_output_may_be_rounded_or_cut_but_not_wrong(shown, is_right):
    assert is_shown_by(shown, "a: [ 1.2345  -4.5 ]\nin 20 runs\n") == is_right


def test_the_readmes_runs_and_true_costs_are_the_simulations():
    folder = ROOT / "examples" / "optimisation"
    simulate = runpy.run_path(folder / "inventory.py")["simulate"]
    runs = sk.read_table(folder / "inventory.csv")
    made = [simulate(s, Q, int(seed))[0] for s, Q, seed in runs[["s", "Q", "seed"]].values]
    np.testing.assert_allclose(runs["cost"], made, rtol=1e-12)

    policies = sk.read_table(folder / "policies.csv")[["s", "Q"]].values
    true = [np.mean([simulate(s, Q, seed)[0] for seed in range(200)]) for s, Q in policies]
    assert "give {:.1f}, {:.1f} and {:.1f}, each inside".format(*true) in prose(ROOT / "README.md")
    lower, upper = sk.fit(*sk.split_table(runs, "cost")).predict_interval(policies)
    assert (lower < true).all() and (true < upper).all()


@every_page
def test_every_flag_that_is_named_exists(page):
    (commands,) = (action for action in build_parser()._actions if action.choices)
    known = {flag for own in commands.choices.values() for flag in own._option_string_actions}
    known |= {"--interface", "--limit"}  # of Dask, and of bench/run.py
    spans = re.findall(r"`((?:simkrig |--)[^`]*)`", prose(page))
    assert {flag for span in spans for flag in re.findall(r"--[a-z][a-z-]*", span)} <= known


def test_the_optimisers_messages_are_quoted_from_the_code():
    texts = [
        node.value
        for file in (ROOT / "python").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    texts += [
        file.read_text(encoding="utf-8") for file in (ROOT / "cpp/src/optimise").glob("*.cpp")
    ]
    page = prose(ROOT / "docs" / "troubleshooting.md")
    tables = page[page.index("## Optimising") : page.index("## Results that look wrong")]
    messages = re.findall(r"(?m)^\| (?!The message says)([^|]+) \|", tables)
    parts = [part.strip() for message in messages for part in message.split("…")]
    assert len(parts) > 20
    assert [part for part in parts if not any(part in text for text in texts)] == []
