#!/usr/bin/env bash
# Builds build/wheel/pomshield-*.whl, which carries its shared libraries. The argument is the Python to build for.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

install_missing "${BUILD_PACKAGES[@]}" "${PYTHON_PACKAGES[@]}"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"${1:-python3}" -m venv "$work/tools"
export PATH=$work/tools/bin:$PATH
pip install --quiet --disable-pip-version-check auditwheel patchelf
pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$work" .
auditwheel repair --wheel-dir build/wheel "$work"/pomshield-*.whl
