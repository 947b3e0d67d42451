#!/usr/bin/env bash
# Runs clang-format and clang-tidy on all C++, and ruff and mypy on Python. Run scripts/test.sh first.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

install_missing "${LINT_PACKAGES[@]}"
find apps lib parser tests -name '*.[ch]pp' -print0 | xargs -0 clang-format --dry-run --Werror
# The build compiles a folder at a time, so each library header is read a few times and not a hundred.
grep -q POMSHIELD_TESTS:BOOL=ON build/CMakeCache.txt || { echo "run scripts/test.sh first" >&2; exit 1; }
sed -n 's/^ *"file": "\(.*\)",\{0,1\}$/\1/p' build/compile_commands.json |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy -p build --quiet --config-file=.clang-tidy 2> >(grep -v 'warnings\? generated' >&2)
tools=build/lint-tools
if [[ ! -x $tools/bin/mypy || ! -x $tools/bin/ruff ]]; then
  python3 -m venv "$tools"
  "$tools/bin/pip" install --quiet --disable-pip-version-check "${LINT_PYTHON_PACKAGES[@]}"
fi
"$tools/bin/ruff" check --no-cache --quiet
# What ruff does not leave out, less the tests.
mapfile -t typed < <("$tools/bin/ruff" check --no-cache --show-files apps scripts 2>/dev/null | grep '\.py$')
((${#typed[@]} == 0)) ||
  "$tools/bin/mypy" --cache-dir build/mypy --follow-imports=silent --disallow-untyped-defs "${typed[@]}"
echo "Format and lint are clean."
