#!/usr/bin/env bash
# Compiles each source file by itself. In the unity build, its neighbours can hide a missing include.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

install_missing "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}" "${PYTHON_PACKAGES[@]}" "${FUZZ_PACKAGES[@]}"
cmake -S . -B build/includes -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=None \
  -DCMAKE_UNITY_BUILD=OFF -DPOMSHIELD_TESTS=ON -DPOMSHIELD_PYTHON=ON -DPython3_EXECUTABLE=/usr/bin/python3
cd build/includes
# Without generating code, which takes most of the time and shows nothing more.
ninja -t commands pomshield pomshield_shield pomshield_tests _native | grep -e ' -c .*\.cpp$' |
  sed -E 's/ -MD -MT [^ ]+ -MF [^ ]+ -o [^ ]+ -c / -fsyntax-only /' | xargs -d '\n' -n 1 -P "$(nproc)" sh -c
echo "Each file includes what it needs."
