"""A real browser, for the tests of pages."""

import contextlib
import itertools
import shutil

import pytest

CHROMIUM = shutil.which("chromium")
CONTENTS = """[...document.querySelectorAll("nav a")].map(link =>
  [link.text, document.querySelector(link.hash + " h2").textContent])"""


class Tab:
    """One for the whole module, which records whatever a page fetches or complains of."""

    def __init__(self, browser, folder):
        self.page, self.faults, self.fetched = browser.new_page(), [], []
        self.page.set_default_timeout(60_000)
        self.page.on("pageerror", self._complain)
        self.page.on("console", self._complain)
        self.page.on("request", lambda request: self.fetched.append(request.url))
        self.paths = (folder / f"{k}.html" for k in itertools.count())

    def _complain(self, fault):
        self.faults.append(str(fault))

    def open(self, path, width=1280):
        self.faults.clear()
        self.fetched.clear()
        self.page.set_viewport_size({"width": width, "height": 800})
        self.page.goto(path.as_uri())
        assert self.faults == []

    @classmethod
    @contextlib.contextmanager
    def launched(cls, folder):
        with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
            offline = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-gpu"]
            browser = driver.chromium.launch(executable_path=CHROMIUM, args=offline)
            yield cls(browser, folder)
            browser.close()
