"""Comparing what this release gives with what an earlier one gave."""

from pathlib import Path

FIRST = Path(__file__).with_name("first")
"""What the first release wrote. It stands for what users have stored, so never write it again."""


def kept(new, old):
    """The part of `new` that `old` has keys for. Later releases may add keys, at any depth."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: kept(new[key], value) for key, value in old.items() if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(new) == len(old):
        return list(map(kept, new, old))
    return new
