"""Flags on top of a study file."""

import argparse

from simkrig._cli.bounds import parse_space
from simkrig._study.study_file import StudyFile, read_study_file
from simkrig._support.space import Range
from simkrig._support.text import check_known, likely


def is_study_file(word: str) -> bool:
    return word.lower().endswith(".toml")


def described(options: argparse.Namespace, path: str | None) -> StudyFile:
    """Gives `options` the file's settings wherever no flag says otherwise. Lists are joined, but for
    those of the file's own files, which are relative to it."""
    if path is None:
        return StudyFile()
    file = read_study_file(path)
    own = {name: value for name, value in file.settings.items() if name in options}
    plain = {name: value for name, value in own.items() if not isinstance(value, list)}
    for action in options.parser._actions:
        if action.choices and action.dest in plain and plain[action.dest] not in action.choices:
            given = plain[action.dest]
            raise ValueError(
                f"{path}: no {action.dest} is called {given!r}; {likely(given, action.choices)}"
            )
    again = options.parser.parse_args(options.flags, argparse.Namespace(**plain))
    vars(options).update({name: getattr(again, name) for name in plain})
    for name in {"allowed", "sources"} & set(own):
        setattr(options, name, own[name] + getattr(options, name))
    if "reference" in own:
        options.reference = options.reference or own["reference"]
    options.integers = file.integers + options.integers
    return file


def bounds_of(options: argparse.Namespace, file: StudyFile) -> dict[str, Range]:
    given = parse_space(options.bounds or [])
    check_known("--bounds", [*given] if file.bounds else [], [*file.bounds], "an input")
    return file.bounds | given
