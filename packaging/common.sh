# shellcheck shell=bash
# Shared by the scripts of this folder.

repo=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

die() {
	echo "$(basename "$0" .sh): $*" >&2
	exit 1
}

# package_version prints a Debian version that rises with each commit.
package_version() {
	local version=${VERSION:-$(git -C "$repo" describe --tags --always --dirty 2>/dev/null || echo devel)}
	if [[ $version =~ ^v?([0-9]+\.[0-9]+\.[0-9]+)(.*)$ ]]; then
		local release=${BASH_REMATCH[1]} rest=${BASH_REMATCH[2]}
		# Commits after a tag sort above it, and a release candidate below.
		[[ $rest == -[a-z]* && $rest != -dirty ]] && rest="~${rest#-}"
		echo "$release${rest//-/+}"
		return
	fi
	local stamp
	stamp=$(TZ=UTC git -C "$repo" log -1 --date=format-local:%Y%m%d%H%M%S --format=%cd 2>/dev/null || echo 0)
	echo "0.0.0+$stamp.${version//[^a-zA-Z0-9]/.}"
}

# find_package ARCH SCRATCH prints the path of a package: the one in the folder
# PACKAGES if that is set, or dist/'s of this commit, or one built into SCRATCH.
find_package() {
	local arch=$1 scratch=$2 name
	if [[ -n ${PACKAGES:-} ]]; then
		local found=("$PACKAGES"/beamscout_*_"$arch".deb)
		[[ ${#found[@]} == 1 && -f ${found[0]} ]] || die "$PACKAGES must hold exactly one beamscout_*_$arch.deb"
		echo "${found[0]}"
		return
	fi
	name=beamscout_$(package_version)_$arch.deb
	if [[ -f $repo/dist/$name && $name != *dirty* ]]; then
		echo "$repo/dist/$name"
		return
	fi
	DIST=$scratch "$repo/packaging/dist.sh" "$arch" >&2 || exit 1
	echo "$scratch/$name"
}
