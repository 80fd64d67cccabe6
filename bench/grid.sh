#!/bin/sh
# Times the grid solver beside scikit-learn and CVXOPT, on the same problems and one core.
set -eu
cd "$(dirname "$0")/.."

python=/usr/bin/python3
if ! "$python" -c 'import sklearn, cvxopt' 2>/dev/null; then
	echo "bench/grid.sh: the peers are missing; install python3-sklearn and python3-cvxopt" >&2
	exit 1
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
if ! CGO_ENABLED=0 go test ./solver/internal/grid -run '^$' -bench 'Lasso|Solve' -benchtime 2000x -count 3 -cpu 1 \
	-problems "$work/problems.json" >"$work/ours.txt"; then
	cat "$work/ours.txt" >&2
	exit 1
fi
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$python" bench/grid.py "$work/problems.json" "$work/ours.txt"
