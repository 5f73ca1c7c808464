"""Reading time and memory at one and at ten times the size of a large backbone and a long measurement.

The inputs are generated: a network the size of the Topology Zoo's largest, Kdl, and a measured one with the
160 links and 73,079 rows of dfn-ripe.csv. With BANDITROUTE_DATA set, those two files are used and repeated.
"""

import gc
import io
import json
import os
import random
import re
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from statistics import median

import openpyxl

from benchmarks.targets import Row, at_most, show
from sim import readers

TIMES = 10
IN_LINE = 1.5 * TIMES
REPEATS = 3
EPOCH = 1_700_000_000


def public(name: str) -> str | None:
    """A file of the public data, if that is at hand."""
    folder = os.environ.get("BANDITROUTE_DATA")
    return Path(folder, name).read_text() if folder and Path(folder, name).is_file() else None


def backbone(copies: int) -> tuple[list[dict[str, object]], list[dict[str, object]]]:
    """Nodes and links like Kdl's: 754 and 899 a copy, with some labels shared and some nodes unplaced."""
    draw = random.Random(1)
    nodes: list[dict[str, object]] = []
    for i in range(754 * copies):
        place = {"Longitude": draw.uniform(-100, -75), "Latitude": draw.uniform(28, 47)} if i % 27 else {}
        nodes.append({"id": i, "label": f"Town {i * 9 // 10}"} | place)
    edges = readers.random_graph(len(nodes), 2 * 899 / 754, 1).edges
    return nodes, [{"source": int(edge.tail[1:]), "target": int(edge.head[1:])} for edge in edges]


def repeated(text: str, copies: int, start: str, end: str) -> str:
    """A Zoo file with its nodes and links, from `start` to the last `end`, repeated under new ids."""
    first, last = text.index(start), text.rindex(end)
    ids = re.compile(r'\b((?:id|source|target)(?: |="))(?=\d)')
    body = "".join(ids.sub(rf"\g<1>{copy + 10}", text[first:last]) for copy in range(copies))
    return text[:first] + body + text[last:]


def gml(copies: int) -> str:
    if text := public("topologies/Kdl.gml"):
        return repeated(text, copies, "  node [", "]")
    blocks = (
        f"{kind} [ {' '.join(f'{key} {json.dumps(value)}' for key, value in entry.items())} ]\n"
        for kind, entries in zip(("node", "edge"), backbone(copies), strict=True)
        for entry in entries
    )
    return f"graph [\n{''.join(blocks)}]\n"


def graphml(copies: int) -> str:
    if text := public("topologies/Kdl.graphml"):
        return repeated(text, copies, "<node ", "</graph>")
    nodes, links = backbone(copies)
    lines = [f'<edge source="{link["source"]}" target="{link["target"]}"/>' for link in links]
    for node in nodes:
        data = "".join(f'<data key="{key}">{value}</data>' for key, value in node.items())
        lines.append(f'<node id="{node["id"]}">{data}</node>')
    return "\n".join(["<graphml><graph>", *lines, "</graph></graphml>"])


def node_link(copies: int) -> str:
    return json.dumps(dict(zip(("nodes", "links"), backbone(copies), strict=True)), indent=1)


def link_list(copies: int) -> str:
    rows = (f"{link['source']},{link['target']},{i / 100}\n" for i, link in enumerate(backbone(copies)[1]))
    return "from,to,delay_ms\n" + "".join(rows)


