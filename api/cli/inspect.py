"""`banditroute inspect`: what was understood of a topology, a trace or a scenario's network."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli import terminal
from sim import units
from sim.errors import InputError
from sim.readers.options import Options, as_flags

if TYPE_CHECKING:
    from sim.readers.demands import TrafficMatrix
    from sim.readers.model import Topology, Trace

_FORMATS = "Such as links, matrix or ping. A wrong name lists them all."
_NAMES_SHOWN = 40
_SERIES_SHOWN = 10


def _flag(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def command(
    source: Annotated[
        str,
        typer.Argument(
            metavar="TOPOLOGY|TRACE",
            help="A topology, a trace or a log, a folder of logs, matrices as a folder or a quoted pattern, "
            "a topohub name, or a scenario.",
            show_default=False,
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw it to a .png, .svg or .pdf file, or into a folder."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an earlier drawing.")] = False,
    series: Annotated[str | None, _flag("--series", "NAME", "One of a log's series, as a trace.")] = None,
    sheet: Annotated[str | None, _flag("--sheet", "NAME", "A workbook's sheet, by name or number.")] = None,
    format: Annotated[str | None, _flag("--format", "NAME", _FORMATS)] = None,
    encoding: Annotated[str | None, _flag("--encoding", "NAME", "The code page, such as cp1250.")] = None,
    decimal: Annotated[str | None, _flag("--decimal", "MARK", "The decimal mark: . or ,")] = None,
    column: Annotated[str | None, _flag("--column", "NAME", "The column or attribute of the delay.")] = None,
    unit: Annotated[str | None, _flag("--unit", "UNIT", "The unit of bare delays, such as ms.")] = None,
    rtt: Annotated[bool | None, _flag("--rtt/--no-rtt", None, "Links' delays are round trips.")] = None,
    bandwidth_unit: Annotated[
        str | None, _flag("--bandwidth-unit", "UNIT", "The unit of bare bandwidths.")
    ] = None,
    directed: Annotated[bool | None, _flag("--directed/--no-directed", None, "Links go one way.")] = None,
    geographic: Annotated[
        bool | None, _flag("--geographic/--no-geographic", None, "Positions are longitude and latitude.")
    ] = None,
    step: Annotated[str | None, _flag("--step", "TIME", "The time between samples.")] = None,
    time_column: Annotated[str | None, _flag("--time-column", "NAME", "The column of the times.")] = None,
    time_unit: Annotated[str | None, _flag("--time-unit", "UNIT", "The unit of bare times.")] = None,
    date_order: Annotated[str | None, _flag("--date-order", "ORDER", "dmy or mdy.")] = None,
) -> None:
    """Show what was understood of a topology or a trace: counts, delays, assumptions and reasons."""
    from sim.readers import description
    from sim.readers.demands import TrafficMatrix
    from sim.readers.model import Trace

    options = Options(
        format=format,
        encoding=encoding,
        decimal=decimal,
        directed=directed,
        geographic=geographic,
        column=column,
        unit=unit,
        rtt=rtt,
        bandwidth_unit=bandwidth_unit,
        step=None if step is None else units.parse_time(step),
        time_column=time_column,
        time_unit=time_unit,
        date_order=date_order,
        series=series,
        sheet=sheet,
        guess=True,
    )
    form, found = _read(source, options)
    if isinstance(found, TrafficMatrix):
        facts = description.of_demands(found)
    else:
        facts = description.of_trace(found) if isinstance(found, Trace) else description.of_topology(found)
    facts = {"read_as": form} | facts | {"reasons": list(found.reasons)}
    if out is not None:
        from sim.report import picture

        if isinstance(found, TrafficMatrix):
            raise InputError("a traffic matrix has no drawing", "Leave out --out.", file=source)
        terminal.say(f"drawn to {picture.save(found, Path(source).name or source, out, force=force)}")
    if as_json:
        terminal.print_json(facts)
    else:
        _show(source, facts)


def _read(source: str, options: Options) -> "tuple[str, Topology | Trace | TrafficMatrix]":
    from sim.readers import description, files
    from sim.readers.measurements import matrices
    from sim.readers.topologies import named

    exists = os.path.exists(source)
    if not exists and named.find(source):
        return "topohub", named.read(source)
    pattern = False
    is_run = os.path.isfile(os.path.join(source, "scenario.yaml"))
    may_be_scenario = source.lower().endswith((".yaml", ".yml", ".json")) and not options.format
    if is_run or may_be_scenario or not exists:
        from sim.scenario import load, sources

        if not sources.find(source, trusted=True).bare:
            return "scenario", description.network_of(load(source).plan())
        pattern = sources.is_pattern(source)
    try:
        if pattern:
            return "matrix", matrices.read_series(matrices.matching(source, Path()), options)
        return files.read(Path(source), options)
    except InputError as error:
        error.cure = error.cure and as_flags(error.cure)
        raise


def _show(source: str, facts: dict[str, Any]) -> None:
    from rich.table import Table

    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    rows = {"trace": _trace_rows, "topology": _topology_rows}.get(facts["kind"], _demand_rows)(facts)
    rows += _under("assumed", facts["assumptions"]) + _under("why", facts["reasons"])
    for label, text in rows:
        if text:
            table.add_row(label, terminal.plain(text))
    title = f"{source}: a {facts['kind']}, read as {facts['read_as']}"
    terminal.out.print(terminal.plain(title), style="bold", soft_wrap=True)
    terminal.out.print(table)


def _topology_rows(facts: dict[str, Any]) -> list[tuple[str, str]]:
    names, sizes = facts["node_names"], facts["component_sizes"]
    unplaced = facts["nodes_without_position"] if facts["geographic"] else 0
    of_sizes = f", of {', '.join(map(str, sizes[:8]))}{', ...' * (len(sizes) > 8)} nodes" * (len(sizes) > 1)
    kinds = {"parallel": facts["parallel_links"], "one-way": facts["one_way_links"]}
    return [
        ("nodes", _counted(facts["nodes"], {"with no position": unplaced})),
        ("links", _counted(facts["links"], kinds)),
        ("components", f"{len(sizes):,}{of_sizes}"),
        ("one-way delay", _delays(facts) or "not given; link_defaults.delay sets it"),
        ("bandwidth", _bandwidths(facts) or "not given; link_defaults.bandwidth sets it"),
        ("IGP metric", _spread([f"{metric:,.10g}" for metric in (facts["metric"] or {}).values()])),
        ("link names", _listed(facts["link_names"])),
        ("risk groups", _listed(facts["srlgs"])),
        ("demands", _demands(facts) if "demands" in facts else ""),
        ("samples", _samples(facts) if "samples" in facts else ""),
        *_series_rows(facts.get("series", [])),
        ("names", _listed(names)),
    ]


def _series_rows(series: list[dict[str, Any]]) -> list[tuple[str, str]]:
    lines = [
        f"{one['name']}: {one['samples']:,} samples, {one['lost']:,} lost"
        + (
            ""
            if one["mean_ms"] is None
            else f", mean {units.format_time(one['mean_ms'] / 1000, 4)} as measured"
        )
        for one in series[:_SERIES_SHOWN]
    ]
    if len(series) > _SERIES_SHOWN:
        lines.append(f"and {len(series) - _SERIES_SHOWN:,} more (--json lists all)")
    return _under("series", lines)


def _under(label: str, lines: list[str]) -> list[tuple[str, str]]:
    return [("" if number else label, line) for number, line in enumerate(lines)]


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more (--json lists all)" if len(names) > _NAMES_SHOWN else ""
    return ("; " if any("," in name for name in names) else ", ").join(names[:_NAMES_SHOWN]) + more


def _demand_rows(facts: dict[str, Any]) -> list[tuple[str, str]]:
    return [("demands", _demands(facts)), ("names", _listed(facts["node_names"]))]


def _demands(facts: dict[str, Any]) -> str:
    total = f", {units.format_bandwidth(facts['total_mbps'] * 1e6, 4)} in all" if facts["total_mbps"] else ""
    return f"{facts['demands']:,}{total}"


def _trace_rows(facts: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [("samples", _samples(facts))]
    if facts["step_s"]:
        rows.append(("step", units.format_time(facts["step_s"], 4)))
    if facts["mean_ms"] is not None:
        delays = f"mean {units.format_time(facts['mean_ms'] / 1000, 5)}; {_delays(facts)}"
        rows.append(("round trip" if facts["round_trip"] else "delay", delays))
    return rows


def _counted(count: int, among: dict[str, int]) -> str:
    parts = [f"{number:,} {what}" for what, number in among.items() if number]
    return f"{count:,} ({', '.join(parts)})" if parts else f"{count:,}"


def _samples(facts: dict[str, Any]) -> str:
    span = f" over {facts['span_s']:,.6g} s" if facts["span_s"] and facts["span_s"] < 1e5 else ""
    span = span or (f" over {facts['span_s'] / 86400:,.1f} days" if facts["span_s"] else "")
    return f"{facts['samples']:,}{span}, {facts['lost']:,} lost ({facts['lost'] / facts['samples']:.2%})"


def _delays(facts: dict[str, Any]) -> str:
    return _spread([units.format_time(ms / 1e3, 4) for ms in (facts["delay_ms"] or {}).values()])


def _bandwidths(facts: dict[str, Any]) -> str:
    return _spread(
        [units.format_bandwidth(mbps * 1e6, 4) for mbps in (facts["bandwidth_mbps"] or {}).values()]
    )


def _spread(figures: list[str]) -> str:
    return "{0} to {2}, median {1}".format(*figures) if len(set(figures)) > 1 else "".join(figures[:1])
