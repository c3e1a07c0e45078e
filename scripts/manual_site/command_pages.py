"""A reference page for each command, from the parser that prints its --help."""

import argparse
import textwrap
from collections.abc import Iterator

from reference import Entry, escaped, fenced, first_sentence
from simkrig._cli import build_parser

TITLES = {"positional arguments": "Arguments", "options": "Options"}


def flags(parser: argparse.ArgumentParser) -> Iterator[str]:
    formatter = parser._get_formatter()
    for group in parser._action_groups:
        shown = [
            action
            for action in group._group_actions
            if action.help != argparse.SUPPRESS and action.dest != "help"
        ]
        if shown and group.title:
            yield "## " + TITLES.get(group.title, group.title[0].upper() + group.title[1:])
        for action in shown:
            call = formatter._format_action_invocation(action).replace(",", ", ").replace("  ", " ")
            meaning = escaped(formatter._expand_help(action)) if action.help else ""
            yield f"`{call}`\n:   {meaning}{' (required)' * (action.required and call[0] == '-')}"


def details(epilog: str) -> Iterator[str]:
    for paragraph in epilog.strip().split("\n\n"):
        label, _, rest = paragraph.partition("\n")
        if label.endswith(":") and rest.startswith("  "):
            yield escaped(label.capitalize())
            yield fenced(textwrap.dedent(rest), "sh" if "example" in label else "text")
        else:
            yield escaped(paragraph)


def entry(name: str, parser: argparse.ArgumentParser) -> Entry:
    path, summary = f"reference/commands/{name}.md", parser.description or ""
    parts = [f"# simkrig {name}", escaped(summary), *details(parser.epilog or ""), *flags(parser)]
    return Entry(path, name, first_sentence(summary), "\n\n".join(parts), {f"simkrig {name}": path})


def entries() -> list[Entry]:
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return [entry(name, parser) for name, parser in commands.choices.items()]
