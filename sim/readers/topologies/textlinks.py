"""Lists of links that are no tables: Rocketfuel's latencies, and the edge lists that networkx writes."""

import ast
import re
from pathlib import Path

from sim.readers.model import Topology
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.tables import rows
from sim.readers.text.source import Source, shown
from sim.readers.topologies.builder import Network

NETWORKX_LINE = re.compile(r"^[ \t]*([^\s#]\S*+)[ \t]+(\S++)[ \t]+(\{.{0,2000}\})[ \t]*$", re.MULTILINE)
_ROUTER_LINE = re.compile(r"(?:[^\s,]+,\+[^\s,]+\d\s+){2}[\d.]+")


def is_rocketfuel(preview: Preview) -> bool:
    """Whether the first lines join routers named like `Oslo,+Norway12`."""
    return any(map(_ROUTER_LINE.fullmatch, preview.lines[:5]))


def read_rocketfuel(source: Source, options: Options) -> Topology:
    """Lines of `router router latency`, in ms, with each link listed in both directions."""
    network = Network(source.name, options)
    weights = "weights" in Path(source.name).name and not options.unit
    if weights:
        network.said.append("Rocketfuel's weights are routing costs and not delays, so they are not used.")
    key = "weight" if weights else "latency" if options.unit else "latency_ms"
    for line, text in enumerate(rows.lines(source.text), 1):
        words = text.split()
        if not words or words[0].startswith("#"):
            continue
        if len(words) != 3:
            cure = "Write two routers and a latency in ms, or save the file again if it is cut off."
            raise source.error(f"expected three words, found {shown(text)}", cure, line)
        network.add_link(words[0], words[1], {key: words[2]}, line)
    pairs = {(link.tail, link.head) for link in network.links}
    alone = [link for link in network.links if (link.head, link.tail) not in pairs]
    network.directed = len(alone) < len(network.links)
    if alone and network.directed and options.directed is None:
        cure = "Save the file again if it is cut off, or set `directed: true` to keep the link one-way."
        raise source.error("this link is listed in one direction, and others in both", cure, alone[0].line)
    network.add_linked_nodes()
    return network.finish()


def read_networkx(source: Source, options: Options) -> Topology:
    """Lines like `a b {'delay_ms': 5}`, as networkx's `write_edgelist` writes them."""
    network = Network(source.name, options)
    for line, text in enumerate(rows.lines(source.text), 1):
        if not text.strip() or text.lstrip().startswith("#"):
            continue
        match = NETWORKX_LINE.match(text)
        try:
            attributes = ast.literal_eval(match[3]) if match else None
        except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
            attributes = None
        if not match or not isinstance(attributes, dict):
            cure = "Write such as a b {'delay_ms': 5}, or save the file again if it is cut off."
            raise source.error(
                f"expected two nodes and their link's attributes, found {shown(text)}", cure, line
            )
        network.add_link(match[1], match[2], {str(key): value for key, value in attributes.items()}, line)
    return network.finish_list()
