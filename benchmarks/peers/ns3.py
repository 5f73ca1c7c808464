"""Programs for ns-3, where g++ and Debian's libns3-dev are installed."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.chain import BANDWIDTH, DELAY, LINKS, QUEUE, RATE, SIZE, Speed

MODULES = ("applications", "point-to-point", "internet", "traffic-control", "network", "core")
MISSING = "not measured: needs g++ and libns3-dev"


@contextmanager
def built(name: str) -> Iterator[Path | None]:
    """The program `ns3_NAME.cc`; None if it cannot be built here."""
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, name), Path(__file__).with_name(f"ns3_{name}.cc")
        libraries = [f"-lns3-{module}" for module in MODULES]
        try:
            subprocess.run(
                ["g++", "-O2", "-std=c++17", source, "-o", program, *libraries], capture_output=True
            )
        except OSError:
            yield None
        else:
            yield program if program.exists() else None


def run(program: Path, *arguments: object) -> list[float]:
    """The numbers that it prints."""
    printed = subprocess.run([program, *map(str, arguments)], check=True, capture_output=True).stdout
    return [float(number) for number in printed.split()]


def chain(program: Path, duration: float) -> Speed:
    """Run the program `chain`."""
    delivered, mean_ms, spent = run(program, duration, LINKS, BANDWIDTH, DELAY, QUEUE, RATE, SIZE)
    return Speed(LINKS * delivered / spent, mean_ms)
