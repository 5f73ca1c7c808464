"""Running a program across a scenario, between hosts that the run itself makes."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

Lateness = dict[str, Any]
"""As in exec.json."""


def execute(scenario: str | dict[str, Any], *arguments: str) -> tuple[str, Lateness]:
    """The command's output, and how the emulator kept up."""
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(scenario, dict):
            Path(folder, "scenario.yaml").write_text(json.dumps(scenario))
            scenario = f"{folder}/scenario.yaml"
        command = [sys.executable, "-m", "api", "exec", scenario, "--out", f"{folder}/out", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300)
        if done.returncode:
            sys.exit(done.stdout + done.stderr)
        return done.stdout, json.loads(Path(folder, "out/exec.json").read_text())["lateness"]


def client(seconds: int, congestion_control: str = "cubic") -> list[str]:
    """iperf3, sending to the node z."""
    return ["iperf3", "--client", "z", "--json", "--time", str(seconds), "--congestion", congestion_control]


def received_mbps(output: str) -> float:
    """The payload that iperf3's server got."""
    return json.loads(output)["end"]["sum_received"]["bits_per_second"] / 1e6


def iperf3(
    scenario: dict[str, Any], seconds: int, congestion_control: str = "cubic"
) -> tuple[float, Lateness]:
    """The goodput in Mbps from a to z, and how the emulator kept up."""
    hosts = "--at", "a", "--also", "z=iperf3 --server"
    output, lateness = execute(scenario, *hosts, "--", *client(seconds, congestion_control))
    return received_mbps(output), lateness


def late(lateness: Lateness) -> str:
    """What to add to a figure from a run that did not keep up with the clock."""
    return "" if lateness["kept_up"] else f" (ran {lateness['mean_ms']:.1f} ms late)"
