"""RIPE Atlas's ping results, as an array or one a line."""

import re
from typing import Any

from sim.readers.measurements.series import Log, Recorder
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.text import json_text
from sim.readers.text.source import Source, shown

_START = re.compile(r'[\[\s]*+\{.{0,50000}?"prb_id"\s*:', re.DOTALL)


def recognises(preview: Preview) -> bool:
    """Whether the file is JSON whose first result names its probe."""
    return bool(_START.match(preview.text))


def read(source: Source, options: Options) -> Log:
    """A series for each probe and target, with a sample for each packet. A probe is named by its id."""
    results, addresses = [], {}
    for record in json_text.records(source):
        with json_text.shaped_as("a ping result of RIPE Atlas", record):
            if record.get("type", "ping") != "ping":
                cause = f"this result of RIPE Atlas is of the type {shown(record['type'])}"
                raise source.error(cause, "Download the results of a ping measurement.", record.line)
            probe, time = str(record["prb_id"]), float(record["timestamp"])
            name, address = (
                record.get("dst_name") or record.get("name"),
                record.get("dst_addr") or record.get("addr"),
            )
            if address:
                addresses[probe, str(name)] = addresses["", str(name)] = str(address)
            results.append(
                (
                    probe,
                    str(name or address or record["dst_addr"]),
                    address,
                    time,
                    _packets(record),
                    record.line,
                )
            )
    recorder = Recorder()
    for probe, name, address, time, packets, line in results:
        # A result whose name was not resolved is a loss on the way to that name's usual address.
        target = str(address or addresses.get((probe, name)) or addresses.get(("", name), name))
        for ms in packets:
            recorder.add(probe, target, time, ms, line)
    said = ["Each packet of a result is a sample, and they share the time until the next result."]
    return recorder.log(said, {name: address for (probe, name), address in addresses.items() if not probe})


def _packets(record: dict[str, Any]) -> list[float | None]:
    """The round trip of each request. The oldest firmware gives only their mean, with -1 for none."""
    if not record.get("result"):
        return [float(record["avg"])]
    replies = [reply for reply in record["result"] if not reply.get("dup") and "late" not in reply]
    return [float(reply["rtt"]) if "rtt" in reply and "error" not in reply else None for reply in replies]
