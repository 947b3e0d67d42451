#!/usr/bin/env bash
# Runs models/paper.json, the paper's nine instances under its five methods and our defaults, and
# writes the table into docs/paper.md. It resumes where it stopped; remove build/paper to start over.
# With --quick: the smallest instance of each domain, with fewer simulations, and docs/ is left alone.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

install_missing python3
scripts/build.sh >&2
case ${1:-} in
  --quick)
    rm -rf build/paper-quick
    for instance in 1 4 7; do
      build/pomshield batch models/paper.json --out build/paper-quick --shard $instance/9 --simulations 2000 --no-cache -q >&2
    done
    python3 -B scripts/benchmark/paper_table.py build/paper-quick ;;
  "")
    # One step at a time, so that the timings are those of one core.
    build/pomshield batch models/paper.json --out build/paper --jobs 1 --threads 1 --no-cache >&2
    python3 -B scripts/benchmark/paper_table.py build/paper --write ;;
  *)
    echo "usage: $0 [--quick]" >&2
    exit 2 ;;
esac
