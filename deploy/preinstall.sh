#!/bin/sh
set -e
getent group aligw >/dev/null || groupadd --system aligw
getent passwd aligw >/dev/null ||
  useradd --system --gid aligw --home-dir /var/lib/aligw --no-create-home --shell /usr/sbin/nologin aligw
