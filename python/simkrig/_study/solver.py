"""A solver: its command, the files that each run gets, and where its results are."""

import glob
import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path, PurePath
from typing import Any

from simkrig._optimize.jobs import Job
from simkrig._study.filling import Template, Value, fill_word
from simkrig._study.outputs import STREAMS, Output
from simkrig._support.system import system

RESERVED = ("run", "seed", "status")
_TEMPLATE_ENDINGS = (".template", ".tmpl", ".tpl")
_SCRIPT_ENDINGS = (".py", ".sh", ".r", ".jl", ".m", ".pl", ".rb", ".js", ".jar", ".awk", ".tcl")
_MOST_HASHED_BYTES = 2**26


def _within(name: str, folder: str) -> bool:
    return PurePath(name).is_relative_to(folder)


def _by_name(patterns: Sequence[str], base: Path) -> dict[str, Path]:
    """Files and folders, under the names that they have in a run's folder."""
    found: dict[str, Path] = {}
    for pattern in patterns:
        matches = [pattern] if (base / pattern).exists() else glob.glob(pattern, root_dir=base)
        if not matches:
            raise ValueError(f"there is no file {str(base / pattern)!r} to give to the runs")
        for path in (Path(os.path.abspath(base / match)) for match in sorted(matches)):
            if found.setdefault(path.name, path) != path:
                raise ValueError(f"two of the files for each run are called {path.name!r}")
    return found


def _files_in(name: str, path: Path) -> Iterator[tuple[str, Path]]:
    inner = sorted(path.rglob("*")) if path.is_dir() else []
    yield from [] if path.is_dir() else [(name, path)]
    yield from (
        (f"{name}/{own.relative_to(path).as_posix()}", own) for own in inner if own.is_file()
    )


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _file_digest(path: Path) -> str:
    """A large file is known by its size and its start."""
    with path.open("rb") as stream:
        return _digest(b"%d " % path.stat().st_size + stream.read(_MOST_HASHED_BYTES))


@dataclass(frozen=True)
class Files:
    """What each run's folder starts with, by name in it."""

    copies: dict[str, Path]
    links: dict[str, Path]
    templates: dict[str, Template]

    @classmethod
    def gather(
        cls,
        base: Path,
        copies: Sequence[str],
        links: Sequence[str],
        templates: Sequence[tuple[str, str | None]],
    ) -> "Files":
        """A template is a file and its name in the run. Without one it keeps its own, or its place
        in a copied folder."""
        files = cls(_by_name(copies, base), _by_name(links, base), {})
        for source, given in templates:
            path = Path(os.path.abspath(base / source))
            plain = path.with_suffix("") if path.suffix in _TEMPLATE_ENDINGS else path
            places = (
                f"{name}/{plain.relative_to(folder)}"
                for name, folder in files.copies.items()
                if folder in plain.parents
            )
            name = PurePath(given or next(places, plain.name))
            if name.anchor or ".." in name.parts or not name.parts:
                raise ValueError(f"a template must go inside the run's folder, not to {given!r}")
            key = name.as_posix()
            if fault := system.name_fault(key):
                raise ValueError(f"a template cannot be written to {key!r}: {fault}")
            if os.path.normcase(key) in map(os.path.normcase, files.templates):
                raise ValueError(f"two templates would be written to {key!r}")
            files.templates[key] = Template.read(path)
        for own in [*files.templates, *files.copies]:
            files.check_unshared(own)
        return files

    def check_unshared(self, name: str) -> None:
        if link := next((own for own in self.links if fnmatch(own, PurePath(name).parts[0])), None):
            raise ValueError(
                f"each run needs its own {name!r}, but {link!r} is linked, so all would share it; "
                "copy it instead"
            )

    def __bool__(self) -> bool:
        return bool(self.copies or self.links or self.templates)

    def holds(self, name: str) -> bool:
        return any(_within(name, own) for own in (*self.copies, *self.links, *self.templates))


