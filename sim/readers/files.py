"""Finds a file's format, by its content before its name, and hands it to that format's reader."""

import logging
import re
from itertools import islice
from pathlib import Path
from typing import get_args

from sim.errors import InputError
from sim.plan import Series, Site
from sim.readers.measurements import matrices, measured, ping, traces
from sim.readers.model import Edge, Topology, Trace
from sim.readers.options import Options, TraceFormat
from sim.readers.tables import rows, table, timestamps
from sim.readers.text import dates, numbers
from sim.readers.text.source import Source, decode, read_bytes
from sim.readers.topologies import gml, graphml, linklist, nodelink
from sim.readers.topologies.builder import clean_name
from sim.readers.topologies.properties import HALVED, ONE_WAY

log = logging.getLogger("banditroute")

_GML = re.compile(r"^[ \t]*graph\s*\[", re.IGNORECASE | re.MULTILINE)
_ROUTER_LINE = re.compile(r"\s*(?:[^\s,]+,\+[^\s,]+\d\s+){2}[\d.]+\s*")
_BY_SUFFIX = {".gml": "gml", ".graphml": "graphml", ".json": "json", ".intra": "rocketfuel"}
_PAIR_IN_NAME = ("_to_", "-to-", " to ", "->", "\u2192", "__", "--", "_", "-")
_NOT_READ = {
    "Graphviz's DOT": (
        re.compile(r"\A(?:strict\s+)?(?:di)?graph\b[^\n\[{,;]{0,100}\{"),
        "Convert it with `gv2gml`, or save it from networkx as GraphML.",
    ),
    "RIPE Atlas's JSON": (
        re.compile(r'\A[\[\s]*+\{.{0,2000}?"prb_id"', re.DOTALL),
        "Save each result's timestamp, from, dst_addr and min as CSV, under the header time,from,to,rtt_ms.",
    ),
    "the output of fping": (
        re.compile(r"\A.{0,100}? : \[\d+\], (?:\d+ bytes|timed out)"),
        "Save it as CSV under the header time,from,to,rtt_ms, or measure with ping.",
    ),
}


def read(
    path: Path, options: Options, want: type[Topology | Trace] | None = None
) -> tuple[str, Topology | Trace]:
    """The format and the content of a file or a folder. `want` settles a table that could be either."""
    if want is not Trace and _is_folder(path):
        return _read_folder(path, options)
    data = read_bytes(path)
    source = Source(str(path), decode(data, str(path), options.encoding, any_code_page=True))
    if not source.text.strip():
        raise source.error("the file is empty", "Check that it is the right file, and whole.")
    form = options.format or _detect(source, options, want)
    is_trace = form in get_args(TraceFormat)
    if want is Topology and is_trace:
        cure = "Use it as a link's `delay: {trace: FILE}`, or put pings named FROM_TO.txt in a folder."
        raise source.error("this is a trace of one path's delays, and not a topology", cure)
    if want is Trace and not is_trace:
        raise source.error(f"this is a topology ({form}), and not a trace", "Use it as the `topology`.")
    if not source.text.isascii() and form != "ping":
        try:
            source = Source(source.name, decode(data, source.name, options.encoding))
        except InputError:
            if form == "gml":
                log.warning("%s is read as Latin-1, as GML says. Set `encoding` if names look wrong.", path)
            elif not is_trace:  # A trace names no nodes, so its code page does not matter.
                raise
    del data
    try:
        return form, _read_as(form, source, options)
    except InputError as error:
        error.file = error.file or source.name
        raise


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _read_as(form: str, source: Source, options: Options) -> Topology | Trace:
    match form:
        case "graphml":
            return graphml.read(source, options)
        case "gml":
            return gml.read(source, options)
        case "json":
            return nodelink.read(source, options)
        case "rocketfuel":
            return linklist.read_rocketfuel(source, options)
        case "matrix":
            return matrices.topology([source], options)
        case "ping":
            return ping.read(source, options)
        case "links" if linklist.NETWORKX_LINE.search(source.text[:5000]):
            return linklist.read_networkx(source, options)
        case "links":
            return linklist.read(table.read(source, options), options)
        case "measurements":
            return measured.read(table.read(source, options), options)
        case _:
            return traces.read(table.read(source, options), options)


