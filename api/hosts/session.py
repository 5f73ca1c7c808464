"""One run of `exec`: the commands, and the emulation paced by the wall clock for as long as they last."""

import contextlib
import gc
import logging
import math
import os
import select
import signal
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from api.hosts.carrier import Carrier
from api.hosts.host import LOST, Host
from api.hosts.lateness import TOLERATED_LAG
from api.pacer import Pacer
from sim.emulation import Emulation
from sim.network.stepping import Stepper

if TYPE_CHECKING:
    from api.hosts.dashboard import Dashboard

LONGEST_SLEEP = 0.005
"""A stall of this process is measured to within this time."""
IDLE, LONGEST_START = 0.1, 10.0
"""A background command is ready once it has been idle so long."""
QUIET, LONGEST_LINGER = 0.02, 2.0
"""After the command, its last packets are carried until the network has been quiet so long."""
GRACE = 3.0
"""How long the command may outlive SIGTERM or SIGHUP."""
log = logging.getLogger("banditroute")


@dataclass(frozen=True)
class Command:
    """A program to run at a node."""

    node: str
    words: Sequence[str]


class Session:
    """The first of the `commands` is in the foreground, and the run ends with it."""

    def __init__(
        self,
        emulation: Emulation,
        gateway: Carrier,
        hosts: Mapping[str, Host],
        commands: list[Command],
        dashboard: "Dashboard | None",
    ) -> None:
        self._emulation = emulation
        self._gateway = gateway
        self._dashboard = dashboard
        self._commands = commands
        self._hosts = list(hosts.values())
        self._foreground = hosts[commands[0].node]
        self._stepper = Stepper(emulation)
        self._status: int | None = None
        self._pacer = Pacer(0.0, 1.0, paused=True)
        self._deadline = math.inf
        self._due = 0.0

    def start(self, numbers: range) -> None:
        """Start these of the commands in the background."""
        for number in numbers:
            host = next(host for host in self._hosts if host.node == self._commands[number].node)
            host.run(number, self._commands[number].words, background=True)

    def carry_until(self, is_done: Callable[[], bool], signals: int) -> None:
        """Carry packets with no command in the foreground. A signal raises KeyboardInterrupt."""
        self._pacer = Pacer(self._emulation.env.now, 1.0)
        while not is_done():
            if select.select([signals], [], [], 0)[0]:
                raise KeyboardInterrupt
            self._step(signals, has_begun=False)

    def run(self, signals: int) -> int:
        """Return the command's exit status. `signals` is what `caught_signals` gives."""
        gc.freeze()  # a collection of all that was imported would stall the packets for many ms
        self._foreground.run(0, self._commands[0].words, background=False)
        self._pacer = Pacer(0.0, 1.0)
        while self._status is None and self._pacer.now() < self._deadline:
            self._step(signals)
        ended = active = self._pacer.now()
        while (now := self._pacer.now()) < min(active + QUIET, ended + LONGEST_LINGER):
            self._step(signals)
            if self._gateway.under_way:
                active = now
        self._gateway.lateness.lost = sum(host.dropped() for host in self._hosts)
        return LOST if self._status is None else self._status

    def await_background(self, signals: int) -> None:
        """A server must be listening before its client starts, and a client must not wait for the clock."""
        hosts = [host for host in self._hosts if host.running]
        began = active = time.monotonic()
        while hosts and (now := time.monotonic()) < min(active + IDLE, began + LONGEST_START):
            if select.select([signals, *(host.devices[0] for host in hosts)], [], [], IDLE / 10)[0]:
                return
            if any(host.busy() for host in hosts):
                active = max(now, time.monotonic())

    def _step(self, signals: int, has_begun: bool = True) -> None:
        """Sleep until something is due or comes in, and then bring the network up to the present."""
        gateway, emulation, dashboard = self._gateway, self._emulation, self._dashboard
        hosts = [host for host in self._hosts if not host.connection.closed]
        watched = [signals, *(file for host in hosts for file in (*host.devices, host.connection.fileno()))]
        watched += dashboard.watched() if dashboard else []
        ready = select.select(watched, [], [], max(0.0, self._due - self._pacer.now()))[0]
        now = self._pacer.now()
        if has_begun:
            self._note_lag(self._pacer.lag(self._due))
        for host in hosts:
            for device in host.devices:
                if device in ready:
                    gateway.read(device, min(now, self._due))
            if host.connection.fileno() in ready:
                self._note_exits(host)
        while emulation.env.now < now and self._pacer.now() < now + LONGEST_SLEEP:
            self._stepper.advance(now)
        gateway.send_waiting(now)
        gateway.deliver(self._pacer.now)
        if has_begun and signals in ready:
            for number in os.read(signals, 64):
                self._pass_on(number)
        if dashboard and dashboard.attend(ready, self._pacer.lag(emulation.env.now)):
            self._pass_on(signal.SIGTERM)
        self._due = emulation.env.now + (0.0 if gateway.waiting else LONGEST_SLEEP)
        if gateway.under_way:
            self._due = min(self._due, emulation.next_event())

    def _note_lag(self, lag: float) -> None:
        lateness = self._gateway.lateness
        if lag > TOLERATED_LAG >= lateness.lag:
            log.warning("warning: the emulator is %.0f ms behind the clock.", lag * 1e3)
        lateness.lag = max(lateness.lag, lag)

    def _note_exits(self, host: Host) -> None:
        for number, status in host.ended().items():
            if number == 0:
                self._status = status
            elif status:
                command = self._commands[number].words[-1]
                log.warning("warning: `%s` at %s exited with status %d.", command, host.node, status)

    def _pass_on(self, number: int) -> None:
        self._foreground.signal(number)
        if number in (signal.SIGTERM, signal.SIGHUP):
            self._deadline = min(self._deadline, self._pacer.now() + GRACE)


@contextlib.contextmanager
def caught_signals() -> Iterator[int]:
    """Give a pipe that holds the number of each signal that would have ended this process."""
    read, write = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    kinds = [signal.SIGINT, signal.SIGQUIT, signal.SIGTERM]
    kinds += [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]  # under nohup
    earlier_pipe = signal.set_wakeup_fd(write, warn_on_full_buffer=False)
    earlier = {kind: signal.signal(kind, lambda *_: None) for kind in kinds}
    try:
        yield read
    finally:
        for kind, handler in earlier.items():
            signal.signal(kind, handler)
        signal.set_wakeup_fd(earlier_pipe)
        os.close(read)
        os.close(write)