def measurements(copies: int) -> str:
    if text := public("../scenarios/dfn-ripe.csv"):
        rows = [line.split(",", 1) for line in text.splitlines()[1:]]
    else:
        draw, edges = random.Random(1), readers.random_graph(51, 320 / 51, 1).edges
        rows = [
            [str(i // 107 * 60), f"{edges[i % 160].tail},{edges[i % 160].head},{draw.expovariate(0.2):.1f}"]
            for i in range(73_079)
        ]
    lines = (f"{int(when) + 41_280 * copy},{rest}\n" for copy in range(copies) for when, rest in rows)
    return "time_s,from,to,delay_ms\n" + "".join(lines)


def pings(copies: int, rounds: int = 400) -> list[tuple[int, str, float]]:
    """The round, the host and the milliseconds of each ping to ten hosts."""
    draw = random.Random(1)
    return [
        (i, f"192.0.2.{h}", round(draw.uniform(5, 90), 2)) for i in range(rounds * copies) for h in range(10)
    ]


def log_table(copies: int) -> str:
    return "time,host,status,rtt_ms\n" + "".join(
        f"{EPOCH + i},{host},OK,{ms}\n" for i, host, ms in pings(copies)
    )


def markdown(copies: int) -> str:
    header, *body = (f"| {line.replace(',', ' | ')} |\n" for line in log_table(copies).splitlines())
    return "".join([header, "|---|---|---|---|\n", *body])


def workbook(copies: int) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [("time", "host", "rtt_ms"), *pings(copies, 100)]:
        sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


def ping(copies: int) -> str:
    return "".join(
        f"64 bytes from {host}: icmp_seq={i} ttl=9 time={ms} ms\n" for i, host, ms in pings(copies)
    )


def fping(copies: int) -> str:
    line = "[{}.0] {} : [{}], 64 bytes, {} ms (9.0 avg, 0% loss)\n"
    return "".join(line.format(EPOCH + i, host, i, ms) for i, host, ms in pings(copies))


def mtr(copies: int) -> str:
    run = "HOST: pc  Loss%  Snt  Avg\n  1.|-- gw  0.0%  10  1.0\n  2.|-- {}  0.0%  10  {}\n"
    return "".join(run.format(host, ms) for _, host, ms in pings(copies))


def irtt(copies: int) -> str:
    lines = "".join(f"seq={i} rtt={ms}ms ipdv=n/a\n" for i, (*_, ms) in enumerate(pings(copies, 200)))
    return "".join(f"[Connecting] connecting to {server}\n{lines}" for server in "ab")


def powershell(copies: int) -> str:
    rows = (f"{i} pc {host} {ms:.0f} Success\n" for i, host, ms in pings(copies))
    return "Ping Source Address Latency Status\n---- ------ ------- ------- ------\n" + "".join(rows)


def atlas(copies: int) -> str:
    results = (
        {"prb_id": i % 20, "dst_addr": host, "timestamp": EPOCH + i, "result": [{"rtt": ms}] * 3}
        for i, host, ms in pings(copies, 200)
    )
    return json.dumps(list(results))


def prometheus(copies: int) -> str:
    values = [[EPOCH + i, str(ms)] for i, (*_, ms) in enumerate(pings(copies))]
    result = [{"metric": {"__name__": "rtt_ms", "target": host}, "values": values} for host in "abc"]
    return json.dumps({"data": {"resultType": "matrix", "result": result}})


def dot(copies: int) -> str:
    links = (f'{link["source"]} -- {link["target"]} [delay="5ms"];\n' for link in backbone(copies)[1])
    return f"graph {{\n{''.join(links)}}}\n"


def containerlab(copies: int) -> str:
    nodes, links = backbone(copies)
    lines = ["topology:", "  nodes:", *(f"    n{node['id']}: {{kind: linux}}" for node in nodes), "  links:"]
    return "\n".join(lines + [f"    - endpoints: [n{e['source']}:e1, n{e['target']}:e1]" for e in links])


def cost(path: Path) -> tuple[float, float]:
    """The median CPU seconds that reading takes, and the most megabytes that it holds."""
    seconds = []
    for _ in range(REPEATS):
        gc.collect()
        start = time.process_time()
        readers.read_topology(path)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    readers.read_topology(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return median(seconds), peak / 1e6


def compared(name: str, write: Callable[[int], str | bytes], folder: Path) -> list[Row]:
    costs = []
    for copies in (1, TIMES):
        path = folder / f"{write.__name__}-{copies}"
        content = write(copies)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        costs.append(cost(path))
    (short, small), (long, large) = costs
    return [
        at_most(f"{name}: time", f"{short:.3f} s, {long:.3f} s", long / short, IN_LINE),
        at_most(f"{name}: memory", f"{small:.1f} MB, {large:.1f} MB", large / small, IN_LINE),
    ]


def main() -> None:
    """Each format at one size and at ten times that."""
    writers: dict[str, Callable[[int], str | bytes]] = {
        "GML": gml,
        "GraphML": graphml,
        "JSON": node_link,
        "DOT": dot,
        "containerlab": containerlab,
        "link list": link_list,
        "measurements": measurements,
        "log in a table": log_table,
        "Markdown": markdown,
        "workbook": workbook,
        "ping": ping,
        "fping": fping,
        "mtr": mtr,
        "irtt": irtt,
        "Test-Connection": powershell,
        "RIPE Atlas": atlas,
        "Prometheus": prometheus,
    }
    with tempfile.TemporaryDirectory() as folder:
        rows = [row for name, write in writers.items() for row in compared(name, write, Path(folder))]
    source = "Kdl and dfn-ripe.csv" if public("topologies/Kdl.gml") else "generated files"
    show(f"Reading at 1 and {TIMES} times the size ({source})", rows)


if __name__ == "__main__":
    main()
