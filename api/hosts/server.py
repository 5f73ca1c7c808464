"""The process that serves HTTP for `exec --port`: the service, with one run whose worker is `exec`."""

import asyncio
import contextlib
import os
import socket
import sys
from multiprocessing.connection import Connection

from api.service.runs.pool import Worker
from api.service.server import Server
from api.service.service import Service
from api.service.settings import Settings

LAST_READING = 1.5
"""The seconds that an open dashboard gets to read the whole of a run that has ended."""


class Parent(Worker):
    """`exec`, as a worker. This process ends with it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def send(self, message: object) -> None:
        with contextlib.suppress(ConnectionError):
            self._connection.send(message)

    async def receive(self) -> object:
        try:
            return await asyncio.to_thread(self._connection.recv)
        except (EOFError, OSError):
            os._exit(0)

    def kill(self) -> None:
        """`exec` ends by itself once it has been told to stop."""


async def _serve(connection: Connection, listener: socket.socket) -> None:
    access, name, views = connection.recv()
    # The service is not entered, since a warm worker would take time from the run.
    service = Service(Settings(access=access), listener.getsockname()[1])
    server = Server(service)
    following = await service.runs.adopt(name, views, Parent(connection))

    def end(_: object) -> None:
        wait = LAST_READING if server.server_state.connections else 0.0
        asyncio.get_running_loop().call_later(wait, setattr, server, "should_exit", True)

    following.add_done_callback(end)
    connection.send(None)
    await server.serve([listener])


if __name__ == "__main__":
    with contextlib.suppress(EOFError, ConnectionError):
        asyncio.run(_serve(Connection(int(sys.argv[1])), socket.socket(fileno=int(sys.argv[2]))))
