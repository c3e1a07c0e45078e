"""Where results and messages go."""

import json
import math
import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from simkrig._support.files import check_writable, replace_file
from simkrig._tables import to_csv


def say(kind: str, message: str) -> None:
    """One line on standard error, which leaves standard output to the results."""
    line = "".join(c if c.isprintable() else " " for c in message)
    print(f"simkrig: {kind}: {line}", file=sys.stderr)


def check_targets(targets: Sequence[str | None], sources: Sequence[str | None]) -> None:
    """Refuses, before any work, to write where it cannot or over a file that is being read."""
    taken = {os.path.realpath(source) for source in sources if source}
    for target in filter(None, targets):
        check_writable(target)
        if os.path.realpath(target) in taken and not os.path.realpath(target).startswith("/dev/"):
            raise ValueError(f"{target!r} is named twice, and would be overwritten")
        taken.add(os.path.realpath(target))


def write_csv(path: str | None, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    text = to_csv(header, rows)
    if path is None:
        sys.stdout.write(text)
    else:
        replace_file(path, text)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: Any) -> None:
    print(json.dumps(_plain(value), indent=2))
