#!/usr/bin/env bash
# Builds pomshield, then shows a robot crossing four rooms without the shield and with it.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/build.sh

echo
echo "Without a shield, the planner takes its chances with the obstacles:"
build/pomshield run models/four-rooms.prism --shield none
echo
echo "With the shield, it provably never touches one:"
build/pomshield run models/four-rooms.prism --trace -o build/demo.json
echo
build/pomshield view build/demo.json -o build/demo.html
