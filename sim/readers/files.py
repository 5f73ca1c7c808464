"""From a path to its topology or trace: the file is opened, its format found, and its content shaped."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

from sim.errors import InputError
from sim.readers import demand_series, formats
from sim.readers.formats import Content, Reading
from sim.readers.measurements import matrices, series
from sim.readers.measurements.series import Log
from sim.readers.model import Topology, Trace, TrafficMatrix
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.tables import markdown, rules, workbook
from sim.readers.text.source import Source, choices, decode, read_bytes, shown
from sim.readers.topologies.builder import clean_name

Want = type[Topology | Trace] | None
_PAIR_IN_NAME = ("_to_", "-to-", " to ", "->", "\u2192", "__", "--", "_", "-")


def read(path: Path, options: Options, want: Want = None) -> tuple[str, Topology | Trace | TrafficMatrix]:
    """The format and the content of a file or a folder. `want` settles content that could be either."""
    with _about(path):
        is_folder = want is not Trace and os.path.isdir(path)
        form, reasons, content = _read_folder(path, options) if is_folder else _read_file(path, options, want)
        if isinstance(content, Log):
            found = series.shaped(content, options, Topology if is_folder else want)
            return form, replace(found, reasons=tuple(reasons))
        if options.series:
            raise InputError(f"this file ({form}) holds no series", "Leave out `series`.")
        if want and isinstance(content, TrafficMatrix):
            cause = f"this is a traffic matrix of {len(content.demands):,} demands, and not a network's links"
            raise InputError(cause, "Use it beside a topology, as a scenario's demands: {source: FILE}.")
        if want is Trace:
            raise InputError(f"this is a topology ({form}), and not a trace", "Use it as the `topology`.")
        return form, replace(content, reasons=tuple(reasons))


@contextmanager
def _about(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.file = error.file or str(path)
        raise


def _read_file(path: Path, options: Options, want: Want) -> tuple[str, list[str], Content]:
    """A file's format, the reasons for it, and its content, which is checked alike in every format."""
    preview, reading, unclear = _opened(path, options, want)
    content = reading.build()
    if lacking := _lacking(content, reading.format in formats.TABLES or not want):
        why = f"read as {formats.TITLES[reading.format]}, it has no {lacking}"
        raise preview.source.unknown(why, "Check that it is the right file, and whole.", 1)
    if not isinstance(content, Log):
        return (
            reading.format,
            reading.reasons,
            replace(content, assumptions=reading.said + content.assumptions),
        )
    if unclear and len(content.series) > 1 and not content.has_plain_names():
        raise unclear
    content.said += reading.said
    others = tuple(tool for tool in formats.TOOLS if tool.name != reading.format)
    if len(others) < len(formats.TOOLS) and not options.format and (other := formats.first(others, preview)):
        title = formats.TITLES[reading.format]
        content.said.append(
            f"The output of {title} is read, and not {other.title}'s, unless `format` says so."
        )
    return reading.format, reading.reasons, content


def _lacking(content: Content, needs_links: bool) -> str | None:
    """What a reading lacks to explain its file. A scenario may add links to a graph's declared nodes."""
    if isinstance(content, Log):
        return None if any(len(samples.delays) for samples in content.series) else "samples"
    if isinstance(content, TrafficMatrix):
        return (
            None
            if any(demand.source != demand.target for demand in content.demands)
            else "demand between two nodes"
        )
    return "links" if needs_links and not content.edges else None


def _opened(path: Path, options: Options, want: Want) -> tuple[Preview, Reading, InputError | None]:
    """A file's text and reading, and the error if its code page is unclear but may not matter."""
    name, data = str(path), read_bytes(path)
    if workbook.is_workbook(data):
        return *_sheet(workbook.sheets(data, name, options.sheet), options, want), None
    text = decode(data, name, options.encoding, any_code_page=True)
    unclear = None
    # A translated ping is read by its ASCII alone.
    if not text.isascii() and not formats.FORMATS["ping"].recognises(Preview(Source(name, text), options)):
        try:
            text = decode(data, name, options.encoding)
        except InputError as error:
            unclear = error
    preview, reading = _text(Source(name, text), options, want)
    if unclear and reading.format == "gml":
        reading = reading._replace(said=("The text is read as Latin-1. Set `encoding` if names look wrong.",))
    elif unclear and reading.format != "table" and formats.FORMATS.get(reading.format) not in formats.TOOLS:
        raise unclear
    return preview, reading, unclear


