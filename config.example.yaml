# aligw's config. It works unchanged: on loopback, with no companies.
#
# A line such as "#key: value" is a setting that is off; remove the # to use it. It shows the default where there is
# one. Relative paths start from this file's folder. Lengths of time take a unit (30s, 10m, 72h, 3d).
# `aligw config check` lists every mistake. A running gateway follows changes to this file and to the files that it
# names; a bad file changes nothing, and the log says if a change needs a restart.
# `aligw company add` and `aligw user add`, `reset` and `remove` edit this file for you, and keep its comments.

# Who runs the gateway, and how a carrier reaches a person there. Both sites and each carrier's sheet show them.
#host:
#  name: Example County 9-1-1
#  help: ali-desk@example.net, 204-555-0100

# The database, generated keys and uploads in progress. Created with mode 0700.
data_dir: data

# PostgreSQL, for several nodes, in place of SQLite in data_dir. Set one of these: the second if the URL has a password.
#database: postgres://aligw@db.example.net/aligw
#database_file: database.url

# The time zone for daily limits, reports and the MSAG schedule.
timezone: UTC
# Days that, like weekends, count toward the next business day's limit (MTS dialects).
#holidays: [2026-12-25, 2027-01-01]
# For how many days history and collected files are kept; 0 keeps everything. Uncollected files and unfinished work always stay.
#retention_days: 0
# The same for the built-in processor's history of orders. Current records and open errors always stay.
#ledger_retention_days: 0

#log:
#  format: text                    # or json
#  level: info                     # debug, info, warn or error

# ---- Listeners. One that is left out is off. To listen on every interface, write ":2222".

sftp:
  listen: "127.0.0.1:2222"
  #host_keys: [ssh_host_key]       # default: Ed25519, RSA and ECDSA keys, generated in data_dir
  #legacy_algorithms: false        # adds ssh-rsa, the SHA-1 key exchanges and aes128-cbc, for old clients

# The carriers' API and web site.
https:
  listen: "127.0.0.1:8443"
  #cert_file: server.crt           # PEM, with its chain; default: self-signed, in data_dir/tls_cert.pem
  #key_file: server.key

# The operators' console, /metrics, /healthz and /readyz, over HTTPS. Keep it off the carriers' network.
admin:
  listen: "127.0.0.1:9443"
  #cert_file: server.crt
  #key_file: server.key

#kermit:
#  - device: /dev/ttyS0
#    company: EXTEL                # a dedicated line needs no login; leave it out to require one
#    baud: 9600
#    parity: none                  # even, odd, mark or space
#    data_bits: 8                  # 7 when there is parity
#    stop_bits: 1
#    flow: none                    # xon-xoff or rts-cts
#    packet_length: 1000           # the most to offer, 40 to 9024; the default fits the speed
#    window: 8                     # the most to offer, 1 to 31
#    idle_timeout: 10m             # ends a login; default: limits.idle_timeout
#  - device: /dev/ttyS1
#    baud: 38400
#    modem_init: "ATS0=1"          # sent to the modem before each call
#  - listen: "127.0.0.1:1649"      # for a terminal server
#    telnet: false                 # true if it speaks Telnet rather than raw TCP
#    allow_from: [127.0.0.1]       # who may connect; needed for a dedicated line that is not on loopback

# Answers 9-1-1 calls from the built-in processor's records; see docs/ali.md.
#ali:
#  listen: "127.0.0.1:9911"        # NENA exhibit 23
#  held_listen: "127.0.0.1:9912"   # HELD
#  tls: true                       # false for a private line
#  cert_file: server.crt
#  key_file: server.key
#  router_id: R001                 # the selective router, as call takers are shown it
#  location_for: 10m               # how long a wireless position is used
#  silent_after: 5m                # how long a link may send no heartbeat before you are alerted
#  psaps:                          # each needs allow_from, a certificate or both
#    - id: EX01
#      allow_from: [192.0.2.0/24]
#      client_cert_sha256: [DIGEST]
#      manual_queries: false       # whether its staff may look up a telephone number that has not called

# ---- What becomes of accepted files. A company may have its own processor; the other types are shown there.

processor:
  type: builtin                    # the gateway's own ledger of telephone numbers
  #check_addresses: true           # against the MSAG; until `aligw msag load`, files wait
  #migrate_wait: 30d               # how long a migrate waits for its unlock; 0 never waits
  #insert_as_change: false         # an insert over the company's own record changes it
  #change_as_insert: false         # a change to a missing record inserts it
  #migrate_as_insert: false        # a migrate of a missing record inserts it
  #ignore_missing_on_delete: false # deleting a missing record is no error
  #check_customer_code: false      # it must be digits, and match the stored one
  #check_pilot_match: false        # a subline must match its pilot, and a change must keep the pilot
  #check_order_dates: false        # an order may not be older than the stored record
  #classes_of_service: [1, 2, V]   # the only ones that are allowed; default: the dialect's
  #prefixes: [204-555, 303-555]    # the only area codes and prefixes that are allowed; default: all

msag:
  max_stranded: 100                # a change that leaves more telephone numbers outside the MSAG needs --force; default: any
  #schedule: "0 2 * * *"           # when deltas go out, as in cron; default: only on `aligw msag send`
  #watch_dir: /srv/aligw/msag-in   # a whole MSAG that is dropped here is loaded
  #settle: 2s                      # how long it must go unchanged first
  #map: street_name=NAME,street_suffix=TYPE   # the county's names for its columns, as for `aligw msag load --map`

# ---- Mail and operators

