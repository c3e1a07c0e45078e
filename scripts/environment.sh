# Sourced by the other scripts: moves to the project's root and activates .venv, making it if needed.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
[ -x .venv/bin/pip ] || "${PYTHON:-python3}" -m venv .venv
export PATH="$PWD/.venv/bin:$PATH"
export PIP_DISABLE_PIP_VERSION_CHECK=1
export CMAKE_BUILD_PARALLEL_LEVEL="${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}"

# What a build with plain CMake needs.
install_build_tools() { pip install --quiet cmake ninja 'cmeel-eigen>=3.4,<4' nlohmann-json "$@"; }
