#!/usr/bin/env bash
# Checks the ways to install Beamscout, away from the checkout:
#   check.sh [arm] [deb] [source]     (default: all)
# arm needs qemu-user, libc6-arm64-cross and libc6-armhf-cross. deb needs systemd, and root.
set -euo pipefail
# shellcheck source=packaging/common.sh
. "$(dirname "$0")/common.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CGO_ENABLED=0

# expect WHAT PATTERN COMMAND... runs a command, whose last line must match.
expect() {
	local what=$1 pattern=$2 out
	shift 2
	out=$(cd "$scratch" && "$@") || die "$what: failed"
	tail -n 1 <<<"$out" | grep -Eq "$pattern" || die "$what: unexpected output: $(tail -n 3 <<<"$out")"
	echo "ok: $what"
}

# works WHAT EXAMPLES COMMAND... runs the demo, and locate on the example's first case.
works() {
	local what=$1 examples=$2
	shift 2
	expect "$what runs the demo" '"emitters":\[\{' "$@" demo --scenario paper --slots 12 --json
	grep -v '^[23],' "$examples/readings.csv" >"$scratch/first.csv"
	expect "$what runs locate" '"x_m":2[45][.,]' "$@" locate --json --sensors "$examples/sensors.csv" first.csv
}

check_arm() {
	local arch qemu root package
	for target in "arm64 qemu-aarch64 aarch64-linux-gnu" "armhf qemu-arm arm-linux-gnueabihf"; do
		read -r arch qemu root <<<"$target"
		package=$(find_package "$arch" "$scratch")
		dpkg-deb --extract "$package" "$scratch/$arch"
		works "$arch" "$repo/examples" "$qemu" -L "/usr/$root" "$scratch/$arch/usr/bin/beamscout"
	done
}

# check_deb installs on a throwaway overlay of the system. Only CI may do without one.
check_deb() {
	local package
	[[ $EUID == 0 ]] || die "installing the package needs root"
	package=$(find_package amd64 "$scratch")
	export CHECKED_PACKAGE=$package
	if unshare --mount "$0" overlay 2>/dev/null; then
		unshare --mount "$0" overlay install
	elif [[ -n ${CI:-} ]]; then
		"$0" install
	else
		die "cannot mount an overlay, and will not install on this system; set CI=1 to allow it"
	fi
}

check_overlay() {
	[[ $(readlink /proc/self/ns/mnt) != "$(readlink "/proc/$PPID/ns/mnt")" ]] || die "overlay is a step of deb"
	mount -t tmpfs overlay "$scratch"
	trap 'umount --lazy "$scratch" && rmdir "$scratch"' EXIT
	for dir in /etc /usr /var; do
		mkdir -p "$scratch/upper$dir" "$scratch/work$dir"
		mount -t overlay overlay -o "lowerdir=$dir,upperdir=$scratch/upper$dir,workdir=$scratch/work$dir" "$dir"
	done
	mount -t tmpfs run /run # hides a running systemd
}

check_install() {
	local package=${CHECKED_PACKAGE:?install is a step of deb} left
	! dpkg-query --show beamscout >/dev/null 2>&1 || die "beamscout is installed already; purge it first"
	dpkg --install "$package" >/dev/null
	works "the package" /usr/share/beamscout/examples runuser -u nobody -- /usr/bin/beamscout
	left=$(systemd-analyze verify --man=no /usr/lib/systemd/system/beamscout*.service 2>&1) || die "systemd-analyze verify: $left"
	! grep beamscout <<<"$left" || die "systemd-analyze verify has warnings"
	echo "ok: systemd-analyze verify"
	install -d -o beamscout /var/lib/beamscout
	expect "its user runs a node on its configuration" '"rss_db"' runuser -u beamscout -- \
		beamscout node --config /etc/beamscout/node.toml --state /var/lib/beamscout --board emulated --slots 3 --json

	echo "# edited" >>/etc/beamscout/node.toml
	dpkg --install "$package" >/dev/null
	expect "an upgrade keeps the configuration" edited cat /etc/beamscout/node.toml

	systemctl --quiet enable beamscout
	dpkg --purge beamscout >/dev/null 2>&1
	left=$(find /etc /usr/bin /usr/lib/{systemd,udev} /usr/share /var/lib -maxdepth 4 -name '*beamscout*'; grep -l beamscout /etc/passwd /etc/group || true)
	[[ -z $left ]] || die "a purge left $left"
	echo "ok: a purge leaves nothing"
}

check_source() {
	git clone --quiet "file://$repo" "$scratch/clone"
	(cd "$scratch/clone" && GOBIN=$scratch/bin go install -trimpath ./cmd/beamscout)
	works "go install" "$scratch/clone/examples" "$scratch/bin/beamscout"

	cp -r "$repo/packaging/testdata/outside" "$scratch/outside"
	cd "$scratch/outside"
	go mod init example.org/outside 2>/dev/null
	go mod edit -require github.com/beamscout/beamscout@v0.0.0 -replace github.com/beamscout/beamscout=../clone
	cp ../clone/go.sum .
	go build -mod=mod -trimpath -o outside . 2>build.log || die "$(cat build.log)"
	expect "another module locates" '^30 40$' outside/outside
	cd - >/dev/null
}

[[ $# -gt 0 ]] || set -- arm deb source
for step; do
	declare -F "check_$step" >/dev/null || die "no check named $step; use arm, deb or source"
	chmod a+rx "$scratch"
	"check_$step"
done
