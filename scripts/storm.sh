#!/usr/bin/env bash
# Has Storm read pomshield's exports, and solve the chains of its controllers. It installs stormpy into build/storm.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

scripts/build.sh
install_missing python3-venv
[[ -x build/storm/bin/pip ]] || python3 -m venv build/storm
build/storm/bin/pip install --quiet --disable-pip-version-check stormpy==2.0.0
build/storm/bin/python -B tests/apps/test_storm.py
