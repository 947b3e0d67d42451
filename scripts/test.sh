#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests. Arguments go to ctest, such as -R Engines.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

install_missing "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}" "${PYTHON_PACKAGES[@]}"
# Debian's Python is the one that sees Debian's jsonschema.
python=/usr/bin/python3
[[ -x $python ]] || python=$(command -v python3)
if [[ $(cat "$PYTHON_TOOLS/installed" 2>/dev/null) != "${PYPI_PACKAGES[*]}" ]]; then
  "$python" -m venv "$PYTHON_TOOLS"
  "$PYTHON_TOOLS/bin/pip" install --quiet --disable-pip-version-check "${PYPI_PACKAGES[@]}"
  echo "${PYPI_PACKAGES[*]}" >"$PYTHON_TOOLS/installed"
fi
scripts/build.sh -DPOMSHIELD_PYTHON=ON -DPOMSHIELD_TESTS=ON -DPOMSHIELD_WERROR=ON -DPython3_EXECUTABLE="$python"
ctest --test-dir build --output-on-failure --parallel "$(nproc)" "$@"
