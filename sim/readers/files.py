"""From a path to its topology or trace: the file is opened, its format found, and its content shaped."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from sim.errors import InputError
from sim.readers import formats
from sim.readers.demands import TrafficMatrix
from sim.readers.formats import Format
from sim.readers.measurements import matrices, series
from sim.readers.measurements.series import Log
from sim.readers.model import Topology, Trace
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.tables import markdown, workbook
from sim.readers.text.source import Source, decode, read_bytes, shown
from sim.readers.topologies.builder import clean_name

log = logging.getLogger("banditroute")

Want = type[Topology | Trace] | None
_PAIR_IN_NAME = ("_to_", "-to-", " to ", "->", "\u2192", "__", "--", "_", "-")


def read(path: Path, options: Options, want: Want = None) -> tuple[str, Topology | Trace | TrafficMatrix]:
    """The format and the content of a file or a folder. `want` settles content that could be either."""
    with _about(path):
        is_folder = want is not Trace and os.path.isdir(path)
        form, found = _read_folder(path, options) if is_folder else _read_file(path, options, want)
        if isinstance(found, Log):
            return form, series.shaped(found, options, Topology if is_folder else want)
        if options.series:
            raise InputError(f"this file ({form}) holds no series", "Leave out `series`.")
        if want and isinstance(found, TrafficMatrix):
            cause = f"this is a traffic matrix of {len(found.demands):,} demands, and not a network's links"
            raise InputError(cause, "Use it beside a topology, as a scenario's demands: {source: FILE}.")
        if want is Trace:
            raise InputError(f"this is a topology ({form}), and not a trace", "Use it as the `topology`.")
        return form, found


@contextmanager
def _about(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.file = error.file or str(path)
        raise


def _read_file(path: Path, options: Options, want: Want) -> tuple[str, Topology | Log | TrafficMatrix]:
    name, data = str(path), read_bytes(path)
    if workbook.is_workbook(data):
        source = _sheet(workbook.sheets(data, name, options.sheet), options, want)
        form = formats.of(Preview(source, options, want))
        return form.name, form.read(source, options)
    source = _text(Source(name, decode(data, name, options.encoding, any_code_page=True)), options, want)
    form, unclear = formats.of(Preview(source, options, want)), None
    if not source.text.isascii() and form.name != "ping":  # A translated ping is read by its ASCII alone.
        try:
            source = _text(Source(name, decode(data, name, options.encoding)), options, want)
        except InputError as error:
            if form.name == "gml":
                log.warning("%s is read as Latin-1, as GML says. Set `encoding` if names look wrong.", path)
            elif form in formats.TOOLS or form.name == "table":
                unclear = error  # It matters only if nodes are named by such words.
            else:
                raise
    del data
    found = form.read(source, options)
    if unclear and isinstance(found, Log) and len(found.series) > 1 and not found.has_plain_names():
        raise unclear
    return form.name, found


def _text(source: Source, options: Options, want: Want) -> Source:
    """`source`, or the table in it if it is Markdown."""
    if not source.text.strip():
        raise source.error("the file is empty", "Check that it is the right file, and whole.")
    if not source.text.isascii():  # Text from a web page or a ticket has spaces that do not break.
        source = Source(source.name, re.sub("[\xa0\u202f]", " ", source.text))
    if tables := markdown.tables(source):
        return _sheet(tables, options, want)
    if options.sheet:
        raise source.error("this file has no sheets", "Leave out `sheet`.")
    return source


def _sheet(sheets: dict[str, Source], options: Options, want: Want) -> Source:
    """The sheet that `sheet` names, or else the only one that a format recognises."""
    if options.sheet:
        return sheets[workbook.named(list(sheets), options.sheet)]
    known = [name for name in sheets if len(sheets) == 1 or _format(sheets[name], options, want)]
    if len(known) != 1:
        cause = "several sheets or tables could be meant" if known else "no sheet is of a known format"
        raise InputError(cause, f"Set `sheet` to {' or '.join(map(shown, (known or list(sheets))[:12]))}.")
    if len(sheets) > 1:
        log.warning("%s: only %s is read. `sheet` names another.", sheets[known[0]].name, shown(known[0]))
    return sheets[known[0]]


def _format(source: Source, options: Options, want: Want) -> Format | None:
    with suppress(InputError):
        return formats.of(Preview(source, options, want))
    return None


def _read_folder(folder: Path, options: Options) -> tuple[str, Topology | Log]:
    """A series of matrices, or logs in files that are named after their two ends or after their source."""
    paths = matrices.matching("*", folder)
    if options.format == "matrix" or (not options.format and _is_matrix(paths[0], options)):
        return "matrix", matrices.read_series(paths, options)
    whole, pairs = Log([], ["Each file starts at time zero, and its last sample holds once it ends."]), set()
    for path in paths:
        with _about(path):
            found = _read_file(path, options, Trace)[1]
            if not isinstance(found, Log):
                raise InputError("this is no log of delays", "Move it out of the folder.")
            for samples in series.from_zero(found, options):
                source, target = _ends(path, samples, alone=len(found.series) == 1)
                if (source, target) in pairs:
                    raise InputError(f"a second file measures {source} to {target}", "Join or remove one.")
                pairs.add((source, target))
                whole.series.append(replace(samples, source=source, target=target))
        whole.said[-1:-1] = found.said
    return "folder", whole


def _is_matrix(path: Path, options: Options) -> bool:
    data = read_bytes(path)
    text = "" if workbook.is_workbook(data) else decode(data, str(path), any_code_page=True)
    return matrices.is_matrix(Source(str(path), text), options)


def _ends(path: Path, samples: series.Samples, alone: bool) -> tuple[str, str]:
    stem = re.sub(r"(?i)(\.(txt|log|out|f?ping|csv|tsv|dat|json|xlsx|gz|bz2|xz))+$", "", path.name)
    if not alone:
        return samples.source or clean_name(re.sub(r"(?i)^f?ping[-_ ](?=.)", "", stem)), samples.target
    stem = re.sub(r"(?i)^(f?ping6?|mtr|irtt)[-_ ](?=.+[-_ ])", "", stem)
    for joint in _PAIR_IN_NAME:
        ends = [clean_name(end) for end in stem.split(joint)]
        if len(ends) == 2 and all(ends) and ends[0] != ends[1]:
            return ends[0], ends[1]
    if samples.source and samples.target:
        return samples.source, samples.target
    cure = "Name it like london_to_paris.txt, or move it out of the folder."
    raise InputError("the file's name does not say which two nodes it measures", cure)
