"""Puts a run of real programs together, and takes it apart again."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from api.hosts.carrier import Carrier
from api.hosts.convergence import Convergence
from api.hosts.frames import FrameCarrier
from api.hosts.gateway import Gateway
from api.hosts.host import Host
from api.hosts.lab import Interface, Lab
from api.hosts.lateness import Lateness
from api.hosts.names import Directory
from api.hosts.pcap import Capture
from api.hosts.session import Command, Session, caught_signals
from api.hosts.warm_up import warm_up
from sim.emulation import Emulation
from sim.plan import Plan
from sim.scenario import Scenario

SERVER_START = 1.0
"""Among real routers, the seconds that background commands get before the main one."""
log = logging.getLogger("banditroute")


@dataclass(frozen=True)
class Outcome:
    """A run that has ended. Its `scenario` has the events that came over HTTP."""

    status: int
    scenario: Scenario
    emulation: Emulation
    lateness: Lateness
    notes: list[str]


@contextmanager
def executed(
    title: str,
    scenario: Scenario,
    directory: Directory,
    commands: list[Command],
    pcap: Path | None,
    port: int | None,
    routing: str | None = None,
) -> Iterator[Outcome]:
    """Run until the first command ends. Signals stay caught while the caller saves the outcome."""
    plan, at, dashboard = replace(scenario.plan(), duration=None), commands[0].node, None
    lab = Lab(plan, directory, routing) if routing else None
    with ExitStack() as afterwards:
        with ExitStack() as running:
            nodes = lab.interfaces if lab else dict.fromkeys(command.node for command in commands)
            hosts = {node: running.enter_context(closing(Host(node, directory, lab))) for node in nodes}
            for host in hosts.values():  # All then end at once, and not one after another.
                running.callback(host.connection.close)
            warm_up(plan, scenario.flow, at)
            emulation = Emulation(plan)
            if port is not None:
                from api.hosts.dashboard import Dashboard

                dashboard = running.enter_context(closing(Dashboard(port, title, scenario, emulation)))
            capture = running.enter_context(closing(Capture(pcap, bool(lab)))) if pcap else None
            signals = afterwards.enter_context(caught_signals())
            if dashboard:
                log.info("Serving on %s", dashboard.url)
            gateway: Carrier
            if lab:
                gateway = FrameCarrier(emulation, _interfaces(lab, hosts), capture)
                commands = _converged(lab, plan, directory, hosts, commands, signals)
                session = Session(emulation, gateway, hosts, commands, dashboard)
            else:
                devices = {node: host.devices[0] for node, host in hosts.items()}
                gateway = Gateway(emulation, scenario.flow, directory, devices, capture, at)
                session = Session(emulation, gateway, hosts, commands, dashboard)
                session.start(range(1, len(commands)))
                session.await_background(signals)
            status = session.run(signals)
            emulation.stop()
            emulation.advance()
        notes = [*gateway.notes(), gateway.lateness.sentence()]
        yield Outcome(
            status, dashboard.scenario() if dashboard else scenario, emulation, gateway.lateness, notes
        )


def _interfaces(lab: Lab, hosts: dict[str, Host]) -> dict[int, Interface]:
    pairs = (zip(host.devices, lab.interfaces[node], strict=True) for node, host in hosts.items())
    return {device: interface for own in pairs for device, interface in own}


def _converged(
    lab: Lab, plan: Plan, directory: Directory, hosts: dict[str, Host], commands: list[Command], signals: int
) -> list[Command]:
    """Start the daemons, on the network of time zero with no traffic. Give the commands with theirs added."""
    every = [*commands, *(Command(node, lab.command(node)) for node in hosts)]
    still = Emulation(replace(plan, flows=(), changes=(), jammer=None))
    session = Session(still, FrameCarrier(still, _interfaces(lab, hosts)), hosts, every, None)
    session.start(range(len(commands), len(every)))
    session.carry_until(Convergence(lab, directory, hosts), signals)
    session.start(range(1, len(commands)))
    ready = time.monotonic() + SERVER_START * (len(commands) > 1)
    session.carry_until(lambda: time.monotonic() > ready, signals)
    return every
