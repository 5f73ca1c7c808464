"""Series named as Prometheus names them: its API's JSON, promtool's text, and Grafana's CSV of a query."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sim.readers import limits
from sim.readers.measurements.series import Floats, Log, Samples
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.tables import rows, samples, table, timestamps
from sim.readers.tables.table import Column
from sim.readers.text import fields, json_text, numbers
from sim.readers.text.source import Source, shown

_SELECTOR = re.compile(r'([\w:]*) ?\{((?:\s*\w+="?[^{}]*)?)\}')
_LABEL = re.compile(r'(\w+)=(?:"((?:[^"\\]|\\.)*+)"|([^,]*))')
_JSON = re.compile(r'[\[{].{0,2000}?("resultType"\s*:\s*"(matrix|vector)"|"metric"\s*:\s*\{)', re.DOTALL)
_POINT = re.compile(r"(\S+) @\[(\d{1,11}(?:\.\d+)?)\]$")
_TARGETS = ("target", "dst", "destination", "to", "host", "url", "ip", "instance")
_SOURCES = ("source", "src", "from", "probe", "agent", "agent_host")
_SUCCESS = re.compile(r"(.*_)?(success|up)")


class _Metric(NamedTuple):
    """One series. Its name is the label `__name__`."""

    labels: dict[str, str]
    times: Floats
    values: Column

    @property
    def name(self) -> str:
        return self.labels.get("__name__", "")

    @property
    def place(self) -> frozenset[tuple[str, str]]:
        """The labels that say what was probed."""
        return frozenset(label for label in self.labels.items() if label[0] not in ("__name__", "phase"))


def recognises(preview: Preview) -> bool:
    """Whether the file is the answer to a query, or a table whose headings are series with labels."""
    if _JSON.match(preview.text) or (" =>" in preview.text[:2000] and any(map(_POINT.search, preview.lines))):
        return True
    found = preview.table if re.search(r"\{\s*\w+=", preview.text[:5000]) else None
    return bool(found and not preview.options.column and any(_SELECTOR.search(c.name) for c in found.columns))


def read(source: Source, options: Options) -> Log:
    """A series for each metric of time. A metric such as `probe_success` marks its probe's losses."""
    said: list[str] = []
    if _JSON.match(source.text.lstrip()):
        every = list(_from_json(source))
    elif re.search(r"(?m) @\[[\d.]+\] *$", source.text[:20_000]):
        every = _from_text(source)
    else:
        every = list(_from_table(source, options, said))
    limits.check(sum(len(metric.times) for metric in every), limits.ROWS, "samples", source.name)
    success = {metric.place: metric for metric in every if _SUCCESS.fullmatch(metric.name)}
    kept = _delays(source, [metric for metric in every if len(metric.times)], options, said)
    log = Log([], said)
    for metric, ends in zip(kept, _ends(kept), strict=True):
        times, delays = (
            metric.times,
            samples.delays(metric.values, _decimal(metric, options), options, said, "s"),
        )
        if told := success.get(metric.place):
            failed = told.times[told.values.where(re.compile(r"0[.,0]*").fullmatch)]
            delays[np.isin(times, failed)] = np.nan
            unlisted = np.setdiff1d(failed, times)
            times, delays = np.append(times, unlisted), np.append(delays, np.full(len(unlisted), np.nan))
        elif metric.name.startswith("probe_"):
            said.append(
                "A probe that fails has a duration too. Export probe_success beside it to mark the losses."
            )
        if metric.name.startswith("probe_") and (delays == 0).any():
            delays[delays == 0] = np.nan
            said.append("A probe's duration of zero is taken as a loss.")
        round_trip = fields.round_trip(f"{metric.name} {metric.labels.get('phase', '')}")
        log.series.append(Samples(*ends, delays, times, round_trip, metric.values.lines[0]))
        log.aliases[metric.values.name] = ends[1]
    return log


def _decimal(metric: _Metric, options: Options) -> str | None:
    return options.decimal or numbers.decimal_mark(metric.values.distinct)


