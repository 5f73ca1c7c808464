"""Measured-delay scenarios that no default of `adaptive` was tuned on.

Tuning used the first half of the two reference series. These take the second half, with other flows, and
also lay its delays over other backbones.
"""

import csv
import itertools
import os
import random
import sys
from collections import defaultdict
from pathlib import Path

from benchmarks.quality.situations import Scenario
from sim.readers import named_topology

Steps = list[tuple[float, float]]
Series = dict[tuple[str, str], Steps]

HALF = 20_640
"""Seconds."""
FLOWS = 20
BACKBONES = ("topozoo/Geant2012", "sndlib/germany50", "topozoo/AttMpls")


def reference() -> Path:
    """The folder of reference scenarios."""
    folder = Path(os.environ.get("BANDITROUTE_DATA", "")).absolute().parent / "scenarios"
    if not (folder / "seattle.yaml").is_file():
        sys.exit(f"{folder} holds no seattle.yaml. Set BANDITROUTE_DATA, or leave out the parts that need it")
    return folder


def scenarios(reference: Path, folder: Path) -> dict[str, Scenario]:
    """Write the measurements into `folder`, from those in `reference`."""
    seattle, dfn = (_second_half(reference / f"{name}.csv") for name in ("seattle", "dfn-ripe"))
    series = {"seattle": seattle, "dfn-ripe": dfn} | {name: _laid_over(name, dfn) for name in BACKBONES}
    return {
        name.split("/")[-1]: _scenario(links, folder / f"{number}.csv")
        for number, (name, links) in enumerate(series.items())
    }


def _second_half(file: Path) -> Series:
    series: Series = defaultdict(list)
    with file.open(newline="") as lines:
        for row in csv.DictReader(lines):
            steps, time = series[row["from"], row["to"]], float(row["time_s"]) - HALF
            if time <= 0:
                steps.clear()
            steps.append((max(time, 0.0), float(row["delay_ms"])))
    return series


def _laid_over(backbone: str, series: Series) -> Series:
    """Each direction of each link takes its own delay, plus some series' excess over its minimum."""
    dealt = itertools.cycle(random.Random(backbone).sample(list(series.values()), len(series)))
    laid: Series = {}
    for edge in named_topology(backbone).edges:
        assert isinstance(edge.delay, float)
        for ends in (edge.tail, edge.head), (edge.head, edge.tail):
            steps = next(dealt)
            floor = min(delay for _, delay in steps) - edge.delay * 1e3
            laid[ends] = [(time, delay - floor) for time, delay in steps]
    return laid


def _scenario(series: Series, file: Path) -> Scenario:
    with file.open("w", newline="") as lines:
        rows = sorted((time, *ends, round(ms, 3)) for ends, steps in series.items() for time, ms in steps)
        csv.writer(lines).writerows([("time_s", "from", "to", "delay_ms"), *rows])
    rng, nodes = random.Random(2026), sorted({tail for tail, _ in series})
    pairs = [rng.sample(nodes, 2) for _ in range(FLOWS)]
    return {
        "duration": f"{HALF}s",
        "topology": {"measurements": str(file)},
        "link_defaults": {"bandwidth": "1Gbps"},
        "probes": {"share": "10%"},
        "flows": [{"name": f"f{i}", "from": a, "to": b, "rate": "1.5pps"} for i, (a, b) in enumerate(pairs)],
    }
