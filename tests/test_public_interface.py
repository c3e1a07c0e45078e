"""What was released keeps working: tests/public_interface.txt lists it, and may only grow.

`python tests/test_public_interface.py` adds what is new.
"""

import argparse
import dataclasses
import inspect
from pathlib import Path

import simkrig as sk
from simkrig._cli import build_parser

LISTING = Path(__file__).with_name("public_interface.txt")
# Users get these from simkrig and never make them, so their constructors are private.
RESULTS = (sk.Bootstrap, sk.Propagation, sk.Table)


def arguments(name, function):
    for place, own in enumerate(inspect.signature(function).parameters.values()):
        unplaced = {own.KEYWORD_ONLY: "", own.VAR_KEYWORD: "**"}
        position = unplaced.get(own.kind, f"{place}: ")
        default = "" if own.default is own.empty else f"={own.default!r}"
        if own.name != "self":
            yield f"{name}({position}{own.name}{default})"


def members(name, value):
    yield name
    if inspect.ismodule(value):
        for inner in value.__all__:
            yield from members(f"{name}.{inner}", getattr(value, inner))
    elif inspect.isfunction(value) or inspect.ismethod(value):
        yield from arguments(name, value)
    elif dataclasses.is_dataclass(value):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))
    if inspect.isclass(value) and not issubclass(value, BaseException | tuple):
        if not dataclasses.is_dataclass(value) and value not in RESULTS:
            yield from arguments(name, value)
        for inner, member in inspect.getmembers(value):
            is_shared = value is not sk.Model and member is getattr(sk.Model, inner, None)
            if not inner.startswith("_") and not is_shared:
                yield from members(f"{name}.{inner}", member)


def flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            yield from (f"simkrig {command} {flag}" for flag in action.option_strings)


def present():
    return {*members("sk", sk), *flags()}


def released():
    return set(LISTING.read_text(encoding="utf-8").splitlines())


def test_nothing_released_is_gone_or_changed():
    assert sorted(released() - present()) == []


def test_nothing_is_public_by_accident():
    assert sorted(present() - released()) == []


if __name__ == "__main__":
    LISTING.write_text("\n".join(sorted(released() | present())) + "\n", encoding="utf-8")
