"""Runs one paramiko operation: PORT USER KEY KNOWN_HOSTS OPERATION ARGUMENT..."""
import sys

import paramiko

port, user, key, known_hosts, operation, *arguments = sys.argv[1:]
with paramiko.SSHClient() as client:
    client.load_host_keys(known_hosts)
    client.connect("127.0.0.1", int(port), user, key_filename=key, allow_agent=False, look_for_keys=False)
    sftp = client.open_sftp()
    if operation == "resume":
        with open(arguments[0], "rb") as local, sftp.open(arguments[1], "ab") as remote:
            local.seek(remote.tell())
            remote.write(local.read())
    else:
        getattr(sftp, operation)(*arguments)
