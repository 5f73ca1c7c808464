"""Starting `banditroute exec` for tests. Their traffic stays between the hosts that it makes."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.server import PATIENCE, banditroute

ROOT = Path(__file__).parents[2]
FAST, SLOW = ["a", "b", "São Paulo", "d"], ["a", "c", "d"]


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    tun = os.access("/dev/net/tun", os.W_OK) and shutil.which("unshare")
    allowed = tun and not subprocess.run(["unshare", "-Urn", "true"], capture_output=True).returncode
    return pytest.mark.skipif(missing or not allowed, reason=f"needs namespaces, TUN and {programs}")


def network(folder, **changes):
    """Two routes from a to d, FAST of 6 ms and SLOW of 20 ms, and a node that nothing reaches. No flow."""
    hops = [(FAST, "2ms"), (SLOW, "10ms")]
    links = [
        {"between": route[n : n + 2], "delay": delay} for route, delay in hops for n in range(len(route) - 1)
    ]
    scenario = {"links": [*links, {"from": "island", "to": "a"}], "link_defaults": {"bandwidth": "100Mbps"}}
    (folder / "network.yaml").write_text(json.dumps(scenario | changes))
    return "network.yaml"


def exec_as(user, folder, *arguments):
    """The command line, to be run in `folder`. An ordinary user gets a copy of the code and its caches."""
    command = banditroute("exec", *map(str, arguments))
    if os.geteuid():
        return pytest.skip("needs root") if user == "root" else command
    if user == "root":
        return command
    for package in ("api", "router", "sim"):
        shutil.copytree(ROOT / package, folder / package, dirs_exist_ok=True)
    return ["unshare", "--mount", sys.executable, Path(__file__).with_name("users.py"), folder, *command]


def finish(command, folder, status=0, text=""):
    done = subprocess.run(command, cwd=folder, input=text, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == status and "Traceback" not in done.stderr, done.stdout + done.stderr
    return done
