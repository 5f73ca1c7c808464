"""Checks all that can go wrong, and only then takes over the routes."""

import csv
import errno
import logging
import re
import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TextIO

from api.agent.config import Config, Destination, load, read_key
from api.agent.prober import Probe, Prober
from api.agent.steering import Steering
from api.agent.tables import Tables
from api.hosts.session import caught_signals
from sim.errors import InputError
from sim.results.folder import guarded

CAPABILITIES = {"CAP_NET_ADMIN": 12, "CAP_NET_RAW": 13}
LOG_COLUMNS = "time,from,to,rtt_ms"
log = logging.getLogger("banditroute")


def clean(path: Path) -> None:
    """Remove what an agent with this file has left."""
    config = load(path)
    _check_rights("CAP_NET_ADMIN")
    Tables(config).clean()


def run(path: Path, observe: bool, log_file: Path | None, port: int | None, token: str | None) -> list[str]:
    """Run until a signal comes, and give what each destination gained."""
    config = load(path)
    key = read_key(config, path.parent)
    _check_rights(*(["CAP_NET_RAW"] if observe else CAPABILITIES))
    present = [name for _, name in socket.if_nameindex()]
    for device in (*(hop.dev for hop in config.paths), *config.lan):
        if device not in present:
            raise InputError(
                f"there is no interface {device!r}", f"This host has {', '.join(present)}.", file=path
            )
    prober, tables = _prober(config, key), Tables(config)
    with ExitStack() as stack:
        if port is not None:
            from api.agent.web import serve
            from api.service.server import listen
            from api.service.settings import access_for

            serve(prober, listener := listen("127.0.0.1", port), access_for("127.0.0.1", token, False, []))
            log.info("Serving on http://127.0.0.1:%d/v1/routes", listener.getsockname()[1])
        if log_file:
            prober.measured = _logger(config, stack.enter_context(_opened(log_file)))
        for destination in config.destinations[:1]:
            _compile(destination, config)
        signals = stack.enter_context(caught_signals())
        if not observe:
            tables.check_free()
            tables.clean()
        verb = "would go by" if observe else "goes by"
        prober.steerings = [
            Steering(one, config, tables.ordinary_path(one.target), verb) for one in config.destinations
        ]
        if not observe:
            stack.callback(tables.clean)
            tables.start()
            prober.moved = lambda one: tables.choose(
                one.destination.prefix, None if one.path is None else config.paths[one.path]
            )
        log.info("The agent is %s.", "observing" if observe else "steering")
        prober.run(signals)
    return [steering.gain() for steering in prober.steerings]


def _check_rights(*names: str) -> None:
    if sys.platform != "linux":
        raise InputError(f"the agent needs Linux, and this system is {sys.platform}")
    held = int(re.findall(r"CapEff:\s*(\w+)", Path("/proc/self/status").read_text())[0], 16)
    for name in names:
        if not held >> CAPABILITIES[name] & 1:
            raise InputError(f"the agent needs {name}", "Run it as root, or by the systemd unit in deploy/.")


def _prober(config: Config, key: bytes | None) -> Prober:
    try:
        return Prober(config, key)
    except OSError as error:
        cures = {
            errno.EADDRINUSE: "Stop the agent or reflector that has it, or set another `port` at every site.",
            errno.EADDRNOTAVAIL: "`address` must be one of this host's own.",
        }
        cause = f"cannot listen on {', '.join(map(str, config.address))} port {config.port}: {error.strerror}"
        raise InputError(
            cause, cures.get(error.errno or 0, "A port below 1024 needs CAP_NET_BIND_SERVICE.")
        ) from None


def _compile(destination: Destination, config: Config) -> None:
    """Take a controller through answers, silence and late answers, so that all its code is compiled."""
    controller = Steering(
        destination, config.model_copy(update={"paths": config.paths[:1] * 2}), 0, ""
    ).controller
    for second in range(60):
        for ticket, choice in controller.probes(second, 20)[:1]:
            if choice.links == (0,) and second > 20:
                controller.expire(second + 0.9)
            if not 30 < second < 50:
                controller.feedback(ticket, second + 0.9, [0.01 + 0.01 * choice.links[0]])


def _opened(path: Path) -> TextIO:
    try:
        file = path.open("a+", buffering=1)
    except OSError as error:
        raise InputError(f"cannot write here: {error.strerror}", "Choose another file.", file=path) from None
    file.seek(0)
    if (first := file.readline(100).strip()) not in ("", LOG_COLUMNS):
        file.close()
        raise InputError("this file is not an agent's log", "Choose another file.", file=path)
    file.write("" if first else f"{LOG_COLUMNS}\n")
    return file


def _logger(config: Config, file: TextIO) -> Callable[[Probe, float | None], None]:
    """Each path is a node between `here` and the destination, so that the log is a network with a choice."""
    writer, joined = csv.writer(file, lineterminator="\n"), set()

    def write(probe: Probe, rtt: float | None) -> None:
        name, time = guarded(probe.steering.destination.name), f"{probe.unix_ns / 1e9:.3f}"
        node = guarded(f"{name} by {config.paths[probe.path].name}")
        with suppress(OSError):  # A full disk must not stop the routing.
            if node not in joined:
                writer.writerow([time, node, name, "0.001"])
                joined.add(node)
            writer.writerow(
                [time, "here", node, "timeout" if rtt is None else f"{max(rtt * 1e3, 0.001):.3f}"]
            )

    return write
