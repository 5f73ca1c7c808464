"""One run of a comparison, as a worker does it."""

import dataclasses
import hashlib
import inspect
import warnings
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


def router_file(name: str) -> Path | None:
    """The file that defines a router that is not built in."""
    if name not in BUILT_IN:
        with suppress(OSError, TypeError):
            path = Path(inspect.getfile(router_class(name)))
            return path if path.is_file() else None
    return None


def router_code(name: str) -> str:
    """A digest of that file."""
    path = router_file(name)
    return hashlib.sha256(path.read_bytes()).hexdigest() if path else ""


def loose_module(name: str) -> Path | None:
    """That file, if it is a whole module outside any package, and so can be sent to a cluster."""
    path = router_file(name)
    return path if path and path.name == f"{router_class(name).__module__}.py" else None


def run_cell(cell: Cell) -> dict[str, Any]:
    """The run's summary, its timeline, and each flow's hops. Saved sweeps know this function by its name."""
    with warnings.catch_warnings(action="ignore"):  # the study has given those of setting up
        emulation = Emulation(dataclasses.replace(cell.plan, seed=cell.seed))
    emulation.advance()
    series = emulation.timeseries()
    return {
        "summary": emulation.summary().to_dict(),
        "timeline": timeline_of(widened(series, cell.plan))._asdict(),
        "hops": {name: hops_of({name: points}) for name, points in series.items()},
    }
