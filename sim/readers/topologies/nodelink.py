"""networkx graphs: live, as node-link JSON, and in topohub's dialect of that JSON."""

import json
import math
import re
import statistics
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

from sim.readers import limits
from sim.readers.model import Topology
from sim.readers.options import Options
from sim.readers.text.source import Source, shown
from sim.readers.topologies.builder import Network, on_earth
from sim.readers.topologies.geography import great_circle_km

_STRUCTURE = re.compile(r'"(?:[^"\\]++|\\.)*+"?|([\[{])|([\]}])', re.DOTALL)
_GRID_NODES = 20


class _Object(dict[str, Any]):
    """A JSON object, and the line that it starts on."""

    __slots__ = ("line",)
    line: int


def from_graph(graph: Any, options: Options) -> Topology:
    """Any of networkx's four kinds of graph."""
    limits.check_counts(graph.number_of_nodes(), graph.number_of_edges(), None)
    network = Network(None, options, graph.is_directed(), _named(graph.graph))
    for node, attributes in graph.nodes(data=True):
        _add_node(network, node, _named(attributes), None)
    for tail, head, attributes in graph.edges(data=True):
        network.add_link(tail, head, _named(attributes))
    return network.finish()


def read(source: Source, options: Options) -> Topology:
    """Node-link JSON, with its links under `links` or `edges`."""
    limits.check_counts(0, source.text.count('"target"'), source.name)
    document = _parse(source)
    cure = 'Write {"nodes": [{"id": "a"}, ...], "links": [{"source": "a", "target": "b"}, ...]}.'
    if not isinstance(document, dict) or not {"links", "edges"} & document.keys():
        raise source.error("this JSON has no `links` or `edges`", cure, 1)
    nodes, links = document.get("nodes") or [], document.get("links", document.get("edges"))
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise source.error("the nodes and the links must be lists", cure, 1)
    limits.check_counts(len(nodes), len(links), source.name)
    for entry in nodes + links:
        if not isinstance(entry, dict):
            raise source.error(f"{shown(entry)} is no node or link", cure)
    graph = document.get("graph")
    directed = str(document.get("directed")).lower() in ("true", "1")
    network = Network(source.name, options, directed, graph if isinstance(graph, dict) else {})
    if links and "ecmp_fwd" in links[0] and options.geographic is None:
        _settle_topohub(network, nodes, links)
    by_name = bool(links) and isinstance(links[0].get("source"), str)  # As d3 allows where nodes have no id.
    for position, node in enumerate(nodes):
        key = node.get("id", node.get("name", position) if by_name else position)
        _add_node(network, _key(key), node, node.line)
    for link in links:
        tail, head = link.get("source", link.get("from")), link.get("target", link.get("to"))
        network.add_link(_key(tail), _key(head), link, link.line)
    if not nodes:
        network.add_linked_nodes()
    return network.finish()


def _named(attributes: Mapping[object, object]) -> dict[str, object]:
    return {key: value for key, value in attributes.items() if isinstance(key, str)}


def _key(value: object) -> object:
    """An id as networkx had it: JSON turns a tuple into a list."""
    return tuple(value) if isinstance(value, list) else value


def _add_node(network: Network, key: object, attributes: dict[str, object], line: int | None) -> None:
    """A node that is only numbered goes by its label. Any other id is the name that its author chose."""
    if not isinstance(key, Integral) and not (isinstance(key, str) and key.isdigit()):
        attributes = {name: value for name, value in attributes.items() if name not in ("label", "name")}
    network.add_node(key, attributes, line)


def _parse(source: Source) -> object:
    starts = iter(_object_lines(source))

    def build(pairs: list[tuple[str, object]]) -> _Object:
        built = _Object(pairs)
        built.line = next(starts, 1)
        if len(built) < len(pairs):
            seen: set[str] = set()
            for key, _ in pairs:
                if key in seen:
                    raise source.error(f"the key {shown(key)} is repeated", "Keep one of them.", built.line)
                seen.add(key)
        return built

    try:
        return json.loads(source.text, object_pairs_hook=build, parse_int=_integer, strict=False)
    except json.JSONDecodeError as error:
        never_closed = not re.search(r"[\]}]", source.text[error.pos :]) and error.msg != "Extra data"
        if never_closed or error.msg.startswith("Unterminated"):
            raise source.cut_off("a JSON value") from None
        cure = "Check the commas, quotes and brackets there. JSON has no comments."
        raise source.error(f"the JSON is broken: {error.msg.lower()}", cure, error.lineno) from None


def _integer(digits: str) -> float:
    return int(digits) if len(digits) < 100 else float(digits)


def _object_lines(source: Source) -> list[int]:
    """The first line of each object, in the order that they close. Refuses deep nesting before parsing."""
    lines, opened = [], []
    line, counted = 1, 0
    for match in _STRUCTURE.finditer(source.text):
        if match.lastindex == 1:
            line += source.text.count("\n", counted, match.start())
            counted = match.start()
            opened.append(line)
            if len(opened) > limits.NESTING:
                raise limits.too_deep(source.name, line)
        elif match.lastindex == 2 and opened:
            start = opened.pop()
            if match[2] == "}":
                lines.append(start)
    return lines


def _settle_topohub(network: Network, nodes: list[_Object], links: list[_Object]) -> None:
    """Find whether `dist` is a length. topohub works it out from `pos` even where that is a drawing's."""
    try:
        where = {node["id"]: (float(node["pos"][0]), float(node["pos"][1])) for node in nodes}
        spans = [(where[link["source"]], where[link["target"]], float(link["dist"])) for link in links]
        flat = statistics.median(abs(math.dist(one, other) - km) / (km + 1) for one, other, km in spans)
        curved = statistics.median(
            abs(great_circle_km(one, other) - km) / (km + 1) for one, other, km in spans
        )
    except (LookupError, TypeError, ValueError, ArithmeticError):
        return
    planar = flat < min(curved, 0.01)
    on_grid = len(where) >= _GRID_NODES and all(x % 1 == 0 and y % 1 == 0 for x, y in where.values())
    geographic = not planar and not on_grid and all(map(on_earth, where.values()))
    network.options = replace(network.options, geographic=geographic)
    if planar or geographic:
        for link in links:
            link["distance_km"] = link.pop("dist")
    else:
        network.said.append(
            "The positions are a drawing's, so the lengths worked out from them are not used."
        )
