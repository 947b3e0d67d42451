#!/usr/bin/env bash
# Builds build-sanitize/ with the address and undefined-behaviour sanitizers, fuzzers included, and
# runs the tests there. Arguments go to ctest; --build-only skips it.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

install_missing "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}" "${FUZZ_PACKAGES[@]}"
cmake -S . -B build-sanitize -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=None \
  -DCMAKE_CXX_FLAGS="-O1 -gline-tables-only" -DCMAKE_UNITY_BUILD=ON -DPython3_EXECUTABLE=/usr/bin/python3 \
  -DPOMSHIELD_TESTS=ON -DPOMSHIELD_SANITIZE=ON -DPOMSHIELD_FUZZ=ON
cmake --build build-sanitize --parallel "$(nproc)"
[[ ${1:-} != --build-only ]] || exit 0

# A report must not pass for one of pomshield's own exit codes.
export ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99:print_stacktrace=1
export POMSHIELD_TEST_SCALE=${POMSHIELD_TEST_SCALE:-0.1}
ctest --test-dir build-sanitize --output-on-failure --parallel "$(nproc)" "$@"
