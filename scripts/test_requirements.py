"""Prints what the tests need, a line each, so that it can be installed without building simkrig."""

import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [name for extra in project["optional-dependencies"].values() for name in extra]
for requirement in project["dependencies"] + extras:
    if not requirement.startswith("simkrig"):
        print(requirement)
