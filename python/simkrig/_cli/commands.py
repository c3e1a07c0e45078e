"""Commands for the user to paste: this one again with other flags, or another with some of its flags."""

import argparse
import os
from collections.abc import Collection, Sequence

from simkrig._support.system import system


def flag_with(flag: str, values: Sequence[object]) -> list[str]:
    """Nothing if there are no values. One that starts with a dash must be joined to its flag."""
    words = [str(value) for value in values]
    if any(word.startswith("-") for word in words):
        return [f"{flag}={word}" for word in words]
    return [flag, *words] if words else []


def as_argument(path: str) -> str:
    return os.path.join(".", path) if path.startswith("-") else path


def given_flags(options: argparse.Namespace) -> list[tuple[str, list[str]]]:
    """Each flag as it was typed, with its values, after the name of its option. Positional
    arguments have no name."""
    actions = options.parser._option_string_actions
    groups: list[tuple[str, list[str]]] = []
    wanted = 0.0  # values that the last flag may still take
    for word in options.flags:
        is_joined = word not in actions
        flag = word.partition("=")[0] if word.startswith("--") else word[:2]
        if action := actions.get(flag):
            groups.append((action.dest, [word]))
            wanted = 0 if is_joined else {None: 1, 0: 0}.get(action.nargs, float("inf"))
        elif word == "--":
            wanted = 0
        elif wanted:
            groups[-1][1].append(word)
            wanted -= 1
        else:
            groups.append(("", [word]))
    return groups


def flags_among(options: argparse.Namespace, names: Collection[str]) -> list[str]:
    return [word for name, words in given_flags(options) if name in names for word in words]


def flags_without(options: argparse.Namespace, names: Collection[str]) -> list[str]:
    return [word for name, words in given_flags(options) if name not in names for word in words]


def unused_name(stem: str, ending: str) -> str:
    """So that a suggested command overwrites nothing."""
    name, count = stem + ending, 1
    while os.path.lexists(name):
        count += 1
        name = f"{stem}-{count}{ending}"
    return name


def command_line(*words: str) -> str:
    return system.join_command(["simkrig", *words])
