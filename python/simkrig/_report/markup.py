"""Pieces of HTML. An argument is plain text, and is escaped, unless its name ends in `html`."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from simkrig._support.text import html_table


def text(words: str, tag: str = "p", style: str = "") -> str:
    """`style` is a class of `report.css`."""
    attribute = f' class="{style}"' if style else ""
    return f"<{tag}{attribute}>{escape(words)}</{tag}>"


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{items}</ul>" if (items := "".join(text(line, "li") for line in lines)) else ""


def command(line: str) -> str:
    """One that the reader can paste and run."""
    return text(line, "pre", "command")


def grid(*cells_html: str, large: bool = False) -> str:
    """Side by side, as far as the window allows."""
    inside = "".join(f"<div>{cell}</div>" for cell in cells_html if cell)
    return f'<div class="grid{" large" if large else ""}">{inside}</div>' if inside else ""


def scrolling(table_html: str) -> str:
    """A wide table scrolls by itself, so that the page does not."""
    return f'<div class="scrolling" tabindex="0">{table_html}</div>'


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Numbers get four digits. Without a header, each row is a label and its words, which wrap."""
    return scrolling(html_table(header, rows)) if header else html_table(header, rows)


def folded(summary: str, body_html: str, is_open: bool = False) -> str:
    return f"<details{' open' * is_open}>{text(summary, 'summary')}{body_html}</details>"
