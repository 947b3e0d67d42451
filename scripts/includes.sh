#!/usr/bin/env bash
# Compiles each source file by itself. In the unity build, its neighbours can hide a missing include.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

install_missing "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}" "${PYTHON_PACKAGES[@]}" "${FUZZ_PACKAGES[@]}"
cmake -S . -B build/includes -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=None \
  -DCMAKE_UNITY_BUILD=OFF -DPOMSHIELD_TESTS=ON -DPOMSHIELD_PYTHON=ON -DPython3_EXECUTABLE=/usr/bin/python3
cd build/includes
# Parsing the same few headers takes most of the time, so those are precompiled. A file gets the first of them that its own
# first include leads to, and so its own code sees nothing that it would not see anyway. A header on the way there does, and is
# checked alone only if it has a source file.
export SHARED_HEADERS="lib/api/stages.hpp lib/plan/planner.hpp lib/policy/belief_mdp.hpp lib/model/specification.hpp lib/model/pomdp.hpp lib/base/error.hpp"
# Without generating code, which shows nothing more. A precompiled header needs one kind of code for all targets.
ninja -t commands pomshield pomshield_shield pomshield_tests _native | grep -e ' -c .*\.cpp$' |
  sed -E 's/ -MD -MT [^ ]+ -MF [^ ]+ -o [^ ]+ -c / -O0 -fPIC -fvisibility=hidden -fsyntax-only /' >commands
compiler=$(grep -m 1 /lib/api/stages.cpp commands | sed 's/ -fsyntax-only .*//')
for header in $SHARED_HEADERS; do
  echo "#include \"$header\"" >"${header//\//_}"
  echo "$compiler -fpch-instantiate-templates -x c++-header ${header//\//_} -o ${header//\//_}.pch"
done | xargs -d '\n' -n 1 -P "$(nproc)" sh -c

check_file() {
  local command=${1% -fsyntax-only *} source=${1##* -fsyntax-only } seen header precompiled=""
  seen=$(sh -c "grep -m 1 '^#include \"' $source | $command -MM -x c++ -")
  for header in $SHARED_HEADERS; do
    [[ -n $precompiled || $seen != *"/$header"* ]] || precompiled="-include-pch ${header//\//_}.pch"
  done
  sh -c "$command $precompiled -fsyntax-only $source"
}
export -f check_file
xargs -d '\n' -n 1 -P "$(nproc)" bash -c 'check_file "$1"' _ <commands
echo "Each file includes what it needs."
