"""Reads what a comparison is asked for: `--routers` and `--vary`."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from router.labels import split_label, split_list
from router.registry import router_class
from sim.errors import InputError

HAVE_THEIR_OWN_FLAG = {"router": "--routers", "router.name": "--routers", "seed": "--seeds"}


class Entrant(NamedTuple):
    """A router with options of its own. `label` is how it was written, and names it in the results."""

    label: str
    name: str
    options: Mapping[str, Any]


def read_routers(labels: Iterable[str]) -> list[Entrant]:
    """Each label is a router's name, then any options: `edge-bandit:eta=0.01:gamma=0.1`."""
    entrants: dict[str, Entrant] = {}
    for label in map(str.strip, labels):
        name, options = split_label(label)
        if label in entrants:
            raise InputError(f"{label} is named twice", "Name each router once.", key="--routers")
        try:
            router_class(name)
        except ValueError as error:
            cure = "An option follows its router, as in edge-bandit:eta=0.01." if "=" in name else None
            raise InputError(str(error), cure, key="--routers") from error
        entrants[label] = Entrant(label, name, options)
    if not entrants:
        raise InputError("no router is named", "Write such as static,adaptive.", key="--routers")
    return list(entrants.values())


def read_varied(written: Iterable[str]) -> dict[str, list[str]]:
    """The values of each key, from such as `probes.share=1%,5%`."""
    varied: dict[str, list[str]] = {}
    for text in written:
        key, _, listed = (part.strip() for part in text.partition("="))
        values = split_list(listed)
        if not key or not values:
            raise InputError(f"cannot read {text!r}", "Write such as probes.share=1%,5%.", key="--vary")
        if key in HAVE_THEIR_OWN_FLAG:
            raise InputError(f"{key} is not a setting", f"Use {HAVE_THEIR_OWN_FLAG[key]}.", key="--vary")
        if key in varied or len(set(values)) < len(values):
            raise InputError(f"{text} repeats a key or a value", "Give each once.", key="--vary")
        varied[key] = values
    return varied
