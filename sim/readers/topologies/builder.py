"""From the nodes and links of any graph format to a `Topology`: names, positions, directions, delays."""

import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sim.errors import InputError, nearest
from sim.plan import Site
from sim.readers import limits
from sim.readers.model import Edge, Topology
from sim.readers.options import Options
from sim.readers.text.source import shown
from sim.readers.topologies.geography import fill_delays
from sim.readers.topologies.properties import Properties

Attributes = Mapping[str, object]
Position = tuple[float, float]


class _Node(NamedTuple):
    label: str
    place: Position | None
    drawn: Position | None


class _Link(NamedTuple):
    tail: str
    head: str
    attributes: Attributes
    line: int | None
    directed: bool | None


@dataclass
class Network:
    """Takes nodes and links in any order, as a file gives them, and checks them as a whole in `finish`."""

    file: str | None
    options: Options
    directed: bool = False
    attributes: dict[str, object] = field(default_factory=dict)
    decimal: str | None = None
    said: list[str] = field(default_factory=list)
    nodes: dict[str, _Node] = field(default_factory=dict)
    links: list[_Link] = field(default_factory=list)

    def add_node(self, key: object, attributes: Attributes, line: int | None = None) -> None:
        """A node with the id `key`. It is named by its `label` or `name`, if it has one."""
        node = self._name(key, "a node has no id", line)
        if node in self.nodes:
            raise self._error(f"two nodes have the id {shown(node)}", "Give each its own id.", line)
        limits.check(len(self.nodes) + 1, limits.NODES, "nodes", self.file, line)
        lower = {name.casefold(): value for name, value in attributes.items()}
        label = _first(lower, "label", "name")
        place = _pair(_first(lower, "longitude", "lon", "lng", "long"), _first(lower, "latitude", "lat"))
        if "host_bandwidth_up" in lower:
            self.said.append(
                "Shadow's host bandwidths belong to hosts and not to links, so they are not used."
            )
        named = isinstance(label, str | int | float) and str(label).strip()
        self.nodes[node] = _Node(self._name(label, "", line) if named else node, place, _drawn(lower))

    def add_link(
        self,
        tail: object,
        head: object,
        attributes: Attributes,
        line: int | None = None,
        directed: bool | None = None,
    ) -> None:
        """A link between two ids. Without `directed` it is as the whole network is."""
        limits.check(len(self.links) + 1, limits.LINKS, "links", self.file, line)
        ends = self._name(tail, "a link has no source", line), self._name(head, "a link has no target", line)
        self.links.append(_Link(*ends, attributes, line, directed))

    def add_linked_nodes(self) -> None:
        """Declare the nodes that only links mention, for formats that list no nodes."""
        for link in self.links:
            for end in (link.tail, link.head):
                if end not in self.nodes:
                    self.add_node(end, {}, link.line)
        self.said += near_twins(self.nodes)

    def finish_list(self) -> Topology:
        """`finish`, for rows of links: they go both ways, unless every link is listed in both directions."""
        pairs = Counter((link.tail, link.head) for link in self.links if link.tail != link.head)
        mirrored = [pairs[head, tail] for tail, head in pairs] if self.options.directed is None else []
        if mirrored and mirrored == list(pairs.values()):
            self.directed = True
            self.said.append(
                "Every link is listed both ways, so each row is one direction; "
                "`directed: false` makes it a link."
            )
        elif any(mirrored):
            self.said.append(
                "Each row is a two-way link, so a pair listed both ways has parallel links; "
                "`directed: true` makes each row one direction."
            )
        self.add_linked_nodes()
        return self.finish()

    def finish(self) -> Topology:
        """The checked topology."""
        if not self.nodes:
            raise self._error("there are no nodes", "Check that this is the whole topology.", None)
        names, shared = self._unique_names()
        positions, geographic = self._positions()
        sites = tuple(Site(names[key], position) for key, position in zip(names, positions, strict=True))
        edges = _join_directions(self._edges(names))
        self.said += fill_delays(sites, edges, geographic)
        ids = tuple((key, name) for key, name in names.items() if key != name)
        return Topology(sites, tuple(edges), geographic, shared, None, tuple(dict.fromkeys(self.said)), ids)

    def _error(self, cause: str, cure: str | None, line: int | None) -> InputError:
        return InputError(cause, cure, file=self.file, line=line)

    def _name(self, value: object, absent: str, line: int | None) -> str:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        name = "" if value is None else clean_name(str(value))
        if not name:
            raise self._error(absent, "Fill it in, or save the file again if it is cut off.", line)
        limits.check(
            len(name), limits.NAME_CHARACTERS, "characters in a name", self.file, line, "Shorten it."
        )
        return name

    def _unique_names(self) -> tuple[dict[str, str], tuple[tuple[str, tuple[str, ...]], ...]]:
        uses = Counter(node.label for node in self.nodes.values())
        taken = set(uses)
        names: dict[str, str] = {}
        shared: dict[str, list[str]] = {}
        for key, (label, *_) in self.nodes.items():
            name = label
            if uses[label] > 1:
                name = f"{label}#{key}"
                while name in taken:
                    name += "'"
                taken.add(name)
                shared.setdefault(label, []).append(name)
            names[key] = name
        if shared:
            example = next(iter(shared.values()))[0]
            self.said.append(f"Nodes that share a label are told apart by their ids, as in {example}.")
        return names, tuple((label, tuple(group)) for label, group in shared.items())

    def _positions(self) -> tuple[list[Position | None], bool]:
        nodes = self.nodes.values()
        places = [node.place or (node.drawn if self.options.geographic else None) for node in nodes]
        real = [place if place and on_earth(place) else None for place in places]
        given, stray = sum(map(bool, places)), sum(map(bool, places)) - sum(map(bool, real))
        if given and self.options.geographic is not False:
            if stray <= given / 4:
                if stray:
                    self.said.append(f"Positions that are not on the Earth are left out: {stray}.")
                return real, True
            if self.options.geographic:
                cause = f"{stray} of {given} positions are no longitude and latitude"
                raise self._error(cause, "Leave out `geographic`, and give the links delays.", None)
        drawn = [node.drawn or node.place for node in nodes]
        if any(drawn) and self.options.geographic is None:
            self.said.append(
                "Positions only serve the drawing. For longitude and latitude, set `geographic: true`."
            )
        return drawn, False

    def _edges(self, names: dict[str, str]) -> list[Edge]:
        properties = Properties(self.options, self.attributes, self.decimal)
        edges = []
        for tail, head, attributes, line, directed in self.links:
            for end in (tail, head):
                if end not in names:
                    meant = nearest(end, list(names)[:5000])
                    cure = f"Did you mean {shown(meant)}?" if meant else "Add the node, or remove the link."
                    raise self._error(f"a link ends at the unknown node {shown(end)}", cure, line)
            one_way = next(say for say in (self.options.directed, directed, self.directed) if say is not None)
            try:
                if tail != head:
                    edges.append(properties.edge(names[tail], names[head], not one_way, attributes))
            except InputError as error:
                cause = f"{error.cause} (on the link from {names[tail]} to {names[head]})"
                raise self._error(cause, error.cure, line) from None
        if self.options.column and edges and not properties.column_seen:
            known = ", ".join(map(shown, list(self.links[0].attributes)[:12])) or "none"
            cause = f"no link has {shown(self.options.column)}"
            raise self._error(cause, f"Set `column` to one of the links' attributes: {known}.", None)
        self.said += properties.said
        if loops := len(self.links) - len(edges):
            self.said.append(f"Links from a node to itself are left out: {loops}.")
        return edges


