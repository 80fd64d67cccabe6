#!/usr/bin/env bash
# Builds the .deb packages into dist/, or DIST: dist.sh [arm64] [armhf] [amd64]
set -euo pipefail
# shellcheck source=packaging/common.sh
. "$(dirname "$0")/common.sh"

nfpm=github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0

mkdir -p "${DIST:=$repo/dist}"
DIST=$(cd "$DIST" && pwd)
cd "$repo"
STAGE=$(mktemp -d)
trap 'rm -rf "$STAGE"' EXIT
PACKAGE_VERSION=$(package_version)
# The same commit gives the same packages.
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export STAGE PACKAGE_VERSION SOURCE_DATE_EPOCH CGO_ENABLED=0

[[ $# -gt 0 ]] || set -- arm64 armhf amd64
for arch; do
	ldflags="-s -w -X main.version=${VERSION:-$PACKAGE_VERSION}"
	case $arch in
	arm64 | amd64) target=(GOARCH="$arch") ;;
	armhf)
		# 32-bit Raspberry Pi OS is ARMv6, and Go would name the soft-float loader.
		target=(GOARCH=arm GOARM=6)
		ldflags+=" -I /lib/ld-linux-armhf.so.3"
		;;
	*) die "no packages for $arch; use arm64, armhf or amd64" ;;
	esac
	env GOOS=linux "${target[@]}" go build -trimpath -ldflags "$ldflags" -o "$STAGE/beamscout" ./cmd/beamscout
	PACKAGE_ARCH=$arch go run "$nfpm" package --config packaging/nfpm.yaml --packager deb --target "$STAGE/package.deb" >/dev/null
	rm -f "$DIST"/beamscout_*_"$arch".deb
	mv "$STAGE/package.deb" "$DIST/beamscout_${PACKAGE_VERSION}_$arch.deb"
	echo "$DIST/beamscout_${PACKAGE_VERSION}_$arch.deb"
done
