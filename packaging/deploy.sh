#!/usr/bin/env bash
# Updates a running node over ssh, and keeps its configuration.
#   HOST      user@name, of a user who may use sudo
#   PACKAGES  a folder of packages to use, in place of this checkout's
set -euo pipefail
# shellcheck source=packaging/common.sh
. "$(dirname "$0")/common.sh"

[[ -n ${HOST:-} && $HOST != -* ]] || die "name the node, as in: make deploy HOST=pi@roof.local"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

arch=$(ssh "$HOST" dpkg --print-architecture) || die "cannot ask $HOST for its architecture; check that \`ssh $HOST\` works"
[[ $arch =~ ^(arm64|armhf|amd64)$ ]] || die "$HOST is $arch, and there are packages for arm64, armhf and amd64 only"
package=$(find_package "$arch" "$scratch")

# shellcheck disable=SC2016 # for the node's shell
copy=$(ssh "$HOST" 'copy=$(mktemp --suffix .deb) && cat >"$copy" && echo "$copy"' <"$package") || die "cannot copy the package to $HOST; is its disk full?"
[[ $copy =~ ^/[[:alnum:]/._-]+$ ]] || die "$HOST printed something unexpected: $copy"

# The package restarts whichever of its services are running.
# A terminal, if there is one, lets sudo ask for a password.
terminal=-T
[[ ! -t 0 ]] || terminal=-t
# shellcheck disable=SC2029 # the copy's path is known here
ssh "$terminal" "$HOST" "
	trap 'rm -f $copy' EXIT
	sudo dpkg --force-confold --install $copy || exit
	beamscout --version
	for unit in beamscout beamscout-fusion; do
		systemctl is-enabled --quiet \$unit || continue
		enabled=yes
		systemctl is-active --quiet \$unit || { echo \"\$unit is not running; see: journalctl -u \$unit\" >&2; exit 1; }
	done
	[ -n \"\${enabled:-}\" ] || echo 'To run the node: sudo apt install libhackrf0 && sudo systemctl enable --now beamscout'
" || die "the update of $HOST failed"
