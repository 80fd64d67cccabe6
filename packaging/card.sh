#!/usr/bin/env bash
# Readies the mounted boot partition of a freshly flashed Raspberry Pi OS card.
#   BOOT       the partition; nothing is written outside it
#   CONFIG     the node's TOML file (default: the package's)
#   FILES      more TOML files for /etc/beamscout, such as a profile, split by spaces
#   ENROLMENT  the file from `beamscout enrol`
#   PACKAGES   a folder of packages to use, in place of this checkout's
set -euo pipefail
# shellcheck source=packaging/common.sh
. "$(dirname "$0")/common.sh"

[[ -n ${BOOT:-} ]] || die "name the card's boot partition, as in: make card BOOT=/media/$(id -un)/bootfs"
for name in cmdline.txt config.txt; do
	[[ -f $BOOT/$name ]] || die "$BOOT has no $name; name the mounted boot partition of a Raspberry Pi OS card"
done
[[ -w $BOOT ]] || die "$BOOT is read-only; mount it for writing"
folder=$BOOT/beamscout
[[ ! -L $folder ]] || die "$folder is a link; remove it"
read -ra files <<<"${FILES:-}"
for file in ${CONFIG:+"$CONFIG"} ${ENROLMENT:+"$ENROLMENT"} ${files[@]+"${files[@]}"}; do
	[[ -f $file && -r $file ]] || die "cannot read $file"
done
for file in ${files[@]+"${files[@]}"}; do
	[[ $file == *.toml ]] || die "$file is not a .toml file, and only those are installed"
done

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
packages=()
for arch in arm64 armhf; do
	packages+=("$(find_package "$arch" "$scratch")")
done

# put SOURCE TARGET replaces a file whole, and follows no link.
put() {
	rm -f "$2.new"
	cat "$1" >"$2.new" || { rm -f "$2.new"; die "cannot write $2; is the partition full?"; }
	mv -f "$2.new" "$2"
}

mkdir -p "$folder"
rm -f "$folder"/beamscout_*.deb "$folder/firstboot.log"
for file in "${packages[@]}" "$repo/boards/pi/firstboot.sh" ${files[@]+"${files[@]}"}; do
	put "$file" "$folder/$(basename "$file")"
done
chmod +x "$folder/firstboot.sh" 2>/dev/null || true # FAT has no modes, and the Pi mounts it executable
if [[ -n ${CONFIG:-} || ! -f $folder/node.toml ]]; then
	put "${CONFIG:-$repo/boards/pi/node.toml}" "$folder/node.toml"
fi
if [[ -n ${ENROLMENT:-} ]]; then
	(umask 077 && put "$ENROLMENT" "$folder/enrolment.pem")
fi

# The last setting wins, and [all] ends any section for one model.
if ! grep -q '^# Beamscout' "$BOOT/config.txt"; then
	{ cat "$BOOT/config.txt" && printf '\n[all]\n# Beamscout: the phase shifters are on SPI.\ndtparam=spi=on\n'; } >"$scratch/config.txt"
	put "$scratch/config.txt" "$BOOT/config.txt"
fi

# The hook goes in last, so a card that was pulled early boots as before.
cmdline=$(tr '\r\n' '  ' <"$BOOT/cmdline.txt" | sed -E 's/ +$//')
# Since Bookworm the partition is at /boot/firmware. Where Raspberry Pi Imager has
# written /boot, the system rewrites every such path on the line, so ours must match.
mount=/boot/firmware
if [[ $cmdline == *systemd.run=/boot/firstrun.sh* ]] || grep -Eqs 'reference 20(1.|2[0-2]|23-0)' "$BOOT/issue.txt"; then
	mount=/boot
fi
[[ $cmdline == */beamscout/firstboot.sh* ]] || cmdline+=" systemd.run=$mount/beamscout/firstboot.sh"
for word in systemd.run_success_action=reboot systemd.unit=kernel-command-line.target; do
	[[ $cmdline == *"$word"* ]] || cmdline+=" $word"
done
echo "$cmdline" >"$scratch/cmdline.txt"
put "$scratch/cmdline.txt" "$BOOT/cmdline.txt"

echo "The card is ready. Set the board and frequency in $folder/node.toml, eject the card, and boot the Pi."
