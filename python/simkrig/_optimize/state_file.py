"""An optimiser's state as JSON; see docs/model-file.md."""

import contextlib
import dataclasses
import hashlib
import json
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from simkrig._core import FormatError
from simkrig._models import arguments
from simkrig._models.loading import KINDS
from simkrig._models.model import Model, Path
from simkrig._optimize.domain import Domain
from simkrig._optimize.settings import Settings
from simkrig._support.allowed import Allowed
from simkrig._support.errors import DAMAGE
from simkrig._support.files import replace_file
from simkrig._support.journal import as_lines, entries_in
from simkrig._support.space import Choice, Log

_FORMAT, _VERSION = "simkrig-optimizer", 4
_MOST_BYTES = 2**28


def _finite(end: float) -> float | None:
    return end if np.isfinite(end) else None


def _written_range(domain: Domain, j: int) -> Any:
    if j in domain.choices:
        return {"levels": domain.choices[j].levels}
    ends = [domain.lower[j], domain.upper[j]]
    return {"log": ends} if j in domain.logs else ends


def _read_range(written: Any) -> Any:
    if not isinstance(written, dict):
        return written
    return Log(*written["log"]) if "log" in written else Choice(written["levels"])


def _read_limits(written: dict[str, Any], given: Allowed) -> Allowed:
    """A file's linear limits always hold. Functions stand in for those that it could not keep."""
    from scipy.optimize import LinearConstraint

    each = given if isinstance(given, list | tuple) else [] if given is None else [given]
    functions = [limit for limit in each if not hasattr(limit, "A")]
    if len(functions) != written["functions"]:
        raise ValueError(
            f"its known limits had {written['functions']} function(s), and {len(functions)} were "
            "given; pass the same as allowed="
        )
    return functions + [
        LinearConstraint(
            own["weights"],
            -np.inf if own["lower"] is None else own["lower"],
            np.inf if own["upper"] is None else own["upper"],
        )
        for own in written["linear"]
    ]


def describe(domain: Domain, settings: Settings, model: Model | None) -> dict[str, Any]:
    problem = dataclasses.asdict(settings) | {
        "bounds": [_written_range(domain, j) for j in range(len(domain))],
        "allowed": {
            "linear": [
                {"weights": weights, "lower": _finite(low), "upper": _finite(high)}
                for weights, (low, high) in domain.limits.linear
            ],
            "functions": len(domain.limits.nonlinear) + len(domain.limits.tests),
        },
        "names": domain.names,
        "integers": np.flatnonzero(domain.is_integer),
        "candidates": domain.candidates,
        "model": model and {"kind": model._kind, "settings": model._core_settings()},
    }
    return json.loads(arguments.to_json(problem))  # type: ignore[no-any-return]


def optimizer_arguments(
    problem: dict[str, Any], basis: arguments.Basis | None, allowed: Allowed
) -> dict[str, Any]:
    """The reverse: what `Optimizer` takes."""
    given = dict(problem)
    given["bounds"] = [_read_range(own) for own in given["bounds"]]
    given["allowed"] = _read_limits(given.get("allowed", {"linear": [], "functions": 0}), allowed)
    if names := given.pop("names"):
        given["bounds"] = dict(zip(names, given["bounds"], strict=True))
    if model := given["model"]:
        if (model["settings"].get("model") or model["settings"]).get(
            "trend"
        ) == "custom" and basis is None:
            raise ValueError("its model's trend is a function; pass it again as trend=")
        given["model"] = KINDS[model["kind"]]._from_settings(model["settings"], basis)
    return given


def _checksum(state: Any, version: int = _VERSION) -> str:
    text = json.dumps(state, sort_keys=True, separators=(",", ":"))
    if version >= 3:  # other programs write 1.0 as 1
        text = json.dumps(json.loads(text, parse_float=_plain_number), separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _plain_number(text: str) -> float:
    value = float(text)
    return int(Decimal(text)) if value.is_integer() else value


def change_line(rows: Sequence[int], runs: list[dict[str, Any]], steps: int) -> str:
    """To add to a file: these runs are new, or replace those in their rows."""
    change = {"rows": list(rows), "runs": runs, "steps": steps}
    return as_lines([{"checksum": _checksum(change), "change": change}])


def _checked(envelope: dict[str, Any], part: str, version: int) -> Any:
    if envelope["checksum"] != _checksum(envelope[part], version):
        raise ValueError("it was edited or damaged: the checksum does not match")
    return envelope[part]


def _apply(change: dict[str, Any], state: dict[str, Any]) -> None:
    for row, run in zip(change["rows"], change["runs"], strict=True):
        if row > len(state["runs"]):
            raise ValueError(f"the line that adds run {len(state['runs'])} is missing")
        state["runs"][row : row + 1] = [run]
    state["steps"] = change["steps"]


def write(path: Path, state: dict[str, Any]) -> None:
    envelope = {
        "format": _FORMAT,
        "version": _VERSION,
        "checksum": _checksum(state),
        "state": state,
    }
    replace_file(path, json.dumps(envelope, allow_nan=False) + "\n")


@contextlib.contextmanager
def reading(path: Path) -> Iterator[dict[str, Any]]:
    """Whatever goes wrong with the contents, inside the block too, becomes a `FormatError`."""
    with open(path, "rb") as stream:
        text = stream.read(_MOST_BYTES + 1)
    try:
        if len(text) > _MOST_BYTES:
            raise ValueError(f"it is over {_MOST_BYTES >> 20} MB")
        whole = text.decode(json.detect_encoding(text)).lstrip()
        envelope, end = json.JSONDecoder().raw_decode(whole)
        if not isinstance(envelope, dict) or envelope.get("format") != _FORMAT:
            raise ValueError("it is not a simkrig optimiser")
        if envelope["version"] not in range(1, _VERSION + 1):
            raise ValueError(
                f"it has format version {envelope['version']!r:.20}; a newer release may read it"
            )
        state = _checked(envelope, "state", envelope["version"])
        for line in entries_in(whole[end:]):
            _apply(_checked(line, "change", _VERSION), state)
        yield state
    except DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise FormatError(f"cannot load {str(path)!r}: {cause}") from None
