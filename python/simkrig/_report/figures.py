"""Matplotlib's plots as captioned figures of a page."""

import base64
import io
import warnings
from collections.abc import Callable
from html import escape
from typing import Any

from simkrig._report.markup import text
from simkrig._support.errors import require

SMALL, LARGE = (4.2, 3.1), (5.6, 3.8)  # inches


def figure(draw: Callable[..., Any], caption: str, size: tuple[float, float] = SMALL) -> str:
    """`draw` takes `ax`. The caption's first sentence also describes the image to a screen reader.

    It is an image, in which nothing can run; the browser draws the text, in any script.
    """
    canvas = require("matplotlib.figure", "plot", "a report").Figure(size, layout="constrained")
    stream = io.BytesIO()
    style = {"svg.fonttype": "none", "svg.hashsalt": "simkrig"}
    with require("matplotlib", "plot", "a report").rc_context(style), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs that only the browser needs
        draw(ax=canvas.subplots())
        canvas.savefig(stream, format="svg", metadata={"Date": None})
    data = base64.b64encode(stream.getvalue()).decode()
    description = escape(caption.partition(". ")[0])
    image = f'<img alt="{description}" src="data:image/svg+xml;base64,{data}">'
    return f"<figure>{image}{text(caption, 'figcaption')}</figure>"


def if_possible(draw: Callable[..., Any], caption: str, size: tuple[float, float] = SMALL) -> str:
    """The figure, or the model's reason for refusing what it would show."""
    try:
        return figure(draw, caption, size)
    except ValueError as error:
        return text(
            f"{caption.partition('. ')[0].rstrip('.')} is not shown: {error}.", style="quiet"
        )
