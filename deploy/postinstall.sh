#!/bin/sh
# An upgrade restarts a running gateway. A first install starts nothing: it has no companies yet.
set -e
if [ -d /run/systemd/system ]; then
  systemctl daemon-reload
  systemctl try-restart aligw.service || echo "aligw did not start again; see: journalctl -u aligw" >&2
fi