class Solver:
    """{name}, {seed} and {run} are filled in. If no input is named anywhere, all are appended."""

    def __init__(
        self,
        command: Sequence[str],
        files: Files,
        inputs: Sequence[str],
        outputs: Sequence[Output],
        base: Path,
        has_folders: bool | None,
        timeout: float | None,
    ) -> None:
        names = [*inputs, *(output.name for output in outputs), *RESERVED]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(
                f"inputs and outputs need distinct names, none of them 'run', 'seed' or 'status': "
                f"rename {twice[0]!r}"
            )
        if not command:
            raise ValueError("give the simulator's command after --")
        self.inputs, self.files, self.timeout = list(inputs), files, timeout
        self.base, self.given_command = Path(os.path.abspath(base)), list(command)
        printed = [output.name for output in outputs if output.is_on_last_line]
        self.outputs = [
            replace(own, place=(printed.index(own.name), len(printed)))
            if own.name in printed
            else own
            for own in outputs
        ]
        self.result_files = sorted({own.file for own in outputs} - set(STREAMS))
        for name in self.result_files:
            files.check_unshared(name)
        if has_folders is False and (files or self.result_files):
            raise ValueError("templates, copies, links and output files need a folder for each run")
        self.has_folders = bool(has_folders or files or self.result_files)
        unused = [name for name in inputs if not is_named(name, command, files)]
        if 0 < len(unused) < len(inputs) or (unused and files.templates):
            raise ValueError(
                f"the command {'and the templates have' if files.templates else 'has'} no "
                f"{{{unused[0]}}}; name every input"
                + ("" if files.templates else " in it, or none")
            )
        self.command = [*command, *(f"{{{name}}}" for name in unused)]
        self._spelled = [system.spelled_out(command[0], self.base), *self.command[1:]]
        # Other files are not looked for outside a run's folder, since a run might write to them.
        self._words = [
            str(self.base / word) if self.has_folders and self._is_script(at, word) else word
            for at, word in enumerate(self._spelled)
        ]

    def _is_script(self, place: int, word: str) -> bool:
        """The program, or a file of code that it is given."""
        endings = _SCRIPT_ENDINGS + system.SCRIPT_ENDINGS
        is_code = system.is_path(word) if place == 0 else word.lower().endswith(endings)
        is_copied = self.files.holds(os.path.normpath(word))
        return is_code and not is_copied and os.path.isfile(self.base / word)

    def scripts(self) -> dict[str, str]:
        words = (word for at, word in enumerate(self._spelled) if self._is_script(at, word))
        return {
            word: _file_digest(self.base / word)
            for word in words
            if os.access(self.base / word, os.R_OK)
        }

    def check_program(self) -> None:
        program = self._words[0]
        path = str(self.base / program) if system.is_path(program) else program
        is_given = system.is_path(program) and self.files.holds(os.path.normpath(program))
        if not is_given and "{" not in program and not system.find_program(path):
            cause = "it is not executable" if os.path.isfile(path) else "there is no such program"
            raise ValueError(f"cannot run {self.command[0]!r}: {cause}")

    def left_behind(self) -> list[str]:
        """Files that the command names, but that a run will not find in its folder."""
        return [
            word
            for word in (self._words[1:] if self.has_folders else [])
            if word and not os.path.isabs(word) and os.path.isfile(self.base / word)
            if not self.files.holds(os.path.normpath(word)) and word not in self.result_files
        ]

    def digests(self) -> dict[str, str]:
        """Of the files that decide a run's result. Links are left out, as runs may write to them."""
        found = {
            name: _file_digest(path)
            for copy in self.files.copies.items()
            for name, path in _files_in(*copy)
            if "__pycache__" not in name
            and not any(fnmatch(name, own) for own in self.result_files)
        }
        for name, template in self.files.templates.items():
            found[name] = _digest(template.text.encode(template.encoding, "surrogateescape"))
        return found

    def order(self, job: Job) -> dict[str, Any]:
        """What a supervisor needs to make this run."""
        values: dict[str, Value] = dict(zip(self.inputs, job.point, strict=True))
        values |= {"seed": job.seed, "run": job.number}
        files = self.files
        return {
            "command": [fill_word(word, values) for word in self._words],
            "limit": self.timeout,
            "shared_folder": None if self.has_folders else str(self.base),
            "copies": {name: str(path) for name, path in files.copies.items()},
            "links": {name: str(path) for name, path in files.links.items()},
            "texts": {
                name: [own.filled(values), own.encoding, own.mode]
                for name, own in files.templates.items()
            },
            "results": self.result_files,
        }


def is_named(name: str, command: Sequence[str], files: Files) -> bool:
    in_command = any(f"{{{name}}}" in word for word in command)
    return in_command or any(template.names(name) for template in files.templates.values())
