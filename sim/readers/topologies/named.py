"""The topologies that the topohub package ships, by name."""

import importlib.util
from functools import cache
from pathlib import Path

from sim.errors import InputError, nearest
from sim.readers.model import Topology
from sim.readers.options import Options
from sim.readers.text.source import Source, read_text, shown
from sim.readers.topologies import nodelink


@cache
def catalogue() -> dict[str, Path]:
    """Each name with its file. A name is only ever looked up here, and never made into a path."""
    spec = importlib.util.find_spec("topohub")
    if spec is None or spec.origin is None:
        raise InputError("topologies by name need the package topohub", "Install it with pip.")
    folder = Path(spec.origin).parent / "data"
    return {
        path.relative_to(folder).with_suffix("").as_posix(): path for path in sorted(folder.rglob("*.json"))
    }


def find(name: str) -> str | None:
    """The catalogue's spelling of `name`, whatever its case."""
    wanted = name.strip().casefold()
    return next((known for known in catalogue() if known.casefold() == wanted), None)


def suggest(name: str) -> str | None:
    """The name that was probably meant, even if its group was left out."""
    if "/" in name:
        return nearest(name[:100], catalogue())
    by_last_part = {known.rpartition("/")[2]: known for known in catalogue()}
    meant = nearest(name[:100], by_last_part)
    return by_last_part[meant] if meant else None


def read(name: str) -> Topology:
    """The topology of this name."""
    known = find(name)
    if known is None:
        meant = suggest(name)
        cure = f"Did you mean {meant}?" if meant else "Use such as topozoo/Abilene or sndlib/germany50."
        raise InputError(f"there is no topology named {shown(name)}", cure)
    return nodelink.read(Source(known, read_text(catalogue()[known])), Options())
