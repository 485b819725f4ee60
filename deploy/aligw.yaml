# aligw's config. /usr/share/doc/aligw/config.example.yaml explains every key.
# Check a change with `aligw config check`; the running gateway picks it up by itself.
# `aligw user add NAME --role admin` adds an operator, and `aligw company add` a carrier.

# Who runs the gateway, and how a carrier reaches a person there.
#host: {name: Example County 9-1-1, help: ali-desk@example.net}

data_dir: /var/lib/aligw
timezone: UTC

# Loopback only, until you name the address that carriers reach.
sftp: {listen: "127.0.0.1:2222"}
https: {listen: "127.0.0.1:8443"}
admin: {listen: "127.0.0.1:9443"}

processor: {type: builtin}
operators: []
companies: []
