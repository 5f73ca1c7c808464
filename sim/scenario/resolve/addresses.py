"""Finding the nodes and links that a scenario names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import reduce
from operator import or_

from sim.errors import InputError
from sim.plan import Link, Plan
from sim.readers.model import Topology
from sim.scenario.schema.links import Ends
from sim.scenario.syntax.tree import ScenarioError, suggestion, under

_FEW_SOURCES = 20
"""Up to this many, a search from each is quicker than importing networkx."""


class Addresses:
    """Node names, and the ids of the links from each node to each neighbour, in order."""

    def __init__(self, names: Iterable[str], source: Topology | None = None) -> None:
        self.out: dict[str, dict[str, list[int]]] = {}
        self.into: dict[str, list[int]] = {}
        self._reverse: dict[int, int] = {}
        self.named: defaultdict[str, list[int]] = defaultdict(list)
        """The links that have each name."""
        self.groups: defaultdict[str, list[int]] = defaultdict(list)
        """The links of each shared risk link group."""
        self._aliases = dict(source.ids) if source else {}
        self._shared = dict(source.shared_labels) if source else {}
        for name in names:
            self.add_node(name)

    @classmethod
    def of(cls, plan: Plan) -> "Addresses":
        """The nodes and links of a finished plan."""
        addresses = cls(site.name for site in plan.nodes)
        for number, link in enumerate(plan.links):
            addresses.add_link(number, link.tail, link.head, link.reverse)
        addresses.label(plan.links)
        return addresses

    def label(self, links: Iterable[Link]) -> None:
        """Make the names and risk groups of all the links known."""
        for number, link in enumerate(links):
            if link.name is not None:
                self.named[link.name].append(number)
            for group in link.srlg:
                self.groups[group].append(number)

    def add_node(self, name: str) -> None:
        """Make `name` known."""
        self.out.setdefault(name, {})
        self.into.setdefault(name, [])

    def add_link(self, link: int, tail: str, head: str, reverse: int | None) -> None:
        """Make a link known. It is the last of those from `tail` to `head`."""
        self.out[tail].setdefault(head, []).append(link)
        self.into[head].append(link)
        if reverse is not None:
            self._reverse[link], self._reverse[reverse] = reverse, link

    def find(self, written: str) -> str | None:
        """The node with that name, or with that id in its file.

        Its accents may be composed either way, and it may be guarded against formulas, as our CSV files are.
        """
        forms = (unicodedata.normalize(form, written) for form in ("NFC", "NFD"))
        for name in (written, *forms, re.sub(r"""'(?=[ "]*[-=+@])""", "", written)):
            if name in self.out:
                return name
            if name in self._shared:
                names = self._shared[name]
                cure = f"Name one of them: {', '.join(repr(name) for name in names[:10])}."
                raise InputError(f"{len(names)} nodes share the label {written!r}", cure)
        return self._aliases.get(written)

    def node(self, written: str) -> str:
        """The node that `written` means, which must exist."""
        name = self.find(written)
        if name is None:
            raise InputError(f"unknown node {written!r}", suggestion(written, list(self.out), "nodes"))
        return name

    def with_id(self, written: str) -> str:
        """The node with that id in its file, even if another has it as a name."""
        return self._aliases.get(written) or self.node(written)

    def ends(self, entry: Ends) -> tuple[str, str]:
        """The two nodes that `entry` names."""
        found = []
        for written, key in entry.named():
            with under(*key):
                found.append(self.node(written))
        if found[0] == found[1]:
            raise InputError(f"both ends are {found[0]!r}", "A link joins two different nodes.")
        return found[0], found[1]

    def joining(self, tail: str, head: str) -> list[int]:
        """The links from `tail` to `head`."""
        return self.out[tail].get(head, [])

    def reverse(self, link: int) -> int | None:
        """The other direction of `link`."""
        return self._reverse.get(link)

    def links(self, entry: Ends) -> list[int]:
        """The links that `entry` names, which must exist: all parallel ones, unless it has an `index`."""
        tail, head = self.ends(entry)
        forward = self.joining(tail, head)
        backward = self.joining(head, tail) if entry.between else []
        if not forward and not backward:
            which = f"between {tail!r} and" if entry.between else f"from {tail!r} to"
            neighbours = ", ".join(list(self.out[tail])[:20]) or "no node"
            raise InputError(f"there is no link {which} {head!r}", f"{tail} has links to {neighbours}.")
        if entry.index is None:
            return forward + backward
        choices = forward or backward
        if entry.index >= len(choices):
            cause = f"{tail!r} and {head!r} have no link with index {entry.index}"
            raise ScenarioError(cause, f"Their links count from 0 to {len(choices) - 1}.", ("index",))
        link = choices[entry.index]
        other = self.reverse(link) if entry.between else None
        return [link] if other is None else [link, other]

    def around(self, node: str) -> list[int]:
        """Every link from or to `node`."""
        return sorted([link for links in self.out[node].values() for link in links] + self.into[node])

    def reachable(self, source: str) -> dict[str, None]:
        """The nodes that links lead to from `source`, nearest first."""
        seen, queue = {source: None}, [source]
        for node in queue:
            for neighbour in self.out[node]:
                if neighbour not in seen:
                    seen[neighbour] = None
                    queue.append(neighbour)
        return seen

    def joined(self, pairs: list[tuple[str, str]]) -> list[bool]:
        """Whether a path leads from the first of each pair to the second, without a search for each."""
        sources = {source for source, _ in pairs}
        if len(sources) <= _FEW_SOURCES:
            reached = {source: self.reachable(source) for source in sources}
            return [target in reached[source] for source, target in pairs]
        import networkx as nx

        parts = nx.condensation(nx.DiGraph({tail: list(heads) for tail, heads in self.out.items()}))
        part = parts.graph["mapping"]
        bit = {each: n for n, each in enumerate({part[target] for _, target in pairs})}
        targets: dict[int, int] = {}  # for each strongly connected part, a bit for each target in reach
        for each in reversed(list(nx.topological_sort(parts))):
            own = 1 << bit[each] if each in bit else 0
            targets[each] = reduce(or_, (targets[later] for later in parts.successors(each)), own)
        return [bool(targets[part[source]] >> bit[part[target]] & 1) for source, target in pairs]


def look_up(written: str, known: Mapping[str, list[int]], kind: str) -> list[int]:
    """The links that `known` has under a name, however its accents are composed. `kind` is for messages."""
    for name in (written, unicodedata.normalize("NFC", written), unicodedata.normalize("NFD", written)):
        if known.get(name):
            return known[name]
    cure = suggestion(written, list(known), f"{kind}s") if known else f"The network has no named {kind}."
    raise InputError(f"unknown {kind} {written!r}", cure)
