"""Lists of links, one a row: CSV, TSV, plain edge lists and Rocketfuel's latencies."""

import ast
import logging
import re
from collections import Counter
from dataclasses import replace
from itertools import combinations, islice, product
from pathlib import Path

from sim.readers import limits
from sim.readers.model import Topology
from sim.readers.options import Options
from sim.readers.tables import rows
from sim.readers.tables.table import Column, Table, listed
from sim.readers.text import fields, numbers
from sim.readers.text.source import Source, shown
from sim.readers.topologies.builder import Network
from sim.readers.topologies.properties import PROPERTIES

log = logging.getLogger("banditroute")

NETWORKX_LINE = re.compile(r"^[ \t]*([^\s#]\S*+)[ \t]+(\S++)[ \t]+(\{.{0,2000}\})[ \t]*$", re.MULTILINE)
_DELAY = re.compile(r"[\d.,]+ ?[mu]s")


def end_columns(table: Table, taken: list[Column]) -> tuple[Column, Column]:
    """The columns of a link's two ends: those named so, or else the first two that share a node's name,
    or else the first two that mean nothing else."""
    free = [column for column in table.of_kind("") if column not in taken]
    if table.header_line is not None and not table.of_kind("from", "to"):
        words = [column for column in free[:12] if not column.mostly(numbers.is_number)]
        if len(free) > 2 and not _shared_names((free[0], free[1])):
            free = list(next(filter(_shared_names, combinations(words, 2)), free))
    unknown = iter(free)
    tails = table.of_kind("from")[:5] or list(islice(unknown, 1))
    heads = table.of_kind("to")[:5] or list(islice(unknown, 1))
    if not tails or not heads:
        cure = "Start with a header like from,to,delay_ms, or set `format` if this is no list of links."
        raise table.error("there are no two columns for the ends of a link", cure)
    tail, head = max(product(tails, heads), key=_shared_names)
    for column in (tail, head):
        if not column.kind and column.mostly(_DELAY.fullmatch):
            cure = "Start with a header like from,to,delay_ms, or put a matrix's names in its first column."
            raise table.error(f"the column {shown(column.name)} holds delays where nodes should be", cure)
    return tail, head


def _shared_names(pair: tuple[Column, Column]) -> int:
    one, other = pair
    return len((one.distinct.keys() & other.distinct.keys()) - {""})


def read(table: Table, options: Options) -> Topology:
    """A table of links. Each row goes both ways, unless every link is listed in both directions."""
    source = table.source
    limits.check(len(table.lines), limits.LINKS, "links", source.name)
    chosen = [table.named(options.column, "column")] if options.column else []
    tail, head = end_columns(table, chosen)
    rest = [column for column in table.columns if column not in (tail, head)]
    if table.header_line is None:
        _name_by_content([column for column in rest if column not in chosen], delay_found=bool(chosen))
    likely = [] if chosen else _likely_delay(table, rest)
    chosen += likely
    used = [column for column in rest if column.kind in PROPERTIES or column in chosen]
    _check_unused(table, [column for column in rest if column not in used], used)
    options = replace(options, column=chosen[0].name if chosen else None)
    network = Network(source.name, options, decimal=table.decimal(used, options))
    network.said += [f"The column {shown(column.name)} is taken for the delay." for column in likely]
    names = [column.name for column in used]
    cells = (column.cells() for column in (tail, head, *used))
    for line, one, other, *values in zip(table.lines, *cells, strict=True):
        network.add_link(one, other, dict(zip(names, values, strict=True)), line)
    if options.directed is None:
        _settle_direction(network)
    network.add_linked_nodes()
    return network.finish()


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
    if options.directed is None:
        _settle_direction(network)
    network.add_linked_nodes()
    return network.finish()


def _name_by_content(columns: list[Column], delay_found: bool) -> None:
    """Name a headerless column by its units. Bare numbers are delay, bandwidth and loss, in turn."""
    free = ["delay", "bandwidth", "loss"][delay_found:]
    for column in columns:
        sample = next(filter(numbers.is_number, column.distinct), "").casefold()
        by_unit = "loss" if "%" in sample else "bandwidth" if "b" in sample else None
        kind = "distance" if sample.endswith("km") else by_unit or (free[0] if free else "")
        if (sample or column is columns[0]) and (kind in free or kind == "distance"):
            column.name = kind
            free = [other for other in free if other != kind]


def _likely_delay(table: Table, columns: list[Column]) -> list[Column]:
    """Where no column is named as a delay, the one whose unit is a delay's."""
    if table.of_kind("delay", "rtt"):
        return []
    found = [c for c in columns if fields.may_be_delay(c.name) and not fields.misspelling(c.name)]
    if len(found) > 1:
        raise table.error("several columns may hold the delay", f"Set `column` to {listed(found)}.")
    return found


def _check_unused(table: Table, unused: list[Column], used: list[Column]) -> None:
    """Refuse a column whose name is a slip for a link's property, and tell of the other `unused` ones."""
    for column in unused:
        meant = fields.misspelling(column.name)
        if meant and meant not in {other.kind for other in used}:
            raise table.error(f"the column {shown(column.name)} is unknown", f"Did you mean {meant}?")
    if unused:
        names = listed(unused).replace("' or '", "', '")
        log.warning(
            "%s: columns that are not used: %s. `column` names the delay's.", table.source.name, names
        )


def _settle_direction(network: Network) -> None:
    pairs = Counter((link.tail, link.head) for link in network.links if link.tail != link.head)
    mirrored = [pairs[head, tail] for tail, head in pairs]
    if pairs and mirrored == list(pairs.values()):
        network.directed = True
        network.said.append(
            "Every link is listed both ways, so each row is one direction; `directed: false` makes it a link."
        )
    elif any(mirrored):
        network.said.append(
            "Each row is a two-way link, so a pair listed both ways has parallel links; "
            "`directed: true` makes each row one direction."
        )
