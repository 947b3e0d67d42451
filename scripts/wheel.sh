#!/usr/bin/env bash
# Builds build/wheel/pomshield-*.whl, which carries its shared libraries, and tries it in a new environment.
# The argument is the Python to build for. With --quick before it, the wheel takes the library from build/, and is only tried and not kept.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

quick=()
if [[ ${1:-} == --quick ]]; then
  scripts/build.sh
  quick=(--config-settings=cmake.build-type=None "--config-settings=cmake.define.POMSHIELD_BUILT_CORE=$PWD/build/libpomshield_core.a")
  shift
fi
install_missing "${BUILD_PACKAGES[@]}" "${PYTHON_PACKAGES[@]}"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"${1:-python3}" -m venv "$work/tools"
export PATH=$work/tools/bin:$PATH
pip install --quiet --disable-pip-version-check auditwheel patchelf
pip wheel --quiet --disable-pip-version-check --no-deps "${quick[@]}" --wheel-dir "$work" .
auditwheel repair --wheel-dir "$work/repaired" "$work"/pomshield-*.whl

"${1:-python3}" -m venv "$work/trial"
"$work/trial/bin/pip" install --quiet --disable-pip-version-check "$(find "$work/repaired" -name '*.whl')[gym]"
cp models/four-rooms.prism "$work"
(
  cd "$work"
  trial/bin/pomshield run four-rooms.prism --no-cache | grep '100% reached the goal'
  trial/bin/python -c 'import pomshield; pomshield.gym.PomdpEnv(pomshield.load("four-rooms.prism", no_cache=True)).step(0)'
)
((${#quick[@]} == 0)) || exit 0
mkdir -p build/wheel
cp "$work"/repaired/*.whl build/wheel
