"""What a file is: the first graph format or tool that recognises it, or else a table that a rule explains."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sim.errors import InputError
from sim.readers import demands, sndlib
from sim.readers.measurements import matrices, tabular
from sim.readers.measurements.series import Log
from sim.readers.model import Topology, TrafficMatrix
from sim.readers.options import Options
from sim.readers.preview import Format, Preview
from sim.readers.tables import cables, json_tables, link_layout, log_layout, markdown, rules, table, workbook
from sim.readers.text import json_text
from sim.readers.text.source import Source, decode
from sim.readers.tools.formats import TOOLS as TOOLS
from sim.readers.topologies import linklist
from sim.readers.topologies.formats import GRAPHS as GRAPHS

Content = Topology | Log | TrafficMatrix
FORMATS = {form.name: form for form in GRAPHS + TOOLS}
TABLES = {
    "demands": "demands (from,to,demand)",
    "matrix": "a matrix of delays",
    "measurements": "links over time (time,from,to,delay_ms)",
    "table": "hosts over time (time,host,rtt_ms)",
    "links": "links (from,to,delay_ms)",
}
TITLES = {name: form.title for name, form in FORMATS.items()} | TABLES
"""Every value of the key `format`, with its title for messages."""
_BY_SUFFIX = {".gml": "gml", ".graphml": "graphml", ".intra": "rocketfuel"}
_SCENARIO_KEYS = {"flows", "flow", "demands", "duration", "link_defaults", "router", "events"}
"""No topology has these at its top level."""


class Reading(NamedTuple):
    """A file's format, the reasons for it, and what builds its content."""

    format: str
    reasons: list[str]
    build: Callable[[], Content]
    said: tuple[str, ...] = ()


def first(among: tuple[Format, ...], preview: Preview) -> Format | None:
    """The first of these formats that recognises the file."""
    return next((form for form in among if form.recognises(preview)), None)


def of(preview: Preview) -> Reading:
    """The reading that the key `format` names, or else that the content shows, or else the suffix."""
    source, options, named = preview.source, preview.options, preview.options.format
    if named and named not in TITLES:
        raise InputError(f"`format` cannot be {named!r}", f"Use {' or '.join(map(repr, TITLES))}.")
    if named in (None, "demands") and sndlib.START.search(preview.text[:2000]):
        return Reading("demands", ["The content is that of SNDlib."], partial(sndlib.read, source, options))
    # These two names also stand for the formats that hold the same.
    kin = {None: GRAPHS + TOOLS, "measurements": TOOLS, "links": (FORMATS["edgelist"],)}.get(named, ())
    if form := first(kin, preview):
        reason = f"The content is that of {form.title}."
    elif form := FORMATS.get(named or _BY_SUFFIX.get(Path(source.name).suffix.lower(), "")):
        reason = f"{'`format`' if named else 'The suffix'} names {form.title}."
    else:
        return _of_json(preview) if json_text.START.match(preview.text) else _of_table(preview)
    return Reading(form.name, [reason], partial(form.read, source, options))


def _of_json(preview: Preview) -> Reading:
    said: list[str] = []
    found = json_tables.table(preview.source, preview.options, said)
    if not found:
        raise _unknown(preview.source)
    reading = _of_table(Preview(*found, preview.want))
    reason = "The JSON holds a table. Lines in messages count its rows, from a header."
    return reading._replace(reasons=[reason, *reading.reasons], said=tuple(said))


def _of_table(preview: Preview) -> Reading:
    """The format that a rule gives a table, and the layout for that format's builder."""
    source, options = preview.source, preview.options
    evidence = rules.Evidence(preview)
    if name := options.format or ("links" if options.of_metrics else None):
        reason = f"It is asked for as {TABLES[name]}."
    elif rule := rules.decide(evidence):
        name = rule.format
        reason = f"The rule '{rule.name}' holds: {rule.reason}."
    else:
        raise _unknown(source)
    if name == "matrix":
        return Reading(name, [reason], partial(matrices.topology, [source], options))
    if name == "demands" and evidence.corner is not None:
        square = demands.square_layout(source, options)
        return Reading(name, [reason], partial(demands.build, square, options))
    if name == "links":
        return _of_links(evidence, reason)
    reasons = [reason, *evidence.table.checked().left_out]
    if name == "demands":
        rows = demands.long_layout(evidence.table, options)
        return Reading(name, reasons + rows.reasons(), partial(demands.build, rows, options))
    log = log_layout.settle(evidence.log)
    return Reading(name, reasons + log.reasons(), partial(tabular.build, log, options))


def _of_links(evidence: rules.Evidence, reason: str) -> Reading:
    said: list[str] = []
    options = evidence.options
    source = linklist.without_counts(evidence.source, options, said)
    found = evidence.table.checked() if source is evidence.source else table.read(source, options)
    layout = link_layout.of(cables.in_service(found, said), options)
    reasons = [reason, *found.left_out, *layout.reasons()]
    return Reading("links", reasons, partial(linklist.build, layout, options), tuple(said))


def _unknown(source: Source) -> InputError:
    graphs, tools = (", ".join(form.title for form in kind) for kind in (GRAPHS, TOOLS))
    cure = (
        f"What is read: {graphs}; the output of {tools}; and tables, as text, Markdown, JSON or a workbook, "
        f"of {', '.join(TABLES.values())}. For a table with other headings, rename them, or set `column` to "
        "the one of delays, or `unit` if each is a host's delays."
    )
    return source.unknown("", cure)


def is_scenario(content: bytes, name: str) -> bool:
    """Whether a file is a scenario, and not a topology or a log. The keys at its top level decide."""
    if workbook.is_workbook(content):
        return False
    source = markdown.unfenced(Source(name, decode(content, name, any_code_page=True)))
    preview = Preview(source, Options())
    is_json = re.match(r"(\s*+(#|//).*+)*+\s*+\{", source.text)
    keys = json_text.top_keys(source) if is_json else set(re.findall(r"(?m)^(\w+)\s*:", source.text))
    is_yaml = name.lower().endswith((".yaml", ".yml"))
    if "flows" in keys or (is_json and not keys):
        return True
    if not (is_yaml or keys & {"links", "topology", *_SCENARIO_KEYS}):
        return False
    other = first(GRAPHS + TOOLS, preview)
    if other and other.name == "json":  # A scenario also has nodes and links, but its links have no source.
        return not re.search(r'"source"[^{}]*"target"|"target"[^{}]*"source"', source.text) and (
            bool(keys & _SCENARIO_KEYS) or keys.isdisjoint({"nodes", "edges", "directed", "multigraph"})
        )
    if other and (is_json or other in GRAPHS):
        return other in GRAPHS and bool(keys & _SCENARIO_KEYS)
    return True
