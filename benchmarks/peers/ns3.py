"""The chain in ns-3, where g++ and Debian's libns3-dev are installed."""

import subprocess
import tempfile
from pathlib import Path

from benchmarks.chain import BANDWIDTH, DELAY, LINKS, QUEUE, RATE, SIZE, Speed

MODULES = ("point-to-point", "internet", "traffic-control", "network", "core")


def chain(duration: float) -> Speed | None:
    """Build and run the chain; None if it cannot be built here."""
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "chain"), Path(__file__).with_name("ns3_chain.cc")
        build = [
            "g++",
            "-O2",
            "-std=c++17",
            str(source),
            "-o",
            str(program),
            *(f"-lns3-{name}" for name in MODULES),
        ]
        try:
            subprocess.run(build, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            return None
        arguments = map(str, (duration, LINKS, BANDWIDTH, DELAY, QUEUE, RATE, SIZE))
        printed = subprocess.run([program, *arguments], check=True, capture_output=True, text=True).stdout
    delivered, mean_ms, spent = map(float, printed.split())
    return Speed(LINKS * delivered / spent, mean_ms)
