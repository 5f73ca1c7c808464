"""Waits until every real router has a route to every other."""

import logging
import sys
import time
from collections.abc import Mapping

from api.hosts.host import Host
from api.hosts.lab import FOLDER, Lab
from api.hosts.names import Directory
from sim.errors import InputError

TIME_OUT = 180.0
STILL = {"ospf": 3.0, "babel": 5.0, "agent": 3.0, "none": 1.5}
"""The seconds for which no route may change. BFD's handshake and IPv6's check of addresses take a part."""
log = logging.getLogger("banditroute")


class Convergence:
    """Call it as often as you like. It reads one router's table at a time, so that frames are not held up."""

    def __init__(self, lab: Lab, directory: Directory, hosts: Mapping[str, Host]) -> None:
        self._lab, self._hosts = lab, list(hosts.values())
        self._wanted = {
            node: [
                b"%08X" % int.from_bytes(directory.addresses[other].packed, sys.byteorder)
                for other in lab.first_hops[node]
            ]
            for node in hosts
        }
        self._tables: dict[str, bytes] = {}
        self._ready: set[str] = set()
        self._began = self._changed = self._told = self._read = time.monotonic()
        self._turn = 0

    def __call__(self) -> bool:
        now = time.monotonic()
        if now < self._read + 0.5 / len(self._hosts):
            return False
        self._read, self._turn = now, (self._turn + 1) % len(self._hosts)
        host = self._hosts[self._turn]
        if host.failed:
            log_end = (host.read("root/run/frr/log") + host.read(f"root{FOLDER}/agent.log"))[-500:]
            raise InputError(
                f"the routing at {host.node} did not start", log_end.decode(errors="replace").strip()
            )
        table = host.read("net/route")
        if self._is_ready(host, table):
            self._ready.add(host.node)
        else:
            self._ready.discard(host.node)
        if table != self._tables.get(host.node) or len(self._ready) < len(self._hosts):
            self._tables[host.node], self._changed = table, now
        if now > self._told + 2:
            self._told = now
            log.info(
                "Waiting for routes: %d of %d routers have them all.", len(self._ready), len(self._hosts)
            )
        if now > self._began + TIME_OUT:
            lacking = ", ".join(host.node for host in self._hosts if host.node not in self._ready) or "none"
            cause = (
                f"the routes have not converged in {TIME_OUT:.0f} s; the routers that lack some: {lacking}"
            )
            raise InputError(
                cause, "Look for links that lose much at time zero, or lengthen link_state.detect."
            )
        return now > self._changed + STILL[self._lab.routing]

    def _is_ready(self, host: Host, table: bytes) -> bool:
        routing, wanted = self._lab.routing, self._wanted[host.node]
        if routing == "agent" and wanted:
            return b"is steering" in host.read(f"root{FOLDER}/agent.log")
        working = {line.split()[1] for line in table.splitlines() if not line.startswith(b"*")}
        return routing == "none" or working.issuperset(wanted)
