#!/bin/sh
# Installs the node on a card's first boot, from the folder that holds this
# script. systemd runs it from cmdline.txt, without a network, and then reboots.
# BEAMSCOUT_ROOT, if set, stands for / in the paths that it writes.
set -u

here=$(cd "$(dirname "$0")" && pwd)
cmdline=$here/../cmdline.txt
etc=${BEAMSCOUT_ROOT:-}/etc/beamscout

install_node() {
	set -e
	arch=$(dpkg --print-architecture)
	# Any other package here goes in too, such as libhackrf0 for a Pi that will stay offline.
	dpkg --force-confold --install "$here"/*_"$arch".deb

	mkdir -p "$etc"
	for file in "$here"/*.toml; do
		install -m 0640 "$file" "$etc/"
		chgrp beamscout "$etc/$(basename "$file")"
	done
	if [ -f "$here/enrolment.pem" ]; then
		install -m 0600 "$here/enrolment.pem" "$etc/"
		chown beamscout: "$etc/enrolment.pem"
		sync
		shred -u "$here/enrolment.pem" # anyone can read the boot partition
	fi

	systemctl enable beamscout.service
	if ! dpkg-query --show --showformat '${Status}' libhackrf0 2>/dev/null | grep -q 'ok installed'; then
		systemctl enable beamscout-libhackrf.service
	fi
	echo "The node is installed, and starts after this reboot."
}

# A subshell, as set -e does nothing in a function whose status is tested.
(install_node) >"$here/firstboot.log" 2>&1
status=$?
[ "$status" -eq 0 ] || echo "The installation failed; mend the cause above, and run make card again." >>"$here/firstboot.log"

# Whatever happened, the next boot must be a normal one: a failure here would power the Pi off.
sed -i -E 's/ systemd\.(run|run_success_action)=[^ ]*//g; s/ systemd\.unit=kernel-command-line\.target//g' "$cmdline"
sync
exit 0
