"""Carries Ethernet frames across single links of an emulation, between real routers."""

from collections.abc import Mapping

from api.hosts import ip
from api.hosts.carrier import Carrier
from api.hosts.lab import Interface
from api.hosts.pcap import Capture
from sim.emulation import Emulation

HEADER = 14


class FrameCarrier(Carrier):
    """`devices` gives the interface of each TAP device. The `capture` has every frame, as it is sent."""

    def __init__(
        self, emulation: Emulation, devices: Mapping[int, Interface], capture: Capture | None = None
    ) -> None:
        super().__init__(emulation, capture)
        self._senders = {device: emulation.connect_link(one.link) for device, one in devices.items()}
        by_link = {one.link: device for device, one in devices.items()}
        self._far_ends = {device: by_link[one.back] for device, one in devices.items()}

    def notes(self) -> list[str]:
        return [
            "Each flow named like `a>b` is one link's frames. The scenario's flows keep their own routers."
        ]

    def _enter(self, device: int, packet: bytes, late: float) -> None:
        self._record(packet)
        connection = ip.connection(packet[HEADER:]) if ip.is_unicast(packet[HEADER:]) else 0
        self._senders[device].send(len(packet), tag := next(self._tags), connection=connection)
        self.under_way[tag] = packet, self._far_ends[device], late

    def _arrive(self, node: str, packet: bytes, device: int, late: float) -> None:
        self._write(device, packet, late)
