"""A study described in TOML; see docs/solvers.md."""

import math
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simkrig._study.outputs import Output, decoded
from simkrig._support.arrays import one_of
from simkrig._support.space import Choice, Log, Range
from simkrig._support.system import system
from simkrig._support.text import likely

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_MOST_BYTES = 2**20
# What a key may hold. [str] is a list of text; one alone stands for a list of one.
Kind = Any
_NUMBER = (int, float)
_SECTIONS: dict[str, dict[str, Kind]] = {
    "": {"folder": str, "seed": int, "budget": int, "replications": int, "allowed": [str]}
    | dict.fromkeys(("inputs", "solver", "outputs", "objectives", "constraints"), dict)
    | dict.fromkeys(("design", "search"), dict),
    "solver": {"command": (list, str), "templates": (list, str, dict), "copy": [str], "link": [str]}
    | {"folders": bool, "timeout": _NUMBER, "workers": int, "scheduler": str},
    "design": {"points": int, "method": str},
    "search": {"from": [str], "batch": int, "initial": int, "min_runs": int, "tolerance": _NUMBER}
    | dict.fromkeys(("asynchronous", "noisy", "intrinsic"), bool)
    | dict.fromkeys(("criterion", "allocation", "transform", "measure"), str)
    | {"reference": [_NUMBER], "quantile": _NUMBER},
}
_INPUT: dict[str, Kind] = {"bounds": [_NUMBER], "log": bool, "integer": bool, "levels": list}
_OUTPUT: dict[str, Kind] = dict.fromkeys(("file", "pattern", "key", "take", "decimal"), str) | {
    "column": (str, int)
}
_LIMITS: dict[str, Kind] = {"min": _NUMBER, "max": _NUMBER}
_CALLED = {str: "text", int: "a whole number", float: "a number", bool: "true or false"}
_DIRECTIONS = {"minimize": False, "minimise": False, "maximize": True, "maximise": True}


@dataclass
class StudyFile:
    """`settings` has the plain values, under their flags' names. `objectives` says whether each is
    to be maximised. A template is a file, and perhaps its name in a run's folder."""

    base: Path = Path()
    settings: dict[str, Any] = field(default_factory=dict)
    bounds: dict[str, Range] = field(default_factory=dict)
    integers: list[str] = field(default_factory=list)
    command: list[str] = field(default_factory=list)
    templates: list[tuple[str, str | None]] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    objectives: dict[str, bool] = field(default_factory=dict)
    constraints: dict[str, tuple[float, float]] = field(default_factory=dict)


def _as_kind(what: str, value: Any, kind: Kind) -> Any:
    if isinstance(kind, list):
        return [_as_kind(what, own, kind[0]) for own in (value if type(value) is list else [value])]
    kinds = kind if isinstance(kind, tuple) else (kind,)
    if type(value) not in kinds:
        names = [_CALLED.get(own, "a list" if own is list else "a table") for own in kinds]
        wanted = "a number" if kinds == _NUMBER else " or ".join(names)
        raise ValueError(f"{what} must be {wanted}, not {value!r:.60}")
    return value


def _misplaced(key: str, where: str, hint: str) -> ValueError:
    if homes := [section for section, keys in _SECTIONS.items() if key in keys]:
        hint = (
            f"it belongs under [{homes[0]}]" if homes[0] else "it belongs above the first [section]"
        )
    return ValueError(f"{key!r} is not a key of {where}; {hint}")


def _checked(table: Any, keys: dict[str, Kind], where: str) -> dict[str, Any]:
    for key in _as_kind(where, table, dict):
        if key not in keys:
            raise _misplaced(key, where, likely(key, keys))
    return {key: _as_kind(f"{key} of {where}", own, keys[key]) for key, own in table.items()}


def _entries(document: dict[str, Any], section: str, kinds: tuple[type, ...]) -> dict[str, Any]:
    """A section whose keys are the user's names. A setting written below it has landed in it."""
    entries: dict[str, Any] = document.get(section, {})
    for name, value in entries.items():
        if type(value) not in kinds and any(name in keys for keys in _SECTIONS.values()):
            raise _misplaced(name, f"[{section}]", "")
    return entries


def _range(name: str, given: Any) -> tuple[Range, bool]:
    """And whether it is of whole numbers."""
    what = f"the input {name!r}"
    if isinstance(_as_kind(what, given, (list, dict)), list):
        given = {"bounds" if all(type(own) in _NUMBER for own in given) else "levels": given}
    own = _checked(given, _INPUT, what)
    if set(own) == {"levels"}:
        return Choice(str(v).lower() if type(v) is bool else v for v in own["levels"]), False
    if "levels" in own or len(own.get("bounds", ())) != 2:
        raise ValueError(f"{what} takes two bounds, or else {{ levels = [...] }}")
    return Log(*own["bounds"]) if own.get("log") else tuple(own["bounds"]), own.get(
        "integer", False
    )


def _templates(given: Any) -> list[tuple[str, str | None]]:
    if isinstance(given, dict):
        return [
            (_as_kind(f"the template for {name!r}", own, str), name) for name, own in given.items()
        ]
    return [(own, None) for own in _as_kind("templates of [solver]", given, [str])]


def _command(given: Any) -> list[str]:
    words = system.split_command(given) if isinstance(given, str) else given
    return [str(_as_kind("each word of command", word, (str, *_NUMBER))) for word in words]


def _read(document: dict[str, Any], base: Path) -> StudyFile:
    top = _checked(document, _SECTIONS[""], "a study")
    settings = {key: value for key, value in top.items() if not isinstance(value, dict)}
    for section in ("solver", "design", "search"):
        settings |= _checked(top.get(section, {}), _SECTIONS[section], f"[{section}]")
    settings["study"] = str(base / settings.pop("folder", "simkrig-study"))
    settings["sources"] = [str(base / own) for own in settings.pop("from", [])]
    settings.setdefault("folders", True)
    study = StudyFile(base, settings)
    study.command = _command(settings.pop("command", []))
    study.templates = _templates(settings.pop("templates", []))
    for name, given in _entries(top, "inputs", (list, dict)).items():
        study.bounds[name], is_whole = _range(name, given)
        study.integers += [name] * is_whole
    for name, given in _entries(top, "outputs", (dict,)).items():
        study.outputs.append(Output(name, **_checked(given, _OUTPUT, f"the output {name!r}")))
    for name, given in _entries(top, "objectives", (str,)).items():
        study.objectives[name] = _DIRECTIONS[
            one_of(f"the objective {name!r}", given, [*_DIRECTIONS])
        ]
    for name, given in _entries(top, "constraints", (dict,)).items():
        limits = _checked(given, _LIMITS, f"the constraint on {name!r}")
        study.constraints[name] = limits.get("min", -math.inf), limits.get("max", math.inf)
    names = [own.name for own in study.outputs]
    for name in [*study.objectives, *study.constraints] if names else []:
        if name not in names:
            raise ValueError(f"{name!r} is not among the [outputs]; {likely(name, names)}")
    return study


def read_study_file(path: str) -> StudyFile:
    with open(path, "rb") as stream:
        data = stream.read(_MOST_BYTES + 1)
    try:
        if len(data) > _MOST_BYTES:
            raise ValueError("it is over 1 MiB, which is the limit")
        return _read(tomllib.loads(decoded(data)), Path(path).parent)
    except (ValueError, RecursionError, OverflowError) as error:
        hint = "; put a pattern in 'single quotes'" if "\\" in str(error) else ""
        raise ValueError(f"{path}: {error}{hint}") from None
