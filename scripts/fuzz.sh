#!/usr/bin/env bash
# Usage: scripts/fuzz.sh [SECONDS [TARGET...]]
# Fuzzes the model parser, the property parser, the two certificate readers, the controller reader and serve, each
# for SECONDS (default 600). With --quick, each gets a fixed number of seeded runs instead.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/sanitize.sh --build-only

extent=(-max_total_time="${1:-600}")
# A leak still fails a quick run, at exit. Scanning the heap after each input would take most of its time.
[[ ${1:-} != --quick ]] || extent=(-runs=10000 -seed=1 -detect_leaks=0)
targets=("${@:2}")
# The slowest comes first, so that the others run beside it.
((${#targets[@]} > 0)) || targets=(serve model cassandra pomdpx drn property region policy controller)

fuzz_one() {
  local target=$1
  work=build-sanitize/fuzz/$target
  mkdir -p "$work/corpus"
  case $target in
    model) cp tests/fuzz/seeds/model/* tests/traps/*.prism models/four-rooms.prism "$work/corpus" ;;
    cassandra) cp models/ferry.pomdp "$work/corpus" ;;
    controller) cp models/controllers/four-rooms.json "$work/corpus" ;;
    pomdpx | drn) cp tests/cases/*."$target" "$work/corpus" ;;
    region)
      for engine in sat search; do
        build-sanitize/pomshield solve models/four-rooms.prism --engine $engine --no-cache --region "$work/whole" >/dev/null
        head -c -32 "$work/whole" >"$work/corpus/$engine"  # The harness adds the checksum.
      done ;;
    policy)
      build-sanitize/pomshield check models/four-rooms.prism --step-cost 1 --no-cache --policy "$work/whole" >/dev/null
      head -c -32 "$work/whole" >"$work/corpus/steps" ;;
    *) cp tests/fuzz/seeds/"$target"/* "$work/corpus" ;;
  esac
  if ! "build-sanitize/fuzz_$target" "${extent[@]}" -max_len=4096 -timeout=10 -rss_limit_mb=2048 \
    -artifact_prefix="$work/" "$work/corpus" 2>"$work/log"; then
    tail -n 60 "$work/log"
    exit 1
  fi
  echo "$target: $(tail -n 1 "$work/log")"
}

# As many at a time as there are cores.
running=0
for target in "${targets[@]}"; do
  ((running++ < $(nproc))) || { wait -n; ((--running)); }
  fuzz_one "$target" &
done
while ((running-- > 0)); do wait -n; done
