"""Reads what a comparison is asked for: `--routers` and `--vary`, typed or from Python."""

import json
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

from router.labels import RouterLike, RouterSpec, read_router, split_list
from router.registry import router_class
from sim.errors import InputError

HAVE_THEIR_OWN_FLAG = {"router": "--routers", "router.name": "--routers", "seed": "--seeds"}


def read_routers(routers: Iterable[RouterLike], key: str = "--routers") -> list[RouterSpec]:
    """Each is a class, or a router's name and then any options: `edge-bandit:eta=0.01:gamma=0.1`."""
    specs: dict[str, RouterSpec] = {}
    for given in _listed(routers):
        try:
            spec = read_router(given)
            router_class(spec.name)
        except ValueError as error:
            stray = isinstance(given, str) and "=" in given.partition(":")[0]
            cure = "An option follows its router, as in edge-bandit:eta=0.01." if stray else None
            raise InputError(str(error), cure, key=key) from error
        if specs.setdefault(spec.label, spec) is not spec:
            raise InputError(f"{spec.label} is named twice", "Name each router once.", key=key)
    if not specs:
        raise InputError("no router is named", "Write such as static,adaptive.", key=key)
    return list(specs.values())


def read_varied(written: Iterable[str]) -> dict[str, list[str]]:
    """The values of each key, from such as `probes.share=1%,5%`."""
    varied: dict[str, str] = {}
    for text in written:
        key, _, values = (part.strip() for part in text.partition("="))
        if not key or not values:
            raise InputError(f"cannot read {text!r}", "Write such as probes.share=1%,5%.", key="--vary")
        if key in varied:
            raise InputError(f"{text} repeats a key", "Give each once.", key="--vary")
        varied[key] = values
    return read_values(varied)


def read_values(given: Mapping[str, Any]) -> dict[str, list[str]]:
    """The values of each key as they would be typed, which is how results name them."""
    if not isinstance(given, Mapping):
        raise InputError("this is not a mapping", "Write such as {'probes.share': ['1%', '5%']}.", key="vary")
    varied = {key: [_typed(value) for value in _listed(values)] for key, values in given.items()}
    for key, values in varied.items():
        if key in HAVE_THEIR_OWN_FLAG:
            raise InputError(f"{key} is not a setting", f"Use {HAVE_THEIR_OWN_FLAG[key]}.", key="--vary")
        if not values or len(set(values)) < len(values):
            cause = f"{key} {'repeats a' if values else 'has no'} value"
            raise InputError(cause, "Give each value once.", key="--vary")
    return varied


def _listed(given: Any) -> list[Any]:
    """Text is parted at its commas, and a lone item makes a list of one."""
    if isinstance(given, str):
        return split_list(given)
    return list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]


def _typed(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    return str(value) if isinstance(value, str | PathLike) else json.dumps(value, default=str)
