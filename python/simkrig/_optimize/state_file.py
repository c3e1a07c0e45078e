"""An optimiser's state as JSON; see docs/model-file.md."""

import contextlib
import dataclasses
import hashlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from simkrig._core import FormatError
from simkrig._models import arguments
from simkrig._models.loading import KINDS
from simkrig._models.model import Model, Path
from simkrig._optimize.domain import Domain
from simkrig._optimize.settings import Settings
from simkrig._support.files import replace_file
from simkrig._support.space import Choice

_FORMAT, _VERSION = "simkrig-optimizer", 2
_MOST_BYTES = 2**28


def describe(domain: Domain, settings: Settings, model: Model | None) -> dict[str, Any]:
    problem = dataclasses.asdict(settings) | {
        "bounds": [
            {"levels": domain.choices[j].levels} if j in domain.choices else ends
            for j, ends in enumerate(np.column_stack([domain.lower, domain.upper]))
        ],
        "names": domain.names,
        "integers": np.flatnonzero(domain.is_integer),
        "candidates": domain.candidates,
        "model": model and {"kind": model._kind, "settings": model.get_params(deep=False)},
    }
    return json.loads(arguments.to_json(problem))  # type: ignore[no-any-return]


def optimizer_arguments(problem: dict[str, Any], basis: arguments.Basis | None) -> dict[str, Any]:
    """The reverse: what `Optimizer` takes."""
    given = dict(problem)
    given["bounds"] = [
        Choice(own["levels"]) if isinstance(own, dict) else own for own in given["bounds"]
    ]
    if names := given.pop("names"):
        given["bounds"] = dict(zip(names, given["bounds"], strict=True))
    if model := given["model"]:
        if model["settings"].get("trend") == "custom" and basis is None:
            raise ValueError("its model's trend is a function; pass it again as trend=")
        given["model"] = KINDS[model["kind"]]._from_settings(model["settings"], basis)
    return given


def _checksum(state: Any) -> str:
    return hashlib.sha256(
        json.dumps(state, sort_keys=True, separators=(",", ":")).encode()
    ).hexdigest()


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
        envelope = json.loads(text)
        if not isinstance(envelope, dict) or envelope.get("format") != _FORMAT:
            raise ValueError("it is not a simkrig optimiser")
        if envelope["version"] not in range(1, _VERSION + 1):
            raise ValueError(
                f"it has format version {envelope['version']!r:.20}; a newer release may read it"
            )
        if envelope["checksum"] != _checksum(envelope["state"]):
            raise ValueError("it was edited or damaged: the checksum does not match")
        yield envelope["state"]
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise FormatError(f"cannot load {str(path)!r}: {cause}") from None
