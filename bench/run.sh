#!/bin/bash
# Times Beamscout beside its peers, on one core and the same input, and prints ratios.
# Needs bin/beamscout (`make bench` builds it), 2 GiB free in TMPDIR and as much memory.
# A row whose peer or data is missing is skipped, and says why.
set -euo pipefail
shopt -s inherit_errexit
cd "$(dirname "$0")/.."
export LC_ALL=C CGO_ENABLED=0

beamscout=${BEAMSCOUT:-bin/beamscout}
moving=../shared/data/scenes/moving
for tool in "$beamscout" go jq taskset /usr/bin/time; do
	command -v "$tool" >/dev/null || { echo "bench/run.sh: $tool is missing; run \`make bench\` with jq, time and util-linux installed" >&2; exit 1; }
done
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Build on all cores, then keep this shell and all that it starts on one.
go test -c -o "$work/solver.test" ./solver
core=$(taskset -cp $$ | grep -o '[0-9]*$')
taskset -cp "$core" $$ >/dev/null

calc() { awk "BEGIN { printf \"%.3g\", $1 }"; }
line() { printf '%-40s %-12s %-22s %-7s %-8s %s\n' "$@"; }
skip() { printf '%-40s skipped: %s\n' "$1" "$2"; }

# row WORK OURS PEER RATIO BAR, where the bar is such as '>= 2'.
row() {
	local verdict=MISSED
	if [ "$(calc "(($4) $5)")" = 1 ]; then verdict=met; fi
	line "$1" "$2" "$3" "$(calc "$4")x" "$5" "$verdict"
}

# seconds RUNS COMMAND... prints the time of the fastest run.
seconds() {
	local runs=$1 start
	shift
	for _ in $(seq "$runs"); do
		start=$EPOCHREALTIME
		"$@" >/dev/null 2>"$work/stderr" || { cat "$work/stderr" >&2; exit 1; }
		echo "$start $EPOCHREALTIME"
	done | awk 'NR == 1 || $2 - $1 < best { best = $2 - $1 } END { print best }'
}

ours() { jq -r "select(.name == \"$1\").$2" "$work/ours.json"; }

band_power() {
	local name="Power of 8-bit IQ, 256 KiB buffers" us peer
	if ! cc -O2 -o "$work/volk" bench/volk.c -lvolk -lm 2>/dev/null; then
		skip "$name" "install gcc and libvolk2-dev"
		return
	fi
	"$work/volk" >"$work/volk.txt"
	read -r peer volk_setting <"$work/volk.txt"
	us=$(ours band samples_per_s)
	row "$name" "$(calc "$us / 1e9") GS/s" "VOLK $(calc "$peer / 1e9") GS/s" "$us / $peer" '>= 2'
}

measure_file() {
	local whole start_up peer
	head -c 16M /dev/urandom >"$work/part.cs8"
	head -c 2 "$work/part.cs8" >"$work/tiny.cs8"
	for _ in $(seq 128); do cat "$work/part.cs8"; done >"$work/big.cs8"
	sync "$work/big.cs8"
	peer=$(seconds 5 dd if="$work/big.cs8" of=/dev/null bs=256k)
	whole=$(seconds 5 "$beamscout" measure "$work/big.cs8")
	start_up=$(seconds 5 "$beamscout" measure "$work/tiny.cs8")
	rm "$work/big.cs8"
	row "measure, cached 2 GiB, less start-up" "$(calc "$whole - $start_up") s" "dd $(calc "$peer") s" "($whole - $start_up) / $peer" '<= 2'
}

channel_power() {
	local us
	us=$(ours "$1" samples_per_s)
	row "Power of a $2 channel" "$(calc "$us / 1e6") MS/s" "real time, 20 MS/s" "$us / 20e6" '>= 10'
}

locate() { "$@" "$beamscout" locate --sensors "$moving/sensors.csv" --area 0,0,100,100 --exponent 2.7 --json "$log"; }

peak_kb() {
	locate /usr/bin/time -f %M -o "$work/peak" >/dev/null
	cat "$work/peak"
}

locate_moving() {
	local name="locate, scene moving, whole process" log=$moving/readings.csv us small large
	if [ ! -f "$log" ]; then
		skip "$name" "$moving is not here"
		return
	fi
	us=$(seconds 3 locate)
	row "$name" "$(calc "$us") s" "real time, 30 s" "30 / $us" '>= 20'
	small=$(peak_kb)
	log=$work/long.csv # the scene ten times over
	awk -F, -v OFS=, 'FNR == 1 { if (!laps++) print; next } { $1 += 600 * (laps - 1); $2 += 30 * (laps - 1); print }' \
		"$moving"/readings.csv{,,,,,,,,,} >"$log"
	large=$(peak_kb)
	row "10x the slots: peak memory of locate" "$(calc "$large / 1024") MiB" "600 slots $(calc "$small / 1024") MiB" "$large / $small" '<= 1.2'
}

# scaling WHAT SMALL LARGE
scaling() {
	local small large
	"$work/solver.test" -test.run '^$' -test.bench "Track\$/^$1=" -test.count 3 -test.benchtime 1x >"$work/track.txt"
	track() { awk -v name="BenchmarkTrack/$1" '$1 == name && (!best || $3 < best) { best = $3 } END { print best / 1e9 }' "$work/track.txt"; }
	small=$(track "$1=$2")
	large=$(track "$1=$3")
	row "10x the $1: time to track" "$(calc "$large") s" "$2 $1 $(calc "$small") s" "$large / $small" '<= 12'
}

echo "$(lscpu | sed -n 's/^Model name: *//p'), $(uname -m), core $core; $(go version | cut -d' ' -f3)"
"$beamscout" bench --json --time 1s >"$work/ours.json"
echo
line WORK OURS PEER RATIO BAR ""
volk_setting="not run"
band_power
measure_file
channel_power channel-wide "1 MHz"
channel_power channel-narrow "12.5 kHz"
locate_moving
scaling slots 100 1000
scaling sensors 10 100
echo
echo "VOLK at its best: $volk_setting."
echo "The binary is $(calc "$(wc -c <"$beamscout") / 1e6") MB."
echo
bench/grid.sh || skip "Grid solve" "bench/grid.sh failed"