def _detect(source: Source, options: Options, want: type[Topology | Trace] | None) -> str:
    start = source.text[:100_000].lstrip()
    for what, (sign, cure) in _NOT_READ.items():
        if sign.match(start):
            raise source.error(f"this is {what}, which is not read", cure, 1)
    if re.match(r"<(\?xml|!|(\w+:)?graphml|gexf|html)", start):
        return "graphml"
    if _GML.search(start):
        return "gml"
    if re.match(r'\{\s*("|\}|$)|\[\s*[{\[]', start):
        return "json"
    if ping.is_ping(start):
        return "ping"
    if any(_ROUTER_LINE.fullmatch(line[:300]) for line in islice(rows.lines(start), 5)):
        return "rocketfuel"
    if linklist.NETWORKX_LINE.search(start[:5000]):
        return "links"
    if by_suffix := _BY_SUFFIX.get(Path(source.name).suffix.lower()):
        return by_suffix
    if want is Trace:
        return "table"
    if matrices.is_matrix(source, options):
        return "matrix"
    return _table_format(table.read(source, options, most_rows=200), options, want)


def _table_format(start: table.Table, options: Options, want: type[Topology | Trace] | None) -> str:
    columns = start.columns
    timed = timestamps.time_columns(start, options)
    named = [c for c in start.of_kind("") if c not in timed and not c.mostly(numbers.is_number)]
    if len(start.of_kind("from", "to") + named) >= 2:
        ends = start.of_kind("from", "to")
        one_path = len(ends) < 2 and all(len(column.distinct) == 1 for column in ends + named)
        if timed and one_path and want is None:
            return "table"
        return "measurements" if timed and len(columns) > 3 and not _are_notes(timed, ends) else "links"
    if len(columns) == 1 or (timed and len(columns) < 4):
        return "table"
    if want is Topology:
        return "measurements" if timed else "links"
    if timed or options.step or start.header_line is not None:
        return "links" if not timed and len(start.of_kind("")) >= 2 and start.of_kind("delay") else "table"
    numbered = all(cell.isdigit() for column in columns[:2] for cell in column.distinct)
    shared = columns[0].distinct.keys() & columns[1].distinct.keys()
    is_trace = traces.rises(columns[0]) and not (numbered and 2 * len(shared) >= len(columns[1].distinct))
    return "table" if is_trace else "links"


def _are_notes(timed: list[table.Column], ends: list[table.Column]) -> bool:
    """Whether dates only annotate a list of links: each link has one row, with a day of its own."""
    days = timed[0]
    if len(timed) > 1 or len(days.distinct) < 2 or days.mostly(dates.TIME_OF_DAY.search):
        return False
    pairs = set(zip(*(end.cells() for end in ends), strict=True))
    return days.mostly(dates.is_stamp) and len(pairs) == len(days.lines)


def _read_folder(folder: Path, options: Options) -> tuple[str, Topology]:
    """A series of matrices, or one trace for each link in files named after its ends."""
    paths = matrices.matching("*", folder)
    first = Source(str(paths[0]), decode(read_bytes(paths[0]), str(paths[0]), any_code_page=True))
    if options.format == "matrix" or (not options.format and matrices.is_matrix(first, options)):
        return "matrix", matrices.read_series(paths, options)
    edges: dict[tuple[str, str], Edge] = {}
    said: list[str] = []
    spans, all_round_trips = [], True
    for path in paths:
        ends = _ends_in_name(path)
        if ends in edges:
            raise InputError(f"a second file measures {' to '.join(ends)}", "Join or remove one.", file=path)
        trace = read(path, options, Trace)[1]
        assert isinstance(trace, Trace)
        round_trip = bool(trace.round_trip if options.rtt is None else options.rtt)
        all_round_trips &= round_trip
        edges[ends] = Edge(*ends, False, Series(trace.times, trace.delays / (2 if round_trip else 1)))
        said += [*trace.assumptions, *([HALVED] if round_trip else [])]
        if options.rtt is None and trace.round_trip is None:
            said.append(ONE_WAY)
        spans.append(trace.span)
    said.append("Each file starts at time zero, and its last sample holds once it ends.")
    links = measured.with_ways_back(list(edges.values()), options.directed, all_round_trips, said)
    nodes = tuple(map(Site, dict.fromkeys(end for ends in edges for end in ends)))
    return "folder", Topology(nodes, tuple(links), span=max(spans), assumptions=tuple(dict.fromkeys(said)))


def _ends_in_name(path: Path) -> tuple[str, str]:
    stem = re.sub(r"(\.(txt|log|out|ping|csv|tsv|dat|gz|bz2|xz))+$", "", path.name, flags=re.IGNORECASE)
    stem = re.sub(r"(?i)^ping6?[-_ ](?=.+[-_ ])", "", stem)
    for joint in _PAIR_IN_NAME:
        ends = [clean_name(end) for end in stem.split(joint)]
        if len(ends) == 2 and all(ends) and ends[0] != ends[1]:
            return ends[0], ends[1]
    cure = "Name it like london_to_paris.txt, or move it out of the folder."
    raise InputError("the file's name does not say which two nodes it measures", cure, file=path)
