#!/usr/bin/env bash
# Scores the simulated reference scenes for docs/accuracy.md.
# Usage: scripts/accuracy.sh [FOLDER], where FOLDER holds data/ and score.py.
set -euo pipefail
cd "$(dirname "$0")/.."
reference=${1:-../shared}
if [ ! -f "$reference/score.py" ]; then
	echo "accuracy: $reference/score.py is missing; name the folder of the reference data" >&2
	exit 1
fi

score() {
	local scene=$reference/data/scenes/$1
	printf '%-7s' "$1"
	shift
	bin/beamscout locate --sensors "$scene/sensors.csv" --area 0,0,100,100 "$@" --json "$scene/readings.csv" |
		python3 "$reference/score.py" "$scene/truth.csv"
}

score grid --method grid --grid 10x10 --exponent 2
for scene in empty clear shadow crowd moving; do
	score "$scene" --exponent 2.7
done
score echo
