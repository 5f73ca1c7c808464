"""Carries real packets across an emulation, and answers for the nodes that run no program."""

import itertools
import logging
from collections.abc import Callable, Mapping
from dataclasses import replace

from api.hosts import ip
from api.hosts.carrier import Carrier
from api.hosts.names import Directory
from api.hosts.pcap import Capture
from sim.emulation import Emulation
from sim.errors import InputError
from sim.network.host import PROBE_FLOOR, HostSender
from sim.plan import Flow

log = logging.getLogger("banditroute")


class Gateway(Carrier):
    """`devices` are the hosts' TUN devices by node. The `capture` is taken at the node `captured`."""

    def __init__(
        self,
        emulation: Emulation,
        flow_between: Callable[[str, str], Flow],
        directory: Directory,
        devices: Mapping[str, int],
        capture: Capture | None = None,
        captured: str = "",
    ) -> None:
        super().__init__(emulation, capture)
        self._flow_between = flow_between
        self._devices = devices
        self._owners = {device: node for node, device in devices.items()}
        self._captured = captured
        self._addresses = {node: address.packed for node, address in directory.addresses.items()}
        self._nodes = {address: node for node, address in self._addresses.items()}
        self._senders: dict[tuple[str, str], HostSender | None] = {}

    def notes(self) -> list[str]:
        """What the summary should say of the probes that thin flows were given."""
        reports = [sender.report() for sender in self._senders.values() if sender]
        granted = [report["floor_probes"] for report in reports if "floor_probes" in report]
        rule = f"A real flow in use may send at least {PROBE_FLOOR:g} probes a second, however thin it is."
        return [f"{rule} That allowed {sum(granted):,} beyond the flows' shares."] if granted else []

    def _enter(self, device: int, packet: bytes, late: float) -> None:
        if ip.is_unicast(packet):
            node = self._owners[device]
            if node == self._captured or self._nodes.get(packet[ip.DESTINATION]) != self._captured:
                self._record(packet)
            self._send(node, packet, late)

    def _arrive(self, node: str, packet: bytes, links: int, late: float) -> None:
        if links > 1:
            packet = ip.aged(packet, links - 1)
        if packet[ip.DESTINATION] == self._addresses[node]:
            self._receive(node, packet, late)
        else:
            self._send(node, ip.error(packet, self._addresses[node], ip.TIME_EXCEEDED), late)

    def _send(self, node: str, packet: bytes | None, late: float) -> None:
        if packet is None:
            return
        target = self._nodes.get(packet[ip.DESTINATION])
        if target == node:
            self._receive(node, packet, late)
        elif target is not None and len(packet) > ip.MTU:
            refusal = ip.error(packet, self._addresses[node], ip.FRAGMENTATION_NEEDED)
            for piece in ip.fragments(packet) or filter(None, [refusal]):
                self._send(node, piece, late)
        elif target is not None and (
            sender := self._senders.get((node, target)) or self._connect(node, target, packet)
        ):
            tag = next(self._tags)
            links = sender.send(len(packet), tag, packet[ip.TTL] or 1, ip.connection(packet))
            self.under_way[tag] = packet, links, late
        else:
            kind = ip.HOST_UNREACHABLE if target is None else ip.NET_UNREACHABLE
            self._send(node, ip.error(packet, self._addresses[node], kind), late)

    def _receive(self, node: str, packet: bytes, late: float) -> None:
        if node not in self._devices:
            self._send(node, ip.answer(packet), late)
        elif self._write(self._devices[node], packet, late) and node == self._captured:
            self._record(packet)

    def _connect(self, source: str, target: str, first: bytes) -> HostSender | None:
        """Make the flow, once. TCP's first packet is small, but its router must plan for full ones."""
        if (source, target) not in self._senders:
            flow, taken = self._flow_between(source, target), {f.name for f in self._emulation.plan.flows}
            names = (f"{flow.name}-{n}" if n > 1 else flow.name for n in itertools.count(1))
            size = ip.MTU if first[ip.PROTOCOL] == ip.TCP else len(first)
            flow = replace(flow, name=next(name for name in names if name not in taken), size=size)
            try:
                self._senders[source, target] = self._emulation.connect(flow)
            except InputError as error:
                self._senders[source, target] = None
                log.warning("warning: %s", error)
        return self._senders[source, target]
