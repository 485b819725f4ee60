# Read by `make package`, which stages the binary and sets ARCH and VERSION.
name: aligw
arch: ${ARCH}
version: ${VERSION}
section: net
maintainer: The aligw maintainers
description: File-transfer gateway for a 9-1-1 location (ALI) database

contents:
  - {src: dist/stage/aligw, dst: /usr/bin/aligw, file_info: {mode: 0755}}
  - {src: deploy/aligw.service, dst: /usr/lib/systemd/system/aligw.service, file_info: {mode: 0644}}
  - {dst: /etc/aligw, type: dir, file_info: {mode: 0750, group: aligw}}
  - {src: deploy/aligw.yaml, dst: /etc/aligw/aligw.yaml, type: "config|noreplace", file_info: {mode: 0640, group: aligw}}
  - {dst: /var/lib/aligw, type: dir, file_info: {mode: 0700, owner: aligw, group: aligw}}
  - {dst: /srv/aligw, type: dir, file_info: {mode: 0755, owner: aligw, group: aligw}}
  - {src: dist/stage/completion.bash, dst: /usr/share/bash-completion/completions/aligw, file_info: {mode: 0644}}
  - {src: dist/stage/completion.fish, dst: /usr/share/fish/vendor_completions.d/aligw.fish, file_info: {mode: 0644}}
  - {src: dist/stage/completion.zsh, dst: /usr/share/zsh/vendor-completions/_aligw, packager: deb, file_info: {mode: 0644}}
  - {src: dist/stage/completion.zsh, dst: /usr/share/zsh/site-functions/_aligw, packager: rpm, file_info: {mode: 0644}}
  - {src: README.md, dst: /usr/share/doc/aligw/README.md}
  - {src: config.example.yaml, dst: /usr/share/doc/aligw/config.example.yaml}
  - {src: deploy/prometheus-rules.yml, dst: /usr/share/doc/aligw/deploy/prometheus-rules.yml}
  - {src: docs, dst: /usr/share/doc/aligw/docs, type: tree}

scripts:
  preinstall: deploy/preinstall.sh
  postinstall: deploy/postinstall.sh
  preremove: deploy/preremove.sh

overrides:
  deb: {depends: [passwd]}
  rpm: {depends: [shadow-utils]}
