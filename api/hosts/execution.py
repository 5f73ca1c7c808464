"""Puts a run of real programs together, and takes it apart again."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from api.hosts.gateway import Gateway
from api.hosts.host import Host
from api.hosts.lateness import Lateness
from api.hosts.names import Directory
from api.hosts.pcap import Capture
from api.hosts.session import Command, Session, caught_signals
from api.hosts.warm_up import warm_up
from sim.emulation import Emulation
from sim.scenario import Scenario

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
) -> Iterator[Outcome]:
    """Run until the first command ends. Signals stay caught while the caller saves the outcome."""
    plan, at, dashboard = replace(scenario.plan(), duration=None), commands[0].node, None
    with ExitStack() as afterwards:
        with ExitStack() as running:
            nodes = dict.fromkeys(command.node for command in commands)
            hosts = {node: running.enter_context(closing(Host(node, directory))) for node in nodes}
            warm_up(plan, scenario.flow, at)
            emulation = Emulation(plan)
            if port is not None:
                from api.hosts.dashboard import Dashboard

                dashboard = running.enter_context(closing(Dashboard(port, title, scenario, emulation)))
            capture = running.enter_context(closing(Capture(pcap))) if pcap else None
            devices = {node: host.tun for node, host in hosts.items()}
            gateway = Gateway(emulation, scenario.flow, directory, devices, capture, at)
            signals = afterwards.enter_context(caught_signals())
            if dashboard:
                log.info("Serving on %s", dashboard.url)
            status = Session(emulation, gateway, hosts, commands, dashboard).run(signals)
            emulation.stop()
            emulation.advance()
        notes = [*gateway.notes(), gateway.lateness.sentence()]
        yield Outcome(
            status, dashboard.scenario() if dashboard else scenario, emulation, gateway.lateness, notes
        )
