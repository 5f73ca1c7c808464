"""Runs the service on uvicorn until it is told to stop."""

import asyncio
import contextlib
import logging
import signal
import socket
from pathlib import Path

import uvicorn

from api.service.refusal import Refusal
from api.service.service import Service
from api.service.settings import Settings
from api.service.web.app import make_app
from sim.errors import InputError

log = logging.getLogger("banditroute")


class Server(uvicorn.Server):
    """Ends the runs before it waits for the connections, since their streams end with them."""

    def __init__(self, service: Service) -> None:
        config = uvicorn.Config(
            make_app(service),
            lifespan="off",
            ws="none",
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=30,
            timeout_graceful_shutdown=2,
        )
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await self._service.runs.close()
        await super().shutdown(sockets)


def serve(settings: Settings, host: str, port: int) -> None:
    """Return after SIGINT or SIGTERM. What keeps the service from starting raises InputError."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with listen(host, port) as listener, contextlib.suppress(KeyboardInterrupt):
        asyncio.run(_serve(settings, listener))


async def _serve(settings: Settings, listener: socket.socket) -> None:
    host, port = listener.getsockname()[:2]
    async with Service(settings, port) as service:
        if source := settings.scenario:
            try:
                run = await service.runs.create(
                    source, Path(source).stem, settings.speed, settings.controller, None, settings.baseline
                )
            except Refusal as refusal:
                raise InputError(str(refusal)) from None
            log.info("Started %s as run %s.", source, run.state.id)
        server = Server(service)
        for number in (signal.SIGINT, signal.SIGTERM):  # uvicorn raises them again when it has stopped
            signal.signal(number, server.handle_exit)
        if settings.data is None:
            log.info("Runs and routers last until the server stops. Add --data DIR to keep them.")
        log.info("Serving on http://%s:%d/ (Ctrl-C stops it)", f"[{host}]" if ":" in host else host, port)
        await server.serve([listener])


def listen(host: str, port: int) -> socket.socket:
    """A socket for `Server.serve`. Raises InputError."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = f"cannot listen on {host} port {port}: {error}"
        raise InputError(cause, "Choose another --port or --host.") from error
    # asyncio sets TCP_NODELAY only on the connections of a socket that says it is TCP.
    return socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, listener.detach())
