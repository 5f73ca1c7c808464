"""Routers and their options as they are typed: `static,edge-bandit:eta=0.01`."""

import json
import re
from contextlib import suppress
from typing import Any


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
