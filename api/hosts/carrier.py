"""Takes packets from the hosts' devices into an emulation in batches, and hands over those that arrive."""

import contextlib
import itertools
import os
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable

from api.hosts.lateness import Lateness
from api.hosts.namespaces import QUEUE
from api.hosts.pcap import Capture
from sim.emulation import Emulation

BATCH = 64
"""The packets that enter the network at one instant. More would overflow queues as no real sender does."""
LONGEST_PACKET = 65535


class Carrier(ABC):
    """A subclass says which flow takes a packet, and what happens where it arrives."""

    def __init__(self, emulation: Emulation, capture: Capture | None) -> None:
        self.lateness = Lateness()
        self.waiting: deque[tuple[int, bytes, float]] = deque()
        """What was read and not yet sent: its device, its bytes, and since when it has waited."""
        self.under_way: dict[int, tuple[bytes, int, float]] = {}
        """By tag: the bytes, a number that `_arrive` is given, and how late they set out."""
        self._emulation = emulation
        self._capture = capture
        self._tags = itertools.count()

    def read(self, device: int, since: float) -> None:
        """Take what a host has sent, perhaps as long ago as the time `since`."""
        with contextlib.suppress(OSError):  # There is no more, or the device is gone.
            for _ in range(QUEUE - len(self.waiting)):
                self.waiting.append((device, os.read(device, LONGEST_PACKET), since))

    def send_waiting(self, now: float) -> None:
        """Put a batch on the network. `now` is the wall clock, in the emulation's seconds."""
        for _ in range(min(BATCH, len(self.waiting))):
            device, packet, since = self.waiting.popleft()
            self._enter(device, packet, now - since)

    def deliver(self, clock: Callable[[], float]) -> None:
        """Hand over, or answer, the packets that have arrived."""
        for due, tag, node in self._emulation.arrivals():
            packet, number, late = self.under_way.pop(tag)
            if node is not None:
                self._arrive(node, packet, number, max(late, clock() - due))
        if self._capture:
            self._capture.flush()

    @abstractmethod
    def notes(self) -> list[str]:
        """What the summary should say."""

    @abstractmethod
    def _enter(self, device: int, packet: bytes, late: float) -> None:
        """Send a packet that was read from `device`, and add it to `under_way`."""

    @abstractmethod
    def _arrive(self, node: str, packet: bytes, number: int, late: float, /) -> None:
        """Act on a packet that has reached `node`."""

    def _write(self, device: int, packet: bytes, late: float) -> bool:
        """Hand a packet to a host. Give False if its command has taken the device down."""
        try:
            os.write(device, packet)
        except OSError:
            return False
        self.lateness.add(late)
        return True

    def _record(self, packet: bytes) -> None:
        if self._capture:
            self._capture.add(packet, time.time())
