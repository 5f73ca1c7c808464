"""Checks of the options that users give the paper's routers, which may come from JSON or YAML."""

import warnings
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from router.base import Router, TuningWarning
from router.graphs.graph import Route

LARGEST = 1e6
RANGES = {
    "eta": ("the learning rate", "[", LARGEST, "]"),
    "beta": ("the bias of estimated gains", "[", LARGEST, "]"),
    "gamma": ("the share of rounds that explore", "[", 1, "]"),
    "alpha": ("the share of weight spread over all paths", "[", 1, "]"),
    "epsilon": ("the share of rounds that ask for feedback", "(", 1, "]"),
    "delta": ("the chance that the bound fails", "(", 1, ")"),
}
"""Each parameter's meaning, and its interval from zero."""
SMALLEST = 1e-100
"""What counts as zero at the open end of an interval: dividing by less could overflow."""


def number(name: str, value: Any) -> float:
    """`value` as a float, if it is in the range of the parameter `name`."""
    meaning, opening, most, closing = RANGES[name]
    if isinstance(value, Real) and not isinstance(value, bool):
        given: Any = value
        above = given >= (0 if opening == "[" else SMALLEST)
        if above and (given <= most if closing == "]" else given < most):
            return float(given)
    raise ValueError(f"{name} ({meaning}) is {value!r}; it must be a number in {opening}0, {most:g}{closing}")


def numbers(**values: Any) -> dict[str, float]:
    """Those of `values` that are not None, checked."""
    return {name: number(name, value) for name, value in values.items() if value is not None}


def whole(name: str, value: Any, least: int) -> int:
    """`value` as an int, if it is a whole number from `least` up."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) < 2**63:
        raise ValueError(f"{name} is {value!r}; it must be a whole number, {least} or more")
    return int(value)


def one_of(name: str, value: Any, known: Sequence[str]) -> str:
    """`value`, if it is among `known`."""
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"{name} is {value!r}; choose from {', '.join(known)}")
    return value


def tuning(value: Any, own: Sequence[str]) -> str:
    """`value` if it is a router's `own`. Another router's gives the first, so that one setting suits all."""
    if one_of("tuning", value, ("theory", "network", "tuned")) in own:
        return str(value)
    warnings.warn(f"this router has no tuning {value!r}, and keeps {own[0]!r}", TuningWarning, stacklevel=2)
    return own[0]


def routes(name: str, value: Any, router: Router) -> list[Route]:
    """`value` as a list of routes, if each leads from `router`'s source to its target without a loop."""
    if not _is_list(value) or not len(value) or not all(_is_list(route) for route in value):
        raise ValueError(f"{name} is {value!r}; it must be a list of paths, each a list of link ids")
    graph, checked = router.graph, []
    for given in value:
        route = tuple(whole(f"a link id in {name}", link, 0) for link in given)
        if any(link >= len(graph.links) for link in route):
            raise ValueError(f"{name} holds {list(route)}, but link ids end at {len(graph.links) - 1}")
        nodes = [router.source, *(graph.links[link][1] for link in route)]
        joined = all(graph.links[link][0] == node for link, node in zip(route, nodes, strict=False))
        if not joined or nodes[-1] != router.target or len(set(nodes)) < len(nodes):
            raise ValueError(
                f"{name} holds {list(route)}, which is no path from {router.source!r} to {router.target!r}"
            )
        checked.append(route)
    return checked


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | set | frozenset) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )
