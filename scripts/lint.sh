#!/usr/bin/env bash
# Checks the format of all C++ files and runs clang-tidy on them. Run scripts/test.sh first.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

install_missing "${LINT_PACKAGES[@]}"
find apps lib parser tests -name '*.[ch]pp' -print0 | xargs -0 clang-format --dry-run --Werror
# The build compiles a folder at a time, so each library header is read a few times and not a hundred.
grep -q POMSHIELD_TESTS:BOOL=ON build/CMakeCache.txt || { echo "run scripts/test.sh first" >&2; exit 1; }
sed -n 's/^ *"file": "\(.*\)",\{0,1\}$/\1/p' build/compile_commands.json |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy -p build --quiet --config-file=.clang-tidy 2> >(grep -v 'warnings\? generated' >&2)
echo "Format and lint are clean."