#smtp:
#  addr: "mail.example.net:587"
#  from: ali@example.net
#  tls: starttls                   # tls or none
#  ca_file: ca.pem                 # default: the system's authorities
#  username: ali
#  password_file: smtp.password
#  ehlo_name: ali.example.net      # how the gateway greets the server; default: this machine's name
# Gets one mail when something goes wrong, such as a stalled queue or a silent company, and one when it has passed.
#alert_email: [noc@example.net]
# How long a queued file, a push or a mail may wait before you are alerted.
#alert_after: 15m
# How long a failed order may go uncorrected before you are alerted, in business days.
#error_deadline: 2d

# More endings that mark a file as yet to be renamed, beside .part, .tmp and the other usual ones.
#temporary_suffixes: [.upload]

#operators:
#  - name: duty
#    role: admin                   # or viewer, who cannot act
#    password_hash: "HASH"         # from `aligw credential password`
#    totp_secret_file: duty.totp   # from `aligw credential totp duty --out duty.totp`
#    allow_from: [10.0.0.0/8]
#  - name: auditor
#    role: viewer
#    client_cert_sha256: [DIGEST]  # signs in with a certificate in the browser

# ---- Limits of the whole gateway

#limits:
#  connections: 2000               # SFTP, HTTPS and Kermit over TCP together; the console is counted apart
#  connections_per_user: 200
#  connections_per_company: 500
#  login_timeout: 30s
#  idle_timeout: 10m
#  open_handles: 32                # on one SFTP connection
#  staged_files: 20                # a company's uploads under temporary names
#  staged_for: 24h
#  name_bytes: 255                 # the longest name of an upload
#  rejections_per_day: 1000        # stored for a company; further ones are still answered
#  upload_memory_bytes: 128MiB     # for all uploads in progress; the rest goes to disk
#  unaccepted_bytes: 4GiB          # a company's open uploads, staged files and rejected files
#  max_records: 5000000            # in one file

# ---- Carriers. A company needs only an id and a dialect, and a user or a drop folder to send with.

#companies:
#  - id: EXTEL                     # its NENA company ID
#    name: Example Telephone
#    dialect: mts                  # mts-t911, bell, west, nena-1, nena-2.1, nena-3.1 or nena-4
#    record_ids: [EXTEL]           # the company IDs that its records may carry; default: id
#    first_sequence: 1             # its first file number; once a file is accepted, use `aligw sequence set`
#    out_of_sequence: reject       # or wait, which keeps a file that is up to 20 ahead (not for bell)
#    web_orders: apart             # orders from the site: apart, in-sequence or off; off unless the processor is builtin
#    limits:                       # default: the dialect's
#      files_per_day: 10           # 0 is no limit
#      max_file_bytes: 1MiB
#    timezone: America/Winnipeg    # default: the gateway's
#    holidays: [2027-02-15]        # in place of the gateway's
#    error_deadline: 1d            # in place of the gateway's
#    expect_every: 72h             # alert when it has sent nothing for longer; default: never
#    email: [e911@carrier.example] # hears of each rejected and each finished file, and daily of open errors
#    phone: 204-555-0199           # answered at all hours; call takers are shown it
#    msag_regions:                 # its deltas hold the ranges that match any of these
#      - {state: CO, county: "0013"}
#      - {state: MB, community: WINNIPEG}
#    users:                        # any one credential logs a user in
#      - name: extel
#        password_hash: "HASH"     # from `aligw credential password`
#        totp_secret_file: extel.totp          # the password then needs a one-time code
#        ssh_keys: ["ssh-ed25519 KEY"]         # lines of .pub files
#        token_sha256: [DIGEST]                # from `aligw credential token`
#        client_cert_sha256: [DIGEST]          # from `openssl x509 -noout -fingerprint -sha256 -in FILE`
#        allow_from: [192.0.2.0/24]            # default: anywhere
#    drop:                         # a folder into which Connect:Direct (NDM) or an FTP server writes its files
#      dir: /srv/aligw/ndm/extel/in
#      settle: 2s                  # how long a complete file must go unchanged before it is taken
#      abandon_after: 1h           # how long an incomplete one may go unchanged before it is rejected
#    push:                         # each gets every reply and MSAG delta, in order
#      - type: folder
#        name: ndm                 # of its queue, in status and alerts; default: the type
#        dir: /srv/aligw/ndm/extel/out
#        then: [bin/ndm-send, extel]           # runs after each file, which is at $ALIGW_FILE
#        timeout: 5m               # for one attempt, of any type
#      - type: https
#        url: "https://carrier.example/ali"
#        ca_file: ca.pem           # default: the system's authorities
#        secret_file: hmac.key     # signs each request
#        cert_file: client.crt     # a client certificate
#        key_file: client.key
#      - type: sftp
#        addr: "carrier.example:22"
#        user: ali
#        key_file: ssh_push_key
#        host_key: "ssh-ed25519 KEY"           # the server's; no other is trusted
#        dir: in                   # on that server; default: where the login starts
#
#  - id: EXBEL
#    dialect: bell
#    code: EW                      # bell only: the two letters in its file names
#    processor:
#      type: exec                  # a program, with the file on standard input
#      command: [bin/load-ali, --live]         # program and arguments, with no shell; runs in this file's folder
#      timeout: 10m
#
#  - id: EXWST
#    dialect: west
#    processor:
#      type: http                  # a POST of the file
#      url: "https://dbms.example.net/orders"
#      ca_file: ca.pem
#      token_file: dbms.token      # sent as a bearer token
#      cert_file: client.crt
#      key_file: client.key
#      timeout: 10m
#
#  - id: EXNEN
#    dialect: nena-2.1
#    processor:
#      type: spool                 # two folders that are shared with a DBMS
#      files_dir: /srv/aligw/dbms/in
#      replies_dir: /srv/aligw/dbms/out
#      timeout: 1h                 # then you are alerted, and the gateway goes on waiting
