"""Routers and their options as they are typed: `static,edge-bandit:eta=0.01`."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from router.base import Router
from router.registry import ClassName, router_class

RouterLike = str | Callable[..., Router]
"""A name with any options, a `Router` class, or a `functools.partial` of one with its options."""


class RouterSpec(NamedTuple):
    """A router's `name` and `options`, as `make_router` takes them, and the `label` that results give it."""

    label: str
    name: str
    options: Mapping[str, Any]


def read_router(given: RouterLike) -> RouterSpec:
    """The router that `given` stands for. It can be sent to a worker, wherever its class was defined."""
    if isinstance(given, str):
        name, options = split_label(given.strip())
        carried = ClassName.of(router_class(name)) if name.startswith("__main__:") else name
        return RouterSpec(given.strip(), carried, options)
    kind, options = (given.func, given.keywords) if isinstance(given, partial) else (given, {})
    if not (isinstance(kind, type) and issubclass(kind, Router)):
        raise ValueError(f"{given!r} is not a router; give a router's name, or a subclass of router.Router")
    label = ":".join([kind.__name__, *(f"{key}={value}" for key, value in options.items())])
    return RouterSpec(label, ClassName.of(kind), options)


def split_list(text: str) -> list[str]:
    """The items between commas. A comma inside brackets or braces belongs to its item."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def split_label(label: str) -> tuple[str, dict[str, Any]]:
    """A router's name and options, from such as `edge-bandit:eta=0.01:gamma=0.1`."""
    name, *written = re.split(r":(?=\w+=)", label)
    pairs = (option.split("=", 1) for option in written)
    return name, {key: option_value(value) for key, value in pairs}


def option_value(value: Any) -> Any:
    """A router option that was typed: JSON, a number or a percentage if it reads as one, else text."""
    if not isinstance(value, str):
        return value
    with suppress(ValueError):
        return json.loads(value)
    with suppress(ValueError):
        return float(value[:-1]) / 100 if value.endswith("%") else float(value)
    return value
