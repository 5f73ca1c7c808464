"""The agent on real routers, which `exec --routing` makes in namespaces of their own."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sim

pytestmark = pytest.mark.slow
RECIPES = Path(__file__).parents[2] / "examples" / "agent"
TWO_LINKS = [{"between": ["a", "z"], "delay": "150ms"}, {"between": ["a", "z"], "delay": "50ms"}]
"""a has 172.16.0.1 on eth0 and .9 on eth1, and z the next addresses. A busy machine adds milliseconds to
every real packet, so the delays are long enough to tell the links, and one way from both, in spite of it."""
PRELUDE = f"""
agent() {{ {sys.executable} -m api agent "$@"; }}
start() {{ {sys.executable} -m api agent "$@" >>agent.out 2>&1 & pid=$!; }}
until_true() {{ for _ in $(seq 900); do eval "$1" >/dev/null 2>&1 && return; sleep 0.1; done
    echo "never: $1" >&2; cat agent.out >&2; exit 1; }}
by() {{ until_true "ip route get $1 | grep 'dev $2 table 7000'"; }}
state() {{ ip rule; ip -6 rule; ip route show table all | grep -v 'table local\\|fe80'; }}
"""


@pytest.fixture
def lab(tmp_path, cli_process):
    def run(script, links=TWO_LINKS, at="a", **others):
        (tmp_path / "lab.json").write_text(json.dumps({"links": links, "duration": "1s"}))
        also = [word for node, line in others.items() for word in ("--also", f"{node}={PRELUDE}{line}")]
        words = (
            "exec",
            "lab.json",
            "--routing",
            "none",
            "--at",
            at,
            *also,
            "--",
            "bash",
            "-c",
            PRELUDE + script,
        )
        return cli_process(*words).stdout

    return run


def write(folder, name, own, peer, **more):
    """The file of one end of `TWO_LINKS`. `own` and `peer` are 1 or 2."""
    paths = [
        {"name": f"p{n}", "dev": f"eth{n}", "via": [f"172.16.0.{8 * n + peer}", f"fd0{n + 1}::{peer}"]}
        for n in (0, 1)
    ]
    targets = {"four": f"10.0.0.{peer}", "six": f"fd00::{peer}"}
    destinations = [{"name": key, "prefix": address, "probe": address} for key, address in targets.items()]
    config = {"address": [f"10.0.0.{own}", f"fd00::{own}"], "paths": paths, "destinations": destinations}
    (folder / name).write_text(json.dumps(config | more))
    numbered = "".join(f"ip address add fd0{n + 1}::{own}/64 dev eth{n} nodad; " for n in (0, 1))
    return f"{numbered}ip route add 10.0.0.{peer} via 172.16.0.{peer}; "


def test_it_steers_both_families_and_survives_what_others_do(lab, tmp_path):
    (tmp_path / "key").write_text("a secret of some length")
    here, there = (
        write(tmp_path, "a.json", 1, 2, key_file="key"),
        write(tmp_path, "z.json", 2, 1, key_file="key"),
    )
    script = """
    ip rule add priority 7001 from 192.0.2.0/24 table 99; ip route add 192.0.2.0/24 dev eth0 table 99
    state >before
    start a.json --port 8000; by 10.0.0.2 eth1; by fd00::2 eth1
    ip route flush table 7000; ip rule del priority 7002; by 10.0.0.2 eth1
    ip link set eth1 down; ip link set eth1 name gone; by 10.0.0.2 eth0
    ip link set gone name eth1; ip link set eth1 up; ip address add fd02::1/64 dev eth1 nodad
    by 10.0.0.2 eth1; sleep 2
    curl -s localhost:8000/v1/routes >routes.json; curl -s localhost:8000/v1/exploration >spent.json
    curl -s localhost:8000/metrics
    curl -s -o /dev/null -w '%{http_code}\\n' -H 'Host: other' localhost:8000/routes
    touch stop; until_true "! ip route get 10.0.0.2 | grep 7000"
    kill -9 $pid; state >killed; agent a.json --clean; state >after
    """
    said = lab(here + script, z=there + "start z.json; until [ -e stop ]; do sleep 0.1; done; kill $pid")
    before, killed, after = (
        sorted((tmp_path / name).read_text().splitlines()) for name in ("before", "killed", "after")
    )
    assert before == after != killed
    routes = json.loads((tmp_path / "routes.json").read_text())["destinations"]["four"]
    assert "silence" in [change["cause"] for change in routes["history"]]
    assert 45 < routes["paths"]["p1"]["estimate_ms"] < 95
    spent = json.loads((tmp_path / "spent.json").read_text())["destinations"]["four"]
    assert 0 < spent["ack_bytes"] <= spent["smart_bytes"] <= spent["smart_packets"] * (20 + 8 + 112)
    assert 'banditroute_agent_path_chosen{destination="four",path="p1"} 1.0' in said
    assert said.endswith("403\n")


def test_observing_changes_nothing_and_its_log_can_be_emulated(lab, tmp_path):
    here = write(
        tmp_path, "a.json", 1, 2, destinations=[{"name": "z", "prefix": "10.0.0.2", "ping": "10.0.0.2"}]
    )
    script = """
    state >before; start a.json --observe --log log.csv; until_true "grep 'would go by p1' agent.out"
    sleep 3; state >during; kill $pid; wait $pid; cat agent.out
    """
    said = lab(here + script, z="ip route add 10.0.0.1 via 172.16.0.9")
    assert (tmp_path / "before").read_text() == (tmp_path / "during").read_text()
    chosen, ordinary = map(float, re.findall(r"gave ([\d.]+) ms", said))
    assert 100 <= chosen < 190 < ordinary
    flow = sim.run(tmp_path / "log.csv", settings={"from": "here", "to": "z"}).flows["here-z"]
    assert flow.route == ["here", "z by p1", "z"]
    assert 50 <= flow.delay_ms.p50 < 95


def test_a_reflector_answers_no_stranger_and_limits_its_rate(lab, tmp_path):
    (tmp_path / "flood.py").write_text(
        "import socket, sys, time\n"
        "with socket.socket(type=socket.SOCK_DGRAM) as own:\n"
        "    own.bind((sys.argv[1], 0)); answers = 0; began = time.monotonic()\n"
        "    for count in range(2000):\n"
        "        count < 1000 and own.sendto(bytes(44), ('10.0.0.2', 862))\n"
        "        time.sleep(0.0005)\n"
        "        try: answers += len(own.recv(2000, socket.MSG_DONTWAIT)) == 44\n"
        "        except BlockingIOError: pass\n"
        "print(answers, int(time.monotonic()) - int(began) + 1)\n"
    )
    here, there = write(tmp_path, "a.json", 1, 2), write(tmp_path, "z.json", 2, 1)
    script = f"""until_true "grep steering agent.out"; until_true "ping -c 1 172.16.0.2"
    for own in 10.0.0.1 172.16.0.1; do {sys.executable} flood.py $own; done"""
    known, seconds, stranger, _ = map(int, lab(here + script, z=there + "start z.json; wait").split())
    assert 150 <= known <= 200 * seconds
    assert stranger == 0


def test_each_obstacle_is_named_before_anything_changes(lab, tmp_path):
    here = write(tmp_path, "a.json", 1, 2)
    write(tmp_path, "lan.json", 1, 2, lan=["eth7"])
    write(tmp_path, "far.json", 9, 2)
    script = f"""
    ip route add 192.0.2.0/24 dev eth0 table 7001; state >before
    (agent lan.json; agent far.json; agent a.json
    setpriv --bounding-set -net_admin --inh-caps -net_admin {sys.executable} -m api agent a.json
    start a.json --observe; until_true "grep observing agent.out"; agent a.json) 2>&1
    state >after
    """
    said = " ".join(lab(here + script).split())
    for words in (
        "no interface 'eth7'",
        "this host's own",
        "table 7001 is in use",
        "CAP_NET_ADMIN",
        "already in use",
    ):
        assert words in said
    assert (tmp_path / "before").read_text() == (tmp_path / "after").read_text()


@pytest.mark.skipif(not shutil.which("wireguard-go"), reason="needs wireguard-go and wg")
def test_three_sites_over_wireguard_carry_a_transfer_across_a_cut(lab, tmp_path):
    links = [{"between": list(ends), "delay": "5ms"} for ends in ("az", "ar", "rz")]
    outer = {"az": 2, "za": 1, "ar": 10, "ra": 9, "rz": 18, "zr": 17}
    sites, scripts = {"a": "10.200.0.1", "z": "10.200.0.2", "r": "10.200.0.3"}, {}
    for site in sites:
        subprocess.run(
            f"umask 077; wg genkey | tee {site}.key | wg pubkey >{site}.pub",
            shell=True,
            cwd=tmp_path,
            check=True,
        )
    for site, address in sites.items():
        others = [other for other in sites if other != site]
        paths = [{"name": other, "dev": f"wg-{other}"} for other in others]
        destinations = [{"name": other, "prefix": sites[other], "probe": sites[other]} for other in others]
        (tmp_path / f"{site}.json").write_text(
            json.dumps({"address": address, "paths": paths, "destinations": destinations})
        )
        tunnels = (
            f"sh {RECIPES}/wireguard.sh {address} {site}.key {other} {sites[other]} $(cat {other}.pub) "
            f"{5000 + ord(other)} 172.16.0.{outer[site + other]}:{5000 + ord(site)}; "
            for other in others
        )
        scripts[site] = "".join(tunnels) + f"start {site}.json; "
    (tmp_path / "sent").write_bytes(content := bytes(range(256)) * 20_000)
    script = """
    by 10.200.0.2 wg-z; by 10.200.0.3 wg-r; sleep 2
    curl -sS --max-time 60 -o got 10.200.0.2:8080/sent & transfer=$!
    until_true "[ -s got ]"; ip link set eth0 down; by 10.200.0.2 wg-r; wait $transfer
    """
    server = f"{sys.executable} -m http.server 8080 --bind 10.200.0.2 2>/dev/null"
    slow = [link | {"bandwidth": "10Mbps"} for link in links]
    lab(scripts["a"] + script, slow, z=scripts["z"] + server, r=scripts["r"] + "wait")
    assert (tmp_path / "got").read_bytes() == content


@pytest.mark.skipif(not shutil.which("nft", path="/usr/sbin:/usr/bin"), reason="needs nftables")
def test_behind_nat_an_open_connection_keeps_its_uplink_and_a_new_one_takes_the_better(lab, tmp_path):
    links = [
        {"between": ["pc", "gw"]},
        *(link | {"between": ["gw", "net"]} for link in TWO_LINKS),
    ]
    (tmp_path / "tell.py").write_text(
        "import socket\nown = socket.socket(type=socket.SOCK_DGRAM)\nown.bind(('10.0.0.3', 7))\n"
        "while True:\n    _, peer = own.recvfrom(9)\n    own.sendto(peer[0].encode() + b'\\n', peer)\n"
    )
    gateway = f"""
    /usr/sbin/nft -f {RECIPES}/uplinks.nft; ip route add default via 172.16.0.10; touch ready
    until [ -e opened ]; do sleep 0.1; done; start {RECIPES}/uplinks.yaml; by 10.0.0.3 eth2; touch moved; wait
    """
    script = """
    ask() { echo >&$1; timeout 5 head -1 <&$1; }
    ip route add default via 172.16.0.2; until_true "[ -e ready -a -e listening ]"; sleep 1
    exec 3<>/dev/udp/10.0.0.3/7; ask 3; sleep 2.5; ask 3; touch opened; until_true "[ -e moved ]"
    sleep 0.5; ask 3; exec 4<>/dev/udp/10.0.0.3/7; ask 4
    """
    said = lab(script, links, at="pc", gw=gateway, net=f"touch listening; {sys.executable} tell.py")
    assert said.split() == ["172.16.0.9"] * 3 + ["172.16.0.17"]