def clean_name(text: str) -> str:
    """A node's name with its accents composed and its white space tidied."""
    name = " ".join(text.split())
    return name if name.isascii() else unicodedata.normalize("NFC", name.encode(errors="replace").decode())


def near_twins(names: Iterable[str]) -> list[str]:
    """What to say where a file that declares no nodes seems to spell one in two ways."""
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if twin != name:
            return [
                f"Names that are nearly the same, as {shown(twin)} and {shown(name)}, are different nodes."
            ]
    return []


def on_earth(position: Position) -> bool:
    """Whether this can be a (longitude, latitude)."""
    return -180 <= position[0] <= 360 and -90 <= position[1] <= 90


def _first(attributes: Attributes, *keys: str) -> object:
    return next((attributes[key] for key in keys if attributes.get(key) not in (None, "")), None)


def _pair(x: object, y: object) -> Position | None:
    try:
        pair = float(str(x).replace(",", ".")), float(str(y).replace(",", "."))
    except ValueError:
        return None
    return pair if math.hypot(*pair) < 1e15 else None


def _drawn(attributes: Attributes) -> Position | None:
    position = attributes.get("pos", attributes.get("position", attributes.get("graphics", attributes)))
    if isinstance(position, str):
        position = position.strip("()[]! ").replace(",", " ").split()
    if isinstance(position, Mapping):
        return _pair(position.get("x"), position.get("y"))
    try:
        x, y, *_ = position  # type: ignore[misc]
    except (TypeError, ValueError):
        return None
    return _pair(x, y)  # type: ignore[has-type]


def _join_directions(edges: list[Edge]) -> list[Edge]:
    """`edges` with each two one-way links that mirror each other made into one two-way link."""
    joined: list[Edge] = []
    waiting: dict[Edge, list[int]] = {}
    for edge in edges:
        if not edge.two_way:
            if mirrors := waiting.get(replace(edge, tail=edge.head, head=edge.tail)):
                at = mirrors.pop()
                joined[at] = replace(joined[at], two_way=True)
                continue
            waiting.setdefault(edge, []).append(len(joined))
        joined.append(edge)
    return joined
