"""What `exec` adds to a round trip, how soon ping recovers, and how much it carries."""

import contextlib
import itertools
import os
import re
import select
import shlex
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from api.hosts.host import Host
from api.hosts.names import Directory
from benchmarks.real import tcp
from benchmarks.real.programs import client, execute, iperf3, late, received_mbps
from benchmarks.targets import Row, at_least, at_most, show
from sim.scenario import load

REPEATS, SECONDS = 3, 4
PAYLOAD = 1448 / 1500
PING_BITS, PING_INTERVAL = 84 * 8, 0.05


def chain(hops: int, **link: Any) -> dict[str, Any]:
    """Links in a row, from a to z."""
    nodes = [*"abcdefgh"[:hops], "z"]
    return {"link_defaults": link, "links": [{"between": pair} for pair in itertools.pairwise(nodes)]}


def round_trips(output: str) -> list[float]:
    """In ms."""
    return [float(time) for time in re.findall(r"time=([\d.]+)", output)]


def ping(label: str, *also: str) -> Row:
    """On GEANT beside its video flow. ping prints three digits, so each time is good to 0.05 ms."""
    route = set(itertools.pairwise(["UK", "FR", "CH", "IT", "GR"]))
    links = [link for link in load("geant-outage").plan().links if (link.tail, link.head) in route]
    expected = 2e3 * sum(link.delay + PING_BITS / link.bandwidth for link in links)
    output, lateness = execute(
        "geant-outage", *also, "--", "ping", "-c", "100", "-i", str(PING_INTERVAL), "GR"
    )
    took = median(round_trips(output))
    measured = f"{took:.1f} ms, for {expected:.2f}{late(lateness)}"
    return at_most(f"ping's median round trip to {label}, ms over", measured, abs(took - expected), 0.5)


def outage() -> list[Row]:
    """A plain ping and a download, while CH-IT fails. The download alone would take 8 s."""
    early = "--set", "events.0.at=4s"
    output, _ = execute("geant-outage", *early, "--", "ping", "-c", "10", "GR")
    rows = [Row("of ten pings, one a second, lost to a failed link", f"{10 - len(round_trips(output))}")]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "file").write_bytes(content := os.urandom(20_000_000))
        server = f"GR=python3 -m http.server --directory {shlex.quote(folder)} 80"
        curl = "curl", "-sS", "-w", "%{time_total}", "-o", f"{folder}/copy", "GR/file"
        slow = "--set", "link_defaults.bandwidth=20Mbps"
        output, _ = execute("geant-outage", *early, *slow, "--also", server, "--", *curl)
        same = "the same bytes" if Path(folder, "copy").read_bytes() == content else "OTHER BYTES"
    return [*rows, Row("curl of 20 MB at 20 Mbps, across the failure", f"{same}, in {float(output):.1f} s")]


def bare_loop() -> float:
    """The Mbps of iperf3 through a loop that only copies packets between two TUN devices."""
    directory = Directory(["a", "z"])
    with contextlib.ExitStack() as stack, tempfile.NamedTemporaryFile("r") as log:
        a, z = (stack.enter_context(contextlib.closing(Host(node, directory))) for node in "az")
        z.run(0, ["sh", "-c", "iperf3 --server > /dev/null 2>&1"], background=True)
        a.run(0, ["sh", "-c", f"sleep 0.5; {shlex.join(client(SECONDS))} > {log.name}"], background=True)
        other = {a.tun: z.tun, z.tun: a.tun}
        while a.connection not in (ready := select.select([*other, a.connection], [], [])[0]):
            for device in ready:
                with contextlib.suppress(BlockingIOError):
                    for _ in range(64):
                        os.write(other[device], os.read(device, 65535))
        return received_mbps(log.read())


def throughput() -> list[Row]:
    """Medians. The two rivals take turns."""
    narrow = median(iperf3(chain(1, bandwidth="50Mbps", delay="5ms"), SECONDS)[0] for _ in range(REPEATS))
    wide = chain(5, bandwidth="10Gbps", delay="0.1ms", queue=1000)
    pairs = [(bare_loop(), iperf3(wide, SECONDS)[0]) for _ in range(REPEATS)]
    bare, most = map(median, zip(*pairs, strict=True))
    return [
        at_least(
            "iperf3 over 50 Mbps, of its payload rate", f"{narrow:.1f} Mbps", narrow / 50 / PAYLOAD, 0.9
        ),
        Row("iperf3 through a bare Python loop", f"{bare:,.0f} Mbps"),
        at_least("iperf3 over five hops, flat out", f"{most:,.0f} Mbps", most / bare, 0.333),
    ]


def main() -> None:
    """About six minutes, half of them for TCP."""
    pings = [ping("a node"), ping("a host", "--also", "GR=sleep 60")]
    show("Real programs", [*pings, *outage(), *throughput()])
    tcp.main()


if __name__ == "__main__":
    main()