def _text(source: Source, options: Options, want: Want) -> tuple[Preview, Reading]:
    """The reading of `source`, or of the table or the code in it if it is Markdown."""
    if not source.text.strip():
        raise source.error("the file is empty", "Check that it is the right file, and whole.")
    if not source.text.isascii():  # Text from a web page or a ticket has spaces that do not break.
        source = Source(source.name, re.sub("[\xa0\u202f]", " ", source.text))
    if tables := markdown.tables(source):
        return _sheet(tables, options, want)
    if options.sheet:
        raise source.error("this file has no sheets", "Leave out `sheet`.")
    preview = Preview(markdown.unfenced(source), options, want)
    reading = formats.of(preview)
    if preview.source is not source:
        reading.reasons.insert(0, "Only what stands in Markdown's code blocks is read.")
    return preview, reading


def _sheet(sources: dict[str, Source], options: Options, want: Want) -> tuple[Preview, Reading]:
    """The sheet that `sheet` names, or else the only one of a known format."""
    sheets = {name: Preview(source, options, want) for name, source in sources.items()}
    if options.sheet:
        known = [workbook.named(list(sheets), options.sheet)]
    else:
        known = [name for name in sheets if len(sheets) == 1 or _is_known(sheets[name])]
    if len(known) != 1:
        cause = "several sheets or tables could be meant" if known else "no sheet is of a known format"
        raise InputError(cause, f"Set `sheet` to {choices(known or list(sheets))}.")
    reading = formats.of(sheets[known[0]])
    if len(sheets) > 1 and not options.sheet:
        reading = reading._replace(
            said=(*reading.said, f"Only {shown(known[0])} is read. `sheet` names another.")
        )
    return sheets[known[0]], reading


def _is_known(preview: Preview) -> bool:
    with suppress(InputError):
        return bool(
            formats.first(formats.GRAPHS + formats.TOOLS, preview) or rules.decide(rules.Evidence(preview))
        )
    return False


def _read_folder(folder: Path, options: Options) -> tuple[str, list[str], Content]:
    """A series of matrices, or logs in files that are named after their two ends or after their source."""
    paths = matrices.matching("*", folder)
    if options.format == "demands" or (not options.format and _is_traffic(paths[0], options)):
        traffic = demand_series.read(paths, options, lambda path: _traffic(path, options))
        return "demands", ["Each file is a traffic matrix."], traffic
    if options.format == "matrix" or (not options.format and _is_matrix(paths[0], options)):
        return "matrix", ["Each file is a matrix."], matrices.read_series(paths, options)
    whole = Log([], ["Each file starts at time zero, and its last sample holds once it ends."])
    pairs = set()
    for path in paths:
        with _about(path):
            found = _read_file(path, options, Trace)[2]
            if not isinstance(found, Log):
                raise InputError("this is no log of delays", "Move it out of the folder.")
            for samples in series.from_zero(found, options):
                source, target = _ends(path, samples, alone=len(found.series) == 1)
                if (source, target) in pairs:
                    raise InputError(f"a second file measures {source} to {target}", "Join or remove one.")
                pairs.add((source, target))
                whole.series.append(replace(samples, source=source, target=target))
        whole.said[-1:-1] = found.said
    return "folder", ["Each file is a log, named after its two ends or its source."], whole


def _is_traffic(path: Path, options: Options) -> bool:
    with suppress(InputError):
        return _opened(path, options, None)[1].format == "demands"
    return False


def _traffic(path: Path, options: Options) -> TrafficMatrix:
    """One of a folder's traffic matrices, which may be all zeros."""
    with _about(path):
        reading = _opened(path, replace(options, format="demands", step=None), None)[1]
        return cast(TrafficMatrix, reading.build())


def _is_matrix(path: Path, options: Options) -> bool:
    data = read_bytes(path)
    text = "" if workbook.is_workbook(data) else decode(data, str(path), any_code_page=True)
    return matrices.corner(Source(str(path), text), options) is not None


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
