#!/usr/bin/env bash
# Runs clang-format and clang-tidy on all C++, and ruff and mypy on Python. Run scripts/test.sh first.
set -euo pipefail
shopt -s extglob
cd "$(dirname "$0")/.."
source scripts/packages.sh

install_missing "${LINT_PACKAGES[@]}"
find apps lib parser tests -name '*.[ch]pp' -print0 | xargs -0 clang-format --dry-run --Werror
# The build compiles a folder at a time, so each library header is read a few times and not a hundred.
grep -q POMSHIELD_TESTS:BOOL=ON build/CMakeCache.txt || { echo "run scripts/test.sh first" >&2; exit 1; }
sed -n 's/^ *"file": "\(.*\)",\{0,1\}$/\1/p' build/compile_commands.json |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy -p build --quiet --config-file=.clang-tidy 2> >(grep -v 'warnings\? generated' >&2)
tools=$PYTHON_TOOLS
"$tools/bin/ruff" check --no-cache --quiet
# What ruff does not leave out, less the tests. The package is checked as it is put together.
mapfile -t typed < <("$tools/bin/ruff" check --no-cache --show-files apps models scripts 2>/dev/null | grep '\.py$' | grep -v /package/)
MYPYPATH=build/python "$tools/bin/mypy" --cache-dir build/mypy --follow-imports=silent --disallow-untyped-defs \
  --ignore-missing-imports "${typed[@]}" build/python/pomshield/!(_client).py
echo "Format and lint are clean."
