"""One run of a comparison, as a worker does it."""

import dataclasses
import hashlib
import inspect
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from router.registry import BUILT_IN, router_class
from sim.compare.course import hops_of, timeline_of, widened
from sim.emulation import Emulation
from sim.plan import Plan


class Cell(NamedTuple):
    """A plan, and the seed to run it with."""

    plan: Plan
    seed: int
    router_code: str
    """Changes when a user's router is edited, so that runs saved before are not taken for its results."""


def router_code(name: str) -> str:
    """A digest of the file that defines a router that is not built in."""
    if name not in BUILT_IN:
        with suppress(OSError, TypeError):
            return hashlib.sha256(Path(inspect.getfile(router_class(name))).read_bytes()).hexdigest()
    return ""


def run_cell(cell: Cell) -> dict[str, Any]:
    """The run's summary, with its timeline and hops."""
    emulation = Emulation(dataclasses.replace(cell.plan, seed=cell.seed))
    emulation.advance()
    series = emulation.timeseries()
    return {
        "summary": emulation.summary().to_dict(),
        "timeline": timeline_of(widened(series, cell.plan))._asdict(),
        "hops": hops_of(series),
    }
