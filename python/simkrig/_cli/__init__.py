"""The `simkrig` command."""

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from simkrig import _core
from simkrig._cli.output import say
from simkrig._support.errors import FitWarning
from simkrig._support.system import system

# Each is a module of this folder.
_COMMANDS = (
    "demo",
    "design",
    "run",
    "inspect",
    "fit",
    "curves",
    "compare",
    "predict",
    "allocate",
    "suggest",
    "optimize",
    "report",
    "propagate",
    "failure",
    "calibrate",
    "export",
    "reproduce",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say("error", f"{message} (see '{self.prog} --help')")
        sys.exit(2)


def build_parser(names: Sequence[str] = _COMMANDS) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="simkrig",
        description="Kriging metamodels for expensive simulations.",
        epilog="Start with 'simkrig demo'. Each command has its own --help.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"simkrig {_core.version()}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in names:
        module = importlib.import_module(f"simkrig._cli.{name}")
        summary, _, details = (module.__doc__ or "").partition("\n")
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=details,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run, parser=command)
    return parser


def _explain(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory for this"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


class _Closed(io.TextIOBase):
    def write(self, text: str) -> int:
        raise OSError("standard output is closed, so the results cannot be written")


def _prepare_streams() -> None:
    """Python has None for a stream that was closed when it started."""
    sys.stdin = sys.stdin or io.TextIOWrapper(io.BytesIO())
    sys.stdout = sys.stdout or _Closed()
    sys.stderr = sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _commands_for(words: list[str]) -> Sequence[str]:
    """Those that must be imported: all only for the list in the help, or in an error."""
    if words[:1] == ["--version"]:
        return []
    return words[:1] if words and words[0] in _COMMANDS else _COMMANDS


def _parse(words: list[str]) -> argparse.Namespace:
    """A solver's command follows --. `flags` are the words between the command's name and that."""
    end = (
        words.index("--")
        if "--" in words and words[0] in ("run", "optimize", "failure")
        else len(words)
    )
    options = build_parser(_commands_for(words)).parse_args(words[:end] or ["--help"])
    options.words, options.flags, options.program = words, words[1:end], words[end + 1 :]
    return options


def main(arguments: Sequence[str] | None = None) -> int:
    """Exits with 0, with 1 after an error, with 2 for wrong usage, and with 130 after Ctrl-C."""
    _prepare_streams()
    options = _parse(list(sys.argv[1:] if arguments is None else arguments))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", FitWarning)
            warnings.showwarning = lambda message, *_, **__: say("warning", str(message))
            options.run(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("error", "interrupted")
        return 130
    except (ValueError, OSError, ImportError, MemoryError) as error:
        if system.is_broken_pipe(error):  # the reader, such as `head`, has all it wants
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141
        say("error", _explain(error))
        return 1
    return 0
