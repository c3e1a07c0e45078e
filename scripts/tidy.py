"""Runs clang-tidy on the C++ files, with the flags of a build folder.

Most of its time goes to parsing Eigen, so each folder's files are joined and checked as one. Only
if that finds something are they checked one by one, which gives the true names and lines.
"""

import json
import os
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# The joined files include the same headers; `repeats_an_include` does this check's work.
JOINED_CHECKS = "-readability-duplicate-include"


def flags_of(entry: dict[str, str]) -> tuple[str, ...]:
    words = shlex.split(entry["command"])
    return tuple(words[1 : words.index("-o")])


def repeats_an_include(path: Path) -> bool:
    includes = [
        line for line in path.read_text("utf-8").splitlines() if line.startswith("#include")
    ]
    return len(set(includes)) < len(includes)


def tidy(*arguments: str | Path, is_silent: bool = False) -> bool:
    command = ["clang-tidy", "--quiet", "--config-file=.clang-tidy", *arguments]
    return subprocess.run(command, capture_output=is_silent, check=False).returncode == 0


def are_clean(files: list[Path], flags: tuple[str, ...], joined: Path) -> bool:
    if len(files) > 1 and not any(map(repeats_an_include, files)):
        joined.write_text("".join(path.read_text("utf-8") for path in files), "utf-8")
        own = (*flags, f"-I{files[0].parent}")
        if tidy(f"--checks={JOINED_CHECKS}", joined, "--", *own, is_silent=True):
            return True
    return tidy(*files, "--", *flags)


def main(build: Path, paths: list[str]) -> int:
    entries = json.loads((build / "compile_commands.json").read_text("utf-8"))
    flags = {Path(entry["file"]): flags_of(entry) for entry in entries}
    groups: dict[tuple[Path, tuple[str, ...]], list[Path]] = defaultdict(list)
    for path in (Path(name).resolve() for name in paths):
        groups[path.parent, flags[path]].append(path)
    jobs = [
        (files, own, build / f"joined_{number}.cpp")
        for number, ((_, own), files) in enumerate(groups.items())
    ]
    with ThreadPoolExecutor(int(os.environ["CMAKE_BUILD_PARALLEL_LEVEL"])) as pool:
        results = list(pool.map(are_clean, *zip(*jobs, strict=True)))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
