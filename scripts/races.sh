#!/usr/bin/env bash
# Builds build-races/pomshield with ThreadSanitizer, and gives each part that uses threads a short run.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/packages.sh

install_missing "${BUILD_PACKAGES[@]}" "${FUZZ_PACKAGES[@]}"
# Not optimised, since compiling takes far longer than these runs do. The sanitizer's operator new takes the place of the program's.
cmake -S . -B build-races -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=None \
  -DCMAKE_CXX_FLAGS="-gline-tables-only -fsanitize=thread" -DCMAKE_EXE_LINKER_FLAGS=-Wl,--allow-multiple-definition -DCMAKE_UNITY_BUILD=ON
cmake --build build-races --parallel "$(nproc)" --target pomshield

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export TSAN_OPTIONS=halt_on_error=1:exitcode=99 XDG_CACHE_HOME=$work
# Older versions of the sanitizer cannot cope with the random addresses of newer kernels.
fixed_addresses=(setarch "$(uname -m)" --addr-no-randomize)
"${fixed_addresses[@]}" true 2>/dev/null || fixed_addresses=()
run() { "${fixed_addresses[@]}" build-races/pomshield "$@" --threads 4 --quiet >/dev/null; }

steps='Rmin=? [ !"avoid" U "goal" ]'
run info models/obstacle.prism -c N=60
run solve models/obstacle.prism -c N=9 --shield factored
run solve models/obstacle.prism -c N=12 --sat-budget 1000
run check models/obstacle.prism -c N=12 "$steps" --policy-budget 3e6 --precision 0
run check models/four-rooms.prism "$steps" --max-nodes 4 --policy-budget 3e6
run run models/obstacle.prism -c N=6 --episodes 8 --policy-budget 1e6
run run models/obstacle.prism -c N=6 --episodes 8 --leaf mdp --simulations 20
run run models/crossing.prism -c ROAD=5 --episodes 8 --max-risk 0.2 --policy-budget 1e6
echo '{"cases": [{"model": "'$PWD'/models/four-rooms.prism"}], "defaults": {"episodes": 2}, "grid": {"seed": [1, 2, 3]}}' >"$work/sweep.json"
run batch "$work/sweep.json" --out "$work/batch" --jobs 3
echo "No data race was found."
