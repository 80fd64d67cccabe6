#!/bin/bash
# Counts the arm64 instructions that the sample kernels execute, with NEON and in
# plain Go, by tracing their benchmarks under qemu-user one instruction at a time.
# Times under emulation mean nothing, so none is given.
set -euo pipefail
cd "$(dirname "$0")/.."
command -v qemu-aarch64 >/dev/null || { echo "bench/neon.sh: install qemu-user" >&2; exit 1; }
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

one_by_one=-singlestep # renamed in QEMU 8.1
if qemu-aarch64 -h | grep -q one-insn-per-tb; then one_by_one=-one-insn-per-tb; fi

# count BENCHMARK CALLS prints the instructions executed in package dsp and its kernels.
count() {
	GODEBUG=asyncpreemptoff=1 qemu-aarch64 "$one_by_one" -d exec,nochain -dfilter "$ranges" \
		"$work/dsp.test" -test.run '^$' -test.bench "$1" -test.benchtime "$2x" -samples 4096 2>&1 >/dev/null | wc -l
}

printf '%-10s %-12s %s\n' KERNELS BAND "1 MHz CHANNEL  (instructions a sample)"
for tags in "" noasm; do
	CGO_ENABLED=0 GOARCH=arm64 go test -c -tags "$tags" -o "$work/dsp.test" ./dsp
	ranges=$(go tool nm -size "$work/dsp.test" |
		awk '$3 ~ /^[Tt]$/ && $2 > 0 && $4 ~ /beamscout\/dsp(\/internal\/kernel)?\./ { printf "%s0x%s+%d", n++ ? "," : "", $1, $2 }')
	printf '%-10s' "$([ -z "$tags" ] && echo NEON || echo plain Go)"
	for benchmark in Sums 'Channelizer/=1000kHz'; do
		# A call takes 4096 samples. The difference leaves out start-up.
		awk -v three="$(count "$benchmark" 3)" -v one="$(count "$benchmark" 1)" 'BEGIN { printf " %-12.2f", (three - one) / (2 * 4096) }'
	done
	echo
done
