"""What the generators of the reference share."""

import html
import re
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Entry:
    """A generated page. `names` gives the link for each name of which it is the home."""

    path: str
    title: str
    summary: str
    text: str
    names: dict[str, str] = field(default_factory=dict)


def fenced(code: str, language: str) -> str:
    return f"````{language}\n{code.rstrip()}\n````"


def escaped(text: str) -> str:
    """Plain text as Markdown. Only its `code` and its flags are marked up."""
    parts = re.split(r"(`[^`]*`)", text)
    for i in range(0, len(parts), 2):
        plain = re.sub(r"([\\*_\[\]{}|])", r"\\\1", html.escape(parts[i], quote=False))
        parts[i] = re.sub(r"(?<![\w-])--[a-z][a-z-]*", r"`\g<0>`", plain)
    return "".join(parts)


def first_sentence(text: str) -> str:
    return escaped(re.split(r"(?<=\.)\s", " ".join(text.split()), maxsplit=1)[0])
