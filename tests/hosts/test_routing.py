"""`exec --routing`: real daemons on emulated links, and our `link-state` beside FRR."""

import itertools
import json
import random
import re
import shutil

import networkx as nx
import pytest

import sim

needs_frr = pytest.mark.skipif(not shutil.which("vtysh"), reason="needs frr")


def network(seed):
    """Six routers whose metrics are powers of two, so that no routes tie."""
    graph, rng = nx.connected_watts_strogatz_graph(6, 4, 0.3, seed=seed), random.Random(seed)
    metrics = rng.sample([2**power for power in range(12)], 12)
    pairs = zip(graph.edges, metrics, strict=True)
    return [{"between": [f"r{a}", f"r{b}"], "metric": metric, "delay": "1ms"} for (a, b), metric in pairs]


@needs_frr
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_link_state_has_frrs_next_hops_and_outage(seed, tmp_path, cli_process):
    scenario = {
        "links": network(seed),
        "link_state": {"detect": "300ms"},
        "router": "link-state",
        "duration": "5s",
    }
    targets = [f"r{node}" for node in range(1, 6)]
    flows = [{"name": target, "from": "r0", "to": target, "rate": "100pps"} for target in targets]
    before = {name: flow.route for name, flow in sim.run(scenario | {"flows": flows}).flows.items()}
    cut = before["r1"][:2]
    scenario["events"] = [{"at": "2s", "between": cut, "set": {"up": False}}]
    after = sim.run(scenario | {"flows": flows}).flows
    (tmp_path / "net.json").write_text(json.dumps(scenario))
    hops = f"""for to in {" ".join(targets)}; do
        getent hosts $(ip route get $(getent hosts $to | cut -d' ' -f1) | cut -d' ' -f3); done"""
    script = f"{hops}; ping -D -i 0.01 -w 4 {cut[1]}; {hops}; vtysh -c 'show ip ospf neighbor'"
    done = cli_process("exec", "net.json", "--routing", "ospf", "--at", "r0", "--", "sh", "-c", script)
    said = done.stdout
    assert re.findall(r"eth\d\.(r\d)", said) == [before[to][1] for to in targets] + [
        after[to].route[1] for to in targets
    ]
    times = [float(time) for time in re.findall(r"\[([\d.]+)\] 64 bytes", said)]
    outage = max(later - earlier for earlier, later in itertools.pairwise(times))
    was_busy = "could not keep up" in done.stderr  # Then the daemons were late too.
    assert -0.15 <= outage - after[cut[1]].recovery_s <= (1.5 if was_busy else 0.15)
    assert "Full" in said


def test_frames_carry_ipv6_multicast_and_are_captured(tmp_path, cli_process):
    (tmp_path / "net.yaml").write_text("links: [{between: [a, b], delay: 10ms}]\nduration: 1s")
    ping = ("sh", "-c", "sleep 1; ping -c 2 -w 60 -L ff02::1%eth0")
    done = cli_process("exec", "net.yaml", "--routing", "none", "--at", "a", "--pcap", "x.pcap", "--", *ping)
    assert float(re.findall(r"time=([\d.]+)", done.stdout)[-1]) >= 20
    captured = (tmp_path / "x.pcap").read_bytes()
    assert captured[20] == 1  # Ethernet
    assert bytes.fromhex("333300000001") in captured


def test_a_missing_program_is_named(tmp_path, cli, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda name, path=None: None if name == "babeld" else name)
    assert "apt install babeld" in cli("exec", "chain", "--routing", "babel", "--", "true", status=2).stderr
