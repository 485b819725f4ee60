"""Runs one AsyncSSH operation: PORT USER KEY KNOWN_HOSTS OPERATION ARGUMENT..."""
import asyncio
import sys

import asyncssh


async def main(port, user, key, known_hosts, operation, *arguments):
    async with asyncssh.connect("127.0.0.1", int(port), username=user, client_keys=[key], known_hosts=known_hosts) as connection:
        async with connection.start_sftp_client() as sftp:
            await getattr(sftp, operation)(*arguments)


asyncio.run(main(*sys.argv[1:]))
