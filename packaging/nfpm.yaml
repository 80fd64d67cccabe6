# dist.sh sets the variables.
name: beamscout
arch: ${PACKAGE_ARCH}
version: ${PACKAGE_VERSION}
version_schema: none
section: hamradio
priority: optional
maintainer: Beamscout <beamscout@example.invalid>
homepage: https://github.com/beamscout/beamscout
license: MIT
description: |-
  finds radio transmitters with phased arrays and one receiver a node
  Beamscout turns a Raspberry Pi, an SDR and a row of antennas into a sensor,
  and locates and tracks emitters from the power that several such sensors read.
depends: [libc6, passwd]
# Only a node with a HackRF needs it, and a card's first boot has no network.
recommends: [libhackrf0]
suggests: [gpsd]
deb:
  compression: gzip
scripts:
  postinstall: packaging/debian/postinst
  preremove: packaging/debian/prerm
  postremove: packaging/debian/postrm
contents:
  - {src: "${STAGE}/beamscout", dst: /usr/bin/beamscout, expand: true, file_info: {mode: 0755}}
  - {src: boards/pi/*.service, dst: /usr/lib/systemd/system/, file_info: {mode: 0644}}
  - {src: boards/pi/60-beamscout.rules, dst: /usr/lib/udev/rules.d/, file_info: {mode: 0644}}
  - {src: boards/pi/node.toml, dst: /etc/beamscout/node.toml, type: config|noreplace, file_info: {mode: 0644}}
  - {src: boards/pi/fusion.toml, dst: /etc/beamscout/fusion.toml, type: config|noreplace, file_info: {mode: 0644}}
  - {src: cmd/beamscout/completion/bash, dst: /usr/share/bash-completion/completions/beamscout, file_info: {mode: 0644}}
  - {src: cmd/beamscout/completion/zsh, dst: /usr/share/zsh/vendor-completions/_beamscout, file_info: {mode: 0644}}
  - {src: cmd/beamscout/completion/fish, dst: /usr/share/fish/vendor_completions.d/beamscout.fish, file_info: {mode: 0644}}
  - {src: LICENSE, dst: /usr/share/doc/beamscout/copyright, file_info: {mode: 0644}}
  - {src: docs/*.md, dst: /usr/share/doc/beamscout/docs/, file_info: {mode: 0644}}
  - {src: examples/*.csv, dst: /usr/share/beamscout/examples/, file_info: {mode: 0644}}
