"""Numbers and tables as text."""

import re
from collections.abc import Iterable, Sequence
from typing import Any


def number(value: Any) -> str:
    """Four significant digits; a list is joined with commas."""
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        return ", ".join(number(item) for item in value)
    if value is None:
        return ""
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def setting_as_flag(name: str, value: Any) -> tuple[str, str]:
    """A list has a value for each output."""
    each = value if isinstance(value, list) else [value]
    return f"--{name}", ",".join(own or "none" for own in each)


def as_flags(message: str) -> str:
    """With Python's settings spelled as the command line's flags."""
    flagged = re.sub(
        r'\b(nugget|outliers|transform|approximation|kernel)="(\w+)"', r"--\1 \2", message
    )
    flagged = re.sub(
        r'\btransform=\[([\w", ]+)\]',
        lambda each: "--transform " + re.sub('[" ]', "", each[1]).lower(),
        flagged,
    )
    flagged = flagged.replace('gradient_variance="fit"', "--gradient-variance fit")
    return flagged.replace('rule="count"', "--shape-rule count")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[Any], most: int = 8) -> str:
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def likely(word: str, known: Any) -> str:
    """The end of a message about a name that is not known."""
    import difflib

    spellings = {own.lower(): own for own in known}
    close = difflib.get_close_matches(word.lower(), spellings, 1)
    return f"did you mean {spellings[close[0]]!r}?" if close else f"there are {listed(known, 20)}"


def check_known(flag: str, names: Sequence[str], known: Sequence[str], what: str) -> None:
    if unknown := [name for name in names if name not in known]:
        raise ValueError(
            f"{flag} names {unknown[0]!r}, which is not {what}; {likely(unknown[0], known)}"
        )


def text_table(header: Sequence[str], rows: Iterable[Sequence[Any]], indent: str = "") -> str:
    """Columns of text go left, and columns of numbers right."""
    values = [list(row) for row in rows]
    cells = [list(header)] + [[number(value) for value in row] for row in values]
    widths = [max(len(row[j]) for row in cells) for j in range(len(header))]
    is_text = [all(isinstance(row[j], str) for row in values) for j in range(len(header))]
    return "\n".join(
        indent
        + "  ".join(
            cell.ljust(width) if left else cell.rjust(width)
            for cell, width, left in zip(row, widths, is_text, strict=True)
        ).rstrip()
        for row in cells
    )


def html_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    import html

    def line(tag: str, values: Sequence[Any]) -> str:
        cells = "".join(f"<{tag}>{html.escape(number(value))}</{tag}>" for value in values)
        return f"<tr>{cells}</tr>"

    head = f"<thead>{line('th', header)}</thead>" if header else ""
    return f"<table>{head}<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
