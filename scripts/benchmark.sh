#!/usr/bin/env bash
# Builds, then prints every figure of docs/benchmarks.md. See --help. Run it on an idle machine.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

install_missing python3 python3-numpy python3-venv
scripts/build.sh >&2
# Debian's own, which has the NumPy from above.
exec /usr/bin/python3 -B scripts/benchmark/main.py "$@"
