"""Each node's address and host name."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from ipaddress import IPv4Network

from sim.errors import InputError
from sim.scenario.syntax.tree import suggestion

NETWORK = IPv4Network("10.0.0.0/8")
LONGEST = 63
_NUMERIC = re.compile(r"(\d+|0x[0-9a-f]*)([.-](\d+|0x[0-9a-f]*))*", re.IGNORECASE)
"""What a resolver would take for an address, as it does `7` and `0x1f`."""
_USABLE = re.compile(r"\w[\w-]*(\.\w[\w-]*)*", re.ASCII)
_LATIN = re.compile(r"LATIN (SMALL|CAPITAL) (?:LETTER|LIGATURE) (?:DOTLESS )?(\w\w?)(?: WITH .*)?")


class Directory:
    """The nth node has the nth address of `NETWORK`. Its host name is its own name, if that can be one."""

    def __init__(self, nodes: Sequence[str]) -> None:
        self.addresses = {node: NETWORK[number] for number, node in enumerate(nodes, 1)}
        self.names = _host_names(nodes)

    def node(self, written: str, key: str) -> str:
        """The node with this name or host name. `key` is the flag at which it was written."""
        for form in (written, unicodedata.normalize("NFC", written), unicodedata.normalize("NFD", written)):
            if form in self.names:
                return form
        for node, name in self.names.items():
            if name.lower() == written.lower():
                return node
        raise InputError(f"unknown node {written!r}", suggestion(written, list(self.names), "nodes"), key=key)

    def to_dict(self) -> dict[str, dict[str, str]]:
        """As in exec.json."""
        return {
            node: {"name": name, "address": str(self.addresses[node])} for node, name in self.names.items()
        }

    def hosts_file(self) -> str:
        """The text of /etc/hosts."""
        lines = [f"{self.addresses[node]} {name}\n" for node, name in self.names.items()]
        return "".join(["127.0.0.1 localhost\n", "::1 localhost\n", *lines])


def _host_names(nodes: Sequence[str]) -> dict[str, str]:
    """Resolvers ignore case, so names must differ by more. Those that need no change are served first."""
    wanted = {node: _spelled(node) or f"node{number}" for number, node in enumerate(nodes, 1)}
    names, taken = dict(wanted), {"localhost"}
    first = {name.lower() for name in wanted.values()}
    for node in sorted(nodes, key=lambda node: wanted[node] != node):
        if wanted[node].lower() in taken:
            numbered = (f"{wanted[node][: LONGEST - 8]}-{number}" for number in itertools.count(2))
            names[node] = next(n for n in numbered if n.lower() not in taken and n.lower() not in first)
        taken.add(names[node].lower())
    return names


def _spelled(node: str) -> str:
    if not _USABLE.fullmatch(node):
        node = "-".join(re.findall(r"\w+", "".join(map(_ascii, unicodedata.normalize("NFKD", node)))))
    if _NUMERIC.fullmatch(node):
        node = "n" + node.replace(".", "-")
    return node[:LONGEST].rstrip(".")


def _ascii(character: str) -> str:
    """Letters such as ø and ł do not decompose, but Unicode's name for them holds the plain letter."""
    if character.isascii():
        return character
    if letter := _LATIN.fullmatch(unicodedata.name(character, "")):
        return letter[2].lower() if letter[1] == "SMALL" else letter[2].title()
    return "ss" if character == "ß" else "" if unicodedata.combining(character) else " "
