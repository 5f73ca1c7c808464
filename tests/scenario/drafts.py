"""Small scenarios to vary, and a way to compare plans."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pytest

from sim.errors import InputError
from sim.scenario import parse

TRIANGLE = {
    "duration": "10s",
    "link_defaults": "{bandwidth: 1Gbps, delay: 1ms}",
    "links": "[{between: [a, b]}, {between: [b, c]}, {between: [a, c], delay: 5ms}]",
    "flows": "[{name: f, from: a, to: c, rate: 100pps}]",
}


def text(**keys):
    """The triangle's YAML, one key a line, with these keys replaced or added, or with None left out."""
    return "".join(f"{key}: {value}\n" for key, value in (TRIANGLE | keys).items() if value is not None)


def plan(**keys):
    return parse(text(**keys)).plan()


def link(properties, **keys):
    """The link from a to c, when it is all there is and has these properties."""
    return plan(links=f"[{{between: [a, c], {properties}}}]", **keys).links[0]


def refusal(action, *arguments, **options):
    with pytest.raises(InputError) as caught:
        action(*arguments, **options)
    assert caught.value.cure
    return caught.value


def plain(value):
    """A plan, or a part of one, as something that `==` compares bit for bit."""
    if dataclasses.is_dataclass(value):
        return type(value).__name__, plain(vars(value))
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    return [plain(entry) for entry in value] if isinstance(value, list | tuple) else value
