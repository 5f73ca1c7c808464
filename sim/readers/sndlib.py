"""The demands of a file in SNDlib's native format or its XML. Its nodes and links are not read."""

import math
import re
from collections.abc import Iterator
from xml.parsers import expat

from sim.readers.model import Demand, TrafficMatrix
from sim.readers.options import Options
from sim.readers.text.source import Source, shown
from sim.readers.topologies.builder import clean_name
from sim.units import Rate, parse_rate

START = re.compile(
    r"\?SNDlib native format|<(\w+:)?network[^>]*(sndlib|>\s*<(meta|networkStructure|demands)>)"
)
_NATIVE = re.compile(r"[^\s(]+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)\s*\S+\s+(\S+)\s+\S+")
_UNIT = re.compile(r"(?im)^(?!\s*#).*?\bunit\s*[=>]\s*([KMGT]?)BITPERSEC")
_PARTS = ("source", "target", "demandValue")

Row = tuple[str, str, str, int]
"""A demand's source, target and value as written, and its line."""


def read(source: Source, options: Options) -> TrafficMatrix:
    """The file's own unit wins over the option `unit`. With no rows at all, the matrix is a gap."""
    stated = _UNIT.search(source.text[:20_000])
    unit = f"{stated[1].upper().replace('K', 'k')}bps" if stated else options.unit
    worth = parse_rate(f"1 {unit}") if unit else None
    rows = _xml_rows(source) if source.text.lstrip().startswith("<") else list(_native_rows(source))
    demands = []
    for start, end, cell, line in rows:
        try:
            amount = float(cell)
        except ValueError:
            amount = math.nan
        if not 0 <= amount < 1e100:
            raise source.error(f"{shown(cell)} is not a demand", "Write a number, zero or more.", line)
        if amount:
            demands.append(
                Demand(clean_name(start), clean_name(end), amount * (worth.value if worth else 1), line)
            )
    return TrafficMatrix(tuple(demands), worth and Rate(1.0, worth.in_bits), is_gap=not rows)


def _native_rows(source: Source) -> Iterator[Row]:
    is_inside = False
    for number, line in enumerate(source.text.split("\n"), 1):
        line = line.partition("#")[0].strip()
        if not is_inside:
            is_inside = bool(re.fullmatch(r"DEMANDS\s*\(", line))
        elif line == ")":
            return
        elif row := _NATIVE.fullmatch(line):
            yield row[1], row[2], row[3], number
        elif line:
            cure = "Write it as SNDlib does: a_b ( a b ) 1 12.5 UNLIMITED."
            raise source.error(f"{shown(line)} is not a demand", cure, number)
    if is_inside:
        raise source.cut_off("DEMANDS")


def _xml_rows(source: Source) -> list[Row]:
    rows: list[Row] = []
    parts: dict[str, str] = {}
    characters: list[str] = []
    parser, text = expat.ParserCreate(), source.text.lstrip()
    skipped_lines = source.line_at(len(source.text) - len(text)) - 1

    def start(name: str, _: object) -> None:
        characters.clear()
        if name.rpartition(":")[2] == "demand":
            parts.clear()

    def end(name: str) -> None:
        tag, line = name.rpartition(":")[2], parser.CurrentLineNumber + skipped_lines
        if tag in _PARTS:
            parts[tag] = "".join(characters).strip()
        elif tag == "demand":
            if missing := [part for part in _PARTS if part not in parts]:
                raise source.error(f"the demand has no <{missing[0]}>", "Add it.", line)
            rows.append((parts["source"], parts["target"], parts["demandValue"], line))

    def entity(*_: object) -> None:
        raise source.error("SNDlib's XML has no entities", "Write the entity's text in its place.")

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = characters.append
    parser.EntityDeclHandler = entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"the XML is broken or cut off: {expat.errors.messages[error.code]}"
        raise source.error(cause, "Save or fetch it again.", error.lineno + skipped_lines) from None
    return rows
