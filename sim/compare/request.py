"""Reads what a comparison is asked for: `--routers` and `--vary`."""

from collections.abc import Iterable

from router.labels import RouterLike, RouterSpec, read_router, split_list
from router.registry import router_class
from sim.errors import InputError

HAVE_THEIR_OWN_FLAG = {"router": "--routers", "router.name": "--routers", "seed": "--seeds"}


def read_routers(routers: Iterable[RouterLike], key: str = "--routers") -> list[RouterSpec]:
    """Each is a class, or a router's name and then any options: `edge-bandit:eta=0.01:gamma=0.1`."""
    specs: dict[str, RouterSpec] = {}
    for given in routers:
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
