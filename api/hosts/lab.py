"""The network as Linux routers: each node's interfaces and addresses, and the daemon that routes it."""

import shlex
import shutil
import sys
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network, IPv6Address

import numpy as np

from api.hosts.names import Directory
from router.graphs.graph import Floats, Graph
from sim.errors import InputError
from sim.mean_state import MeanState
from sim.network.routes import opposite_links
from sim.plan import LinkStateTimers, Plan
from sim.scenario.syntax import yaml_text

LINKS, NODES_IPV6 = IPv4Network("172.16.0.0/12"), IPv6Address("fd00::")
MOST_NODES, MOST_INTERFACES = 64, 600
FOLDER = "/run/banditroute"
_SEARCHED = "/usr/lib/frr:/usr/libexec/frr:/usr/local/sbin:/usr/sbin:/sbin"
_PROGRAMS = {"ospf": ("frr", "zebra", "bfdd", "ospfd", "vtysh"), "babel": ("babeld", "babeld")}
"""The Debian package, and its programs."""


@dataclass(frozen=True)
class Interface:
    """One end of a link. What it sends crosses the directed `link`, and arrives at `back`'s interface."""

    node: str
    name: str
    link: int
    back: int
    address: IPv4Address
    peer: IPv4Address


class Lab:
    """Raises `InputError` if the network cannot be built, or a program is missing."""

    def __init__(self, plan: Plan, directory: Directory, routing: str) -> None:
        if len(plan.nodes) > MOST_NODES or len(plan.links) > MOST_INTERFACES:
            limit = f"{MOST_NODES} nodes and {MOST_INTERFACES // 2} links"
            raise InputError(f"--routing takes at most {limit}", "Use a part of the network.")
        self._plan, self._directory, self.routing = plan, directory, routing
        package, *programs = _PROGRAMS.get(routing, ("",))
        self._programs = {"ip": _found("ip", "iproute2")} | {name: _found(name, package) for name in programs}
        self.interfaces: dict[str, list[Interface]] = {site.name: [] for site in plan.nodes}
        backs = opposite_links(plan)
        for number, (link, back) in enumerate(zip(plan.links, backs, strict=True)):
            if back is None or backs[back] != number:
                cause = f"the link from {link.tail} to {link.head} has no other direction"
                raise InputError(cause, "Ethernet needs both: write it with `between`.")
            ends = (
                LINKS[4 * min(number, back) + 1 + (one > other)]
                for one, other in ((number, back), (back, number))
            )
            own = self.interfaces[link.tail]
            own.append(Interface(link.tail, f"eth{len(own)}", number, back, *ends))
        state = MeanState(plan)
        costs = state.costs()
        is_whole = plan.links[0].metric is not None and costs.max() <= 65535 and not (costs % 1).any()
        self._costs = costs if is_whole else np.maximum(np.round(costs * 10_000 / costs.max()), 1)
        usable_costs = np.where(state.up, self._costs, np.inf)
        self.first_hops = {
            node: self._first_hops(node, state.graph, usable_costs) for node in self.interfaces
        }
        """The interface by which each node reaches each other node at time zero, on a shortest route."""

    def hosts_file(self) -> str:
        """Each interface is named after its node, for traceroute."""
        every = (one for own in self.interfaces.values() for one in own)
        lines = (f"{one.address} {one.name}.{self._directory.names[one.node]}\n" for one in every)
        return self._directory.hosts_file() + "".join(lines)

    def files(self, node: str) -> dict[str, str]:
        """What the node's programs read, by path."""
        files = {f"{FOLDER}/addresses": self._addresses(node)}
        if self.routing == "ospf":
            files |= {"/etc/frr/frr.conf": self._frr(node), "/etc/frr/vtysh.conf": "", "/run/frr/empty": ""}
        if self.routing == "babel":
            files[f"{FOLDER}/babeld.conf"] = self._babeld(node)
        if self.routing == "agent":
            files[f"{FOLDER}/agent.yaml"] = self._agent(node)
        return files

    def command(self, node: str) -> list[str]:
        """Gives the node its addresses, and starts its daemon."""
        program = {name: shlex.quote(path) for name, path in self._programs.items()}
        steps = [f"{program['ip']} -batch {FOLDER}/addresses"]
        if self.routing == "ospf":
            flags = "-d -u root -g root -P 0 -f /run/frr/empty --log file:/run/frr/log"
            steps += [f"{program[name]} {flags} 2>>/run/frr/log" for name in ("zebra", "bfdd", "ospfd")]
            steps.append(f"{program['vtysh']} -b >>/run/frr/log")
        if self.routing == "babel" and self.interfaces[node]:
            steps.append(f"exec {program['babeld']} -c {FOLDER}/babeld.conf -I '' -S {FOLDER}/babel-state")
        if self.routing == "agent" and self.interfaces[node]:
            agent = f"{shlex.quote(sys.executable)} -m api agent {FOLDER}/agent.yaml"
            steps.append(f"exec {agent} >{FOLDER}/agent.log 2>&1")
        return ["/bin/sh", "-c", " && ".join(steps)]

    def _first_hops(self, node: str, graph: Graph, costs: Floats) -> dict[str, Interface]:
        own = {one.link: one for one in self.interfaces[node]}
        others = (other for other in graph.nodes if own and other != node)
        routes = {str(other): graph.shortest_path(costs, node, other) for other in others}
        return {other: own[route[0]] for other, route in routes.items() if route}

    def _addresses(self, node: str) -> str:
        address = self._directory.addresses[node]
        lines = [
            f"address add {address}/32 dev lo",
            f"address add {NODES_IPV6 + int(address) % 2**24}/128 dev lo",
        ]
        for one in self.interfaces[node]:
            lines += [f"address add {one.address}/30 dev {one.name}", f"link set {one.name} up"]
        for other, hop in self.first_hops[node].items() if self.routing == "agent" else ():
            lines.append(f"route add {self._directory.addresses[other]} via {hop.peer} src {address}")
        return "\n".join(lines) + "\n"

    def _frr(self, node: str) -> str:
        """BFD detects failures, unless `detect` is long enough for OSPF's own hellos."""
        timers, address = self._plan.link_state or LinkStateTimers(), self._directory.addresses[node]
        has_bfd, interval = timers.detect < 4, max(round(timers.detect * 1000 / 3), 10)
        dead = 4 if has_bfd else min(round(timers.detect), 65535)
        lines = [
            "route-map source permit 1",
            f" set src {address}",
            "exit",
            "ip protocol ospf route-map source",
        ]
        lines += [
            "bfd",
            " profile links",
            f"  receive-interval {interval}",
            f"  transmit-interval {interval}",
            " exit",
            "exit",
        ]
        for one in self.interfaces[node]:
            settings = ["area 0", "network point-to-point", f"cost {self._costs[one.link]:.0f}"]
            settings += ["hello-interval 1", f"dead-interval {dead}", "retransmit-interval 3"]
            settings += ["bfd", "bfd profile links"] * has_bfd
            lines += [f"interface {one.name}", *(f" ip ospf {setting}" for setting in settings), "exit"]
        lines += ["interface lo", " ip ospf area 0", "exit", "router ospf", f" ospf router-id {address}"]
        spf = round(timers.spf * 1000)
        lines += [
            f" timers throttle spf {spf} {spf} {spf}",
            " timers throttle lsa all 0",
            " timers lsa min-arrival 0",
        ]
        return "\n".join(lines) + "\nexit\n"

    def _babeld(self, node: str) -> str:
        """The settings that babeld has for tunnels, which turn on its delay metric."""
        address = self._directory.addresses[node]
        lines = [f"interface {one.name} type tunnel" for one in self.interfaces[node]]
        lines += ["redistribute local ip 10.0.0.0/8 allow", f"redistribute local ip {NODES_IPV6}/64 allow"]
        return "\n".join([*lines, "redistribute local deny", f"install ip 10.0.0.0/8 pref-src {address}", ""])

    def _agent(self, node: str) -> str:
        addresses, rates = self._directory.addresses, [flow.probes.rate for flow in self._plan.flows]
        return yaml_text.write(
            {
                "address": str(addresses[node]),
                "probes": {"rate": f"{next(filter(None, rates), 10):g}pps"},
                "paths": [
                    {"name": one.name, "dev": one.name, "via": str(one.peer)} for one in self.interfaces[node]
                ],
                "destinations": [
                    {"name": other, "prefix": f"{addresses[other]}/32", "probe": str(addresses[other])}
                    for other in self.first_hops[node]
                ],
            }
        )


def _found(program: str, package: str) -> str:
    if path := shutil.which(program) or shutil.which(program, path=_SEARCHED):
        return path
    raise InputError(
        f"--routing needs {program}, which is not installed", f"On Debian: apt install {package}"
    )
