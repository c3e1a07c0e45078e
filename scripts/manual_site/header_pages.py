"""A reference page for each public header, from its declarations and their comments.

It relies on clang-format's layout: a declaration starts a line, and its comment stands above it.
"""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from reference import Entry, escaped, fenced, first_sentence

COMMENT = re.compile(r"\s*(?:///?|/\*|\*/|\*(?= |$)) ?(.*?)(?: ?\*/)?$")
TYPE = re.compile(r"(?:struct|class|enum class) (\w+)[^;(]*\{")
NAME = re.compile(r"(\w+)(?:\(| =|;)")
# Conditional definitions with their comments, and what a program cannot name.
HIDDEN = re.compile(
    r"^(?:///[^\n]*\n|/\*[^\n]*\n)*#if(?:def)? .*?^#endif\n|^namespace detail \{.*?^\}[^\n]*\n"
    r"|^ (?:private|protected):\n.*?(?=^ public:|^\};)|^ public:\n"
    r"|^(?:#|namespace |\}  // namespace)[^\n]*\n|SIMKRIG_(?:C_)?API ",
    re.MULTILINE | re.DOTALL,
)


@dataclass
class Item:
    """A comment, and the declarations that follow it, each as its lines."""

    comment: list[str]
    declarations: list[list[str]]


def is_whole(lines: list[str]) -> bool:
    code = "\n".join(line for line in lines if not COMMENT.match(line))
    is_closed = code.count("{") == code.count("}") and code.count("(") == code.count(")")
    return is_closed and code.endswith((";", "}", ","))


def items(lines: list[str]) -> list[Item]:
    found, pending = [Item([], [])], []
    for line in lines:
        comment = COMMENT.match(line)
        if pending or (line.strip() and not comment):
            pending.append(line)
            if is_whole(pending):
                found[-1].declarations.append(pending)
                pending = []
            continue
        if found[-1].declarations or not comment:
            found.append(Item([], []))
        if comment:
            found[-1].comment.append(comment[1])
    if pending:
        raise ValueError(f"this declaration has no end: {pending[0]}")
    return [item for item in found if item.comment or item.declarations]


def prose(comment: list[str]) -> str:
    """Indented paragraphs are kept as they are laid out."""
    parts = []
    for paragraph in "\n".join(comment).strip("\n").split("\n\n"):
        if paragraph.startswith("  "):
            language = "cpp" if ");" in paragraph else "text"
            parts.append(fenced(textwrap.dedent(paragraph), language))
        else:
            parts.append(escaped(paragraph).replace("\n- ", "\n\n- "))
    return "\n\n".join(parts)


def signature(lines: list[str]) -> str:
    """On one line, without the body or the initialisers of a function."""
    code = " ".join(" ".join(lines).split())
    if code.endswith("}"):
        return re.sub(r"(\)(?: const)?(?: noexcept)?) [:{].*", r"\1;", code)
    return code


def members(found: list[Item]) -> Iterator[str]:
    for item in found:
        code = fenced("\n".join(map(signature, item.declarations)), "cpp")
        # A comment may be about the first of several declarations, so it stays above them.
        parts = [prose(item.comment)] + [code] * bool(item.declarations)
        yield '<div class="member" markdown>\n\n{}\n\n</div>'.format("\n\n".join(parts))


def section(item: Item) -> Iterator[str]:
    if not item.declarations:
        yield prose(item.comment)
        return
    first, *others = item.declarations
    kind = TYPE.match(first[0])
    if kind and len(first) > 1:
        yield from (f"## {kind[1]}", fenced(first[0].removesuffix(" {"), "cpp"))
        yield prose(item.comment)
        yield from members(items(first[1:-1]))
        yield from section(Item([], others))
    elif not re.match(r"inline \w+::|class \w+;", first[0]):  # declared in full elsewhere
        names = [
            (TYPE.match(own[0]) or NAME.search(signature(own)) or [own[0]] * 2)[1]
            for own in item.declarations
        ]
        yield "## " + ", ".join(dict.fromkeys(names))
        yield fenced("\n".join(map(signature, item.declarations)), "cpp")
        yield prose(item.comment)


def path_of(header: Path) -> str:
    return f"reference/headers/{header.name}.md"


def entry(header: Path) -> Entry:
    # A line in place of #pragma once parts the opening comment from the rest.
    text = re.sub(r"(?m)^#(pragma once|ifndef .*)$", "", header.read_text(encoding="utf-8"))
    opening, *rest = items(HIDDEN.sub("", text).splitlines())
    parts = [f"# {header.name}", prose(opening.comment)]
    parts += [part for item in rest for part in section(item)]
    summary = first_sentence("\n".join(opening.comment))
    return Entry(path_of(header), header.name, summary, "\n\n".join(parts))


def entries(folder: Path) -> list[Entry]:
    first = ["simkrig.hpp", "model.hpp", "options.hpp", "kriging.hpp"]
    others = sorted(file.name for file in folder.glob("*.hpp") if file.name not in first)
    return [entry(folder / name) for name in [*first, *others, "simkrig.h"]]
