"""Checks that each C++ folder includes only those before it, and that none has grown too large."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# A kind may include these and its own folder, but no other kind.
LAYERS = [
    "support",
    "simd",
    "linalg",
    "design",
    "search",
    "covariance",
    "data",
    "likelihood",
    "process",
    "vecchia",
    "trust",
    "fitting",
    "model",
    "kinds",
    "analysis",
    "optimise",
    "api",
    "curves",
    "uncertainty",
    "export",
]
MOST_UNITS = 20


def _may_include(folder: Path, other: Path) -> bool:
    if other in (folder, Path("simkrig")):
        return True
    earlier = LAYERS[: LAYERS.index(folder.parts[0])]
    return bool(other.parts) and other.parts[0] in earlier and ".." not in other.parts


def faults(source: Path) -> Iterator[str]:
    files = sorted(path.relative_to(source) for path in source.rglob("*.?pp"))
    for path in files:
        if path.parts[0] not in LAYERS:
            yield f"{path} is in no layer"
            continue
        text = (source / path).read_text(encoding="utf-8")
        for header in re.findall(r'(?m)^#include "(.+)"', text):
            if not _may_include(path.parent, Path(header).parent):
                yield f"{path} includes {header}, which is not in an earlier layer"
    for folder in {path.parent for path in files}:
        units = {path.stem for path in files if path.parent == folder}
        if len(units) > MOST_UNITS:
            yield f"{folder} has {len(units)} units; split it"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(__file__).parents[1] / "cpp" / "src")) or None)
