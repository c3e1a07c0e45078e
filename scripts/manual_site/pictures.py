"""Redraws the pictures in docs/images that the manual's own examples save.

Arguments name pages, such as random.md; by default, all. It needs the `test` extra, and ngspice.
"""

import contextlib
import io
import os
import sys
import tempfile
from pathlib import Path

import matplotlib as mpl
from PIL import Image

from simkrig._cli import main

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))

from test_docs import PAGES, pictures_of, run_page  # noqa: E402


def cli(*words: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        if main(words) != 0:
            raise SystemExit(f"this failed: simkrig {' '.join(words)}")
    return printed.getvalue()


def redraw(page: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        list(run_page(page, cli, {}))
        for name in pictures_of(page):
            # A palette makes the file about a third of the size.
            small = Image.open(name).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
            small.save(ROOT / "docs" / "images" / name, optimize=True)
            print(name)
        os.chdir(ROOT)


if __name__ == "__main__":
    mpl.use("Agg")
    mpl.rcParams.update({"figure.figsize": (6.4, 3.4), "savefig.dpi": 110})
    for page in PAGES:
        if pictures_of(page) and (page.name in sys.argv[1:] or not sys.argv[1:]):
            redraw(page)