def _delays(source: Source, metrics: list[_Metric], options: Options, said: list[str]) -> list[_Metric]:
    """Those that hold delays: by the unit in their name, and of a probe's phases the round trip."""
    others = [metric for metric in metrics if not _SUCCESS.fullmatch(metric.name)]
    kept = [metric for metric in others if metric.values.unit] or [
        metric
        for metric in others
        if options.unit or not metric.name or re.search("rtt|laten|delay|duration|response|time", metric.name)
    ]
    kept = [metric for metric in kept if metric.labels.get("phase") == "rtt"] or kept
    if metrics and not kept:
        cause = f"the metric {shown(metrics[0].name)} does not say that it holds delays"
        raise source.error(cause, "Query one such as probe_duration_seconds.", metrics[0].values.lines[0])
    if len(kept) < len(others):
        said.append(
            f"Series that are no delays, or only a phase of a probe, are left out: {len(others) - len(kept)}."
        )
    return kept


def _ends(metrics: list[_Metric]) -> list[tuple[str, str]]:
    """Each one's source and target, with the other labels that it takes to tell them apart."""
    ends, rest = [], []
    for metric in metrics:
        labels = dict(metric.labels)
        target = next((labels.pop(key) for key in _TARGETS if key in labels), "")
        ends.append((next((labels.pop(key) for key in _SOURCES if key in labels), ""), target))
        rest.append(labels)
    for key in sorted({key for labels in rest for key in labels}, key=lambda key: (key != "instance", key))[
        :100
    ]:
        values = [labels.get(key, "") for labels in rest]
        if len(set(zip(ends, values, strict=True))) > len(set(ends)):
            from_exporter = key == "instance" and not any(source for source, _ in ends)
            ends = [
                (value, target) if from_exporter else (source, f"{target} {value}".strip())
                for (source, target), value in zip(ends, values, strict=True)
            ]
    if len(set(ends)) < len(ends):
        raise metrics[0].values.source.error(
            "two series have the same labels", "Remove one, or label them.", 1
        )
    return ends


def _labels(heading: str) -> dict[str, str]:
    match = _SELECTOR.search(heading[:5000])
    if not match:
        return {"__name__": heading}
    return {"__name__": match[1]} | {
        key: quoted or bare.strip() for key, quoted, bare in _LABEL.findall(match[2])
    }


def _metric(source: Source, labels: dict[str, str], points: list[tuple[int, float, str]]) -> _Metric:
    values = Column(labels.get("__name__", ""), source, [line for line, _, _ in points])
    values.extend([value for _, _, value in points])
    times = np.array([time for _, time, _ in points], dtype=np.float64)
    if not (np.abs(times) < 1e11).all():
        raise source.error("a time is not in seconds since 1970", "Save the answer unchanged.", points[0][0])
    return _Metric(labels, times, values)


def _from_json(source: Source) -> Iterator[_Metric]:
    for record in json_text.records(source):
        with json_text.shaped_as("an answer of Prometheus", record):
            for result in [record] if "metric" in record else record.get("data", record)["result"]:
                pairs = result["values"] if "values" in result else [result["value"]]
                labels = {key: str(value) for key, value in result["metric"].items()}
                yield _metric(
                    source, labels, [(result.line, float(time), str(value)) for time, value in pairs]
                )


def _from_text(source: Source) -> list[_Metric]:
    points: dict[str, list[tuple[int, float, str]]] = {}
    heading = ""
    for at, line in enumerate(rows.lines(source.text), 1):
        heading = line.partition(" =>")[0].strip() if " =>" in line else heading
        if point := _POINT.search(line.strip()[-100:]):
            points.setdefault(heading, []).append((at, float(point[2]), point[1]))
    return [_metric(source, _labels(heading), own) for heading, own in points.items()]


def _from_table(source: Source, options: Options, said: list[str]) -> Iterator[_Metric]:
    found = table.read(source, options)
    when = timestamps.time_columns(found, options)
    if not when:
        raise found.error("no column holds times", "Export the column Time too, or set `time_column`.")
    times = timestamps.seconds(found, when, options, said)
    series = [column for column in found.columns if column not in when and column.kind != "count"]
    joined = samples.are_joined(series, said)
    for column in series:
        labels = _labels(column.name)
        kept = column.where(lambda cell: not (joined and numbers.is_blank(cell)))
        name = column.name if column.unit or not labels["__name__"] else labels["__name__"]
        values = Column(name, source, np.asarray(found.lines)[kept].tolist())
        values.extend([cell for cell, keep in zip(column.cells(), kept.tolist(), strict=True) if keep])
        yield _Metric(labels, times[kept], values)
