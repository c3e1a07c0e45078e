"""The frame of a page: its head, its policy, its style and its contents."""

import base64
import hashlib
from collections.abc import Sequence
from html import escape
from importlib import resources
from typing import NamedTuple

from simkrig._report.markup import text

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'"


class Section(NamedTuple):
    """One with no body is left out. Its `scripts` run in order, and may hold no user's text."""

    title: str
    body_html: str
    scripts: Sequence[str] = ()
    style: str = ""


def packaged(name: str) -> str:
    """A file of `_data`."""
    return resources.files("simkrig._data").joinpath(name).read_text(encoding="utf-8")


def _policy(scripts: Sequence[str]) -> str:
    """Nothing is fetched, and only these very scripts run."""
    digests = (base64.b64encode(hashlib.sha256(own.encode()).digest()).decode() for own in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return f"{_POLICY}; script-src {allowed}" if scripts else _POLICY


def page(title: str, subtitle: str, verdict_html: str, sections: Sequence[Section]) -> str:
    """The verdict, the contents, then the sections."""
    shown = {f"part-{k}": own for k, own in enumerate(sections, 1) if own.body_html}
    scripts = [script for own in shown.values() for script in own.scripts]
    style = packaged("report.css") + "".join(own.style for own in shown.values())
    links = (f'<li><a href="#{key}">{escape(own.title)}</a></li>' for key, own in shown.items())
    lines = [
        "<!doctype html>",
        '<html lang="en"><head>',
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_policy(scripts)}">',
        text(title, "title"),
        f"<style>{style}</style>",
        "</head><body>",
        text(title, "h1"),
        text(subtitle, style="quiet"),
        f'<div class="verdict">{verdict_html}</div>',
        f'<nav aria-label="Contents"><b>Contents</b><ul>{"".join(links)}</ul></nav>',
        *(
            f'<section id="{key}">{text(own.title, "h2")}{own.body_html}</section>'
            for key, own in shown.items()
        ),
        *(f"<script>{script}</script>" for script in scripts),
        "</body></html>\n",
    ]
    return "\n".join(lines)
