#!/usr/bin/env bash
# Scores the reference data, for docs/accuracy.md and docs/survey.md.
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

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# real SET KIND COMMAND [CUTOFF] calibrates on train, unless KIND is none, and scores test.
real() {
	local set=$reference/data/$1 flags=()
	if [ "$2" != none ]; then
		bin/beamscout calibrate "$2" --sensors "$set/sensors.csv" --truth "$set/train/truth.csv" \
			--out "$work/$1.toml" "$set/train/readings.csv" >/dev/null
		flags=(--calibration "$work/$1.toml")
	fi
	printf '%s, calibration %s: ' "$1" "$2"
	bin/beamscout "$3" --sensors "$set/sensors.csv" "${flags[@]}" --json "$set/test/readings.csv" |
		python3 "$reference/score.py" "$set/test/truth.csv" "${@:4}"
}

real powder-july none locate 1000
real powder-july site locate 1000
real powder-april site locate 1000
real talon pattern bearing
